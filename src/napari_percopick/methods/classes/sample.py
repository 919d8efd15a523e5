"""Learn a data set's particle once, from a few of its micrographs."""

import warnings
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from numpy.typing import ArrayLike

from napari_percopick.calibration.estimate import Estimate, estimate_particles
from napari_percopick.core.edits import Edits
from napari_percopick.core.errors import Advice, PercopickError, as_clause
from napari_percopick.core.settings import Settings
from napari_percopick.io.images import Micrograph
from napari_percopick.methods.classes.classify2d.model_of_sample import Prepared, with_model
from napari_percopick.methods.classes.matching.size import central
from napari_percopick.percolation.rule import as_image
from napari_percopick.picking.pipeline import Pipeline

_Item = TypeVar("_Item")
_COUNT, _TO_ESTIMATE = 5, 3  # micrographs
_FIELD = 28  # in diameters: the side of the part of each micrograph that is used


def sample_of(items: Sequence[_Item], most: int = _COUNT) -> list[_Item]:
    """Choose a few items, spread evenly."""
    count = min(most, len(items))
    return [items[(2 * n + 1) * len(items) // (2 * count)] for n in range(count)]


def wants_sample(settings: Settings) -> bool:
    """Say whether each micrograph would learn the particle for itself."""
    full = settings.method == "full" and settings.diameter is not None
    return full and settings.refine and settings.model_in_force is None


def with_estimate(
    settings: Settings, readers: Sequence[Callable[[], Micrograph]], names: Collection[str]
) -> tuple[Settings, Estimate]:
    """Estimate those of "diameter" and "particles" that are in `names`, or say that one cannot."""
    pipelines: list[Pipeline] = []
    errors, chosen = [], sample_of(readers, _TO_ESTIMATE)
    for read in [*chosen, *(spare for spare in readers if spare not in chosen)]:
        if len(pipelines) < _TO_ESTIMATE:
            try:
                pipelines.append(Pipeline(read()))
            except PercopickError as error:
                errors.append(error)
    if not pipelines:
        raise errors[0]
    estimate = estimate_particles(
        [pipeline.image for pipeline in pipelines],
        particles=None if "particles" in names else settings.particles,
        diameter=None if "diameter" in names else pipelines[0].plan(settings).diameter,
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


def with_sample(
    settings: Settings,
    readers: Sequence[Callable[[], Micrograph]],
    *,
    edits: Edits | None = None,
    again: bool = False,
    on_skipped: Callable[[int, Exception], None] | None = None,
) -> Settings:
    """Return `settings` with the 2-D classes that the `readers`' micrographs show, if any.

    One that cannot be used is left out: `on_skipped` gets its index and the cause, or else there is
    a warning. A lone one is used whole, with its `edits`, so that it gives the picks that it gives
    without a model. With `again`, all are used whole, and a model in force is replaced too: its
    classes are the start, and the dropped ones stay so.
    """
    if not wants_sample(replace(settings, model=None) if again else settings):
        return settings

    def prepare(index: int) -> Prepared | None:
        name = ""
        try:
            micrograph = readers[index]()
            name = micrograph.path.name
            if len(readers) == 1:
                return Pipeline(micrograph).prepared(settings, edits or Edits())
            side = round(_FIELD * Pipeline(micrograph).plan(settings).extent)
            part = micrograph.data if again else central(micrograph.data, side)
            return Pipeline(replace(micrograph, data=part)).prepared(settings, Edits()).lighter()
        except Exception as error:  # one odd image must not cost the data set its classes
            if on_skipped:
                on_skipped(index, error)
            else:
                warnings.warn(left_out_of_sample(name or f"Image {index + 1}", error), stacklevel=2)
            return None

    if sample := [each for each in map(prepare, range(len(readers))) if each]:
        learnt = with_model(settings, sample, go_on=again)
        if learnt.model and learnt.model.template.height:
            return learnt
    return settings if settings.drop_classes or again else replace(settings, model=None)


def left_out_of_sample(name: str, error: Exception) -> str:
    """Say why a micrograph has no part in the classes."""
    cause = str(error) if isinstance(error, PercopickError) else f"An unexpected {error!r} arose."
    return f"{name} was left out of the sample for the 2-D classes: " + as_clause(cause)


def classify(images: Sequence[ArrayLike | Micrograph], settings: Settings) -> Settings:
    """Make the 2-D classes of a data set from some of its micrographs.

    Parameters
    ----------
    images : sequence of (rows, columns) arrays or of Micrograph
        Five are usually enough.
    settings : Settings
        With a diameter. If they hold classes already, those that are dropped stay dropped, and the
        particles of the others are classified again.

    Returns
    -------
    Settings
        The same with the classes in their `model`, which `classes_of` lists.

    Raises
    ------
    PercopickError
        If there is no diameter, or no particles stand out.
    """
    if not wants_sample(replace(settings, model=None)):
        raise PercopickError("Classes need a diameter, the full method, and the stage refine.")
    micrographs = [
        i if isinstance(i, Micrograph) else Micrograph(as_image(i), Path()) for i in images
    ]
    for each in micrographs:
        Pipeline(each).plan(settings)  # raises what would otherwise be passed over
    learnt = with_sample(settings, [partial(replace, each) for each in micrographs], again=True)
    if not learnt.model_in_force:
        raise PercopickError(
            "No particles stand out in these micrographs, so there are no classes."
        )
    return learnt
