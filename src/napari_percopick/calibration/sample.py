"""Choose a data set's sample, and estimate the diameter and the polarity from it."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from napari_percopick.calibration.estimate import Estimate, estimate_particles
from napari_percopick.core.errors import Advice, PercopickError
from napari_percopick.core.settings import Settings
from napari_percopick.imaging.pyramid import Pyramid
from napari_percopick.io.images import Micrograph
from napari_percopick.picking.method import method_named
from napari_percopick.picking.pipeline import Pipeline

_Item = TypeVar("_Item")
_COUNT, _TO_ESTIMATE = 5, 3  # micrographs


def sample_of(items: Sequence[_Item], most: int = _COUNT) -> list[_Item]:
    """Choose a few items, spread evenly."""
    count = min(most, len(items))
    return [items[(2 * n + 1) * len(items) // (2 * count)] for n in range(count)]


def with_estimate(
    settings: Settings, readers: Sequence[Callable[[], Micrograph]], names: Collection[str]
) -> tuple[Settings, Estimate]:
    """Estimate those of "diameter" and "particles" that are in `names`, or say that one cannot."""
    pyramids: list[Pyramid] = []
    given: list[float | None] = []
    errors, chosen = [], sample_of(readers, _TO_ESTIMATE)
    for read in [*chosen, *(spare for spare in readers if spare not in chosen)]:
        if len(pyramids) < _TO_ESTIMATE:
            try:
                pipeline = Pipeline(read())
                pyramids.append(Pyramid(pipeline.image))
            except PercopickError as error:
                errors.append(error)
                continue
            if "diameter" not in names and not given:
                given.append(pipeline.plan(settings).diameter)
            del pipeline  # so that only one micrograph is held at a time
    if not pyramids:
        raise errors[0]
    estimate = estimate_particles(
        pyramids,
        method_named(settings.method),
        particles=None if "particles" in names else settings.particles,
        diameter=given[0] if given else None,
    )
    if estimate is None:
        kind = "particles" if "particles" in names else f"{settings.particles} particles"
        wanted = {"diameter": "give the diameter", "particles": "choose dark or bright"}
        first, *others = (Advice(wanted[name], name) for name in sorted(names))
        raise PercopickError(
            f"Cannot tell what to pick, since no {kind} of one size stand out in a sample of the "
            + ("micrographs: " + first + (" and " + others[0] if others else "") + ".")
        )
    found: dict[str, Any] = {"diameter": f"{estimate.diameter}px", "particles": estimate.particles}
    return replace(settings, **{name: found[name] for name in names}), estimate
