"""Warnings about settings that do not do what they seem to."""

from collections.abc import Iterator

import numpy as np

from napari_percopick.core.errors import Advice
from napari_percopick.core.settings import PAPER_SIZES, Settings
from napari_percopick.measuring.table import values_of
from napari_percopick.picking.method import method_of
from napari_percopick.picking.result import Result


def on_surprises(settings: Settings) -> Iterator[str]:
    """Say where the full method was asked for, and a setting makes it something else."""
    is_old = settings.old_threshold is not None and not settings.threshold_on_micrograph
    if settings.method != settings.method_in_force:
        sizes = [f"{n} = {size}" for n, size in PAPER_SIZES.items() if not getattr(settings, n)]
        own = f", with the paper's sizes for GroEL ({', '.join(sizes)})" if sizes else ""
        yield (
            f"No diameter is set, so the published algorithm ran alone{own}. "
            + Advice("Give the diameter", "diameter")
            + ", or choose the method paper if this is meant."
        )
    elif method_of(settings).has_classes and is_old:
        yield (
            f"A threshold of {settings.threshold:g} is read as percopick 0.1 did, on the smoothed "
            "micrograph, and θ is automatic. To set θ on the score map, set the score cut."
        )


def on_dropped_classes(settings: Settings) -> Iterator[str]:
    """Say so if classes are dropped where none are matched."""
    has_classes = method_of(settings).has_classes
    if settings.drop_classes and not (has_classes and settings.refine):
        cause = "refine is off" if has_classes else "this method has none"
        yield (
            f"The dropped classes ({', '.join(map(str, settings.drop_classes))}) do not apply, "
            f"since {cause}, so their particles are picked too."
        )


def on_ranges(result: Result) -> Iterator[str]:
    """Say so if a range is of something that the method does not measure."""
    for each in result.settings.ranges:
        picks = result.unfiltered.picks
        if not picks.manual.all() and np.isnan(values_of(picks, each.name)).all():
            yield f"The range {each} does not apply, since this method measures no {each.name}."
