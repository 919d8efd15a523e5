"""Learn a data set's particle once, from a few of its micrographs."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from napari_percopick.curation import Edits
from napari_percopick.detection.size import Estimate, central, estimate_particles
from napari_percopick.detection.stages.step3_flattening import Flat
from napari_percopick.detection.stages.step4_template import learn_template
from napari_percopick.errors import PercopickError
from napari_percopick.io.images import Micrograph
from napari_percopick.model import Model
from napari_percopick.pipeline import Pipeline
from napari_percopick.settings import Settings

_Item = TypeVar("_Item")
_COUNT = 5
_FIELD = 28  # in diameters: the side of the part of each micrograph that is used
_PLENTY = 200  # particles, with which the rest of the sample is not needed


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
    pipelines, errors = [], []
    for read in readers:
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
        wanted = {"diameter": "give the diameter", "particles": "choose dark or bright"}
        kind = "particles" if "particles" in names else f"{settings.particles} particles"
        raise PercopickError(
            f"Cannot tell what to pick, since no {kind} of one size stand out in a sample of the "
            f"micrographs: {' and '.join(wanted[name] for name in sorted(names))}."
        )
    found: dict[str, Any] = {"diameter": f"{estimate.diameter}px", "particles": estimate.particles}
    return replace(settings, **{name: found[name] for name in names}), estimate


def with_sample(
    settings: Settings,
    readers: Sequence[Callable[[], Micrograph]],
    *,
    edits: Edits | None = None,
) -> Settings:
    """Return `settings` with the particle that the `readers`' micrographs show, if any.

    Those that cannot be picked are passed over. A lone one is used whole, with its `edits`, so
    that it gives the picks that it gives without a model.
    """
    if not wants_sample(settings):
        return settings

    def prepare(read: Callable[[], Micrograph]) -> Flat | None:
        try:
            micrograph = read()
            if len(readers) == 1:
                return Pipeline(micrograph).flat(settings, edits or Edits())
            side = round(_FIELD * Pipeline(micrograph).plan(settings).extent)
            middle = replace(micrograph, data=central(micrograph.data, side))
            return Pipeline(middle).flat(settings, Edits())
        except Exception:  # picking it will say what is wrong
            return None

    flats: list[Flat] = []
    template = None
    for some in (readers[::2], readers[1::2]) if len(readers) >= _COUNT else (readers,):
        if more := [flat for flat in map(prepare, some) if flat]:
            flats += more
            template = learn_template(flats)
            if len(flats) > 2 and template.crowding * sum(flat.area for flat in flats) >= _PLENTY:
                break
    if template is None or not template.height:
        return replace(settings, model=None)
    note = f"Learnt from a sample of {len(flats)} of the micrographs."
    return replace(settings, model=Model(template=template, note=note, learnt_for=settings.purpose))
