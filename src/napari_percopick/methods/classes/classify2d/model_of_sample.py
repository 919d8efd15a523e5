"""All that is learnt without examples: the round template, and then the 2-D classes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from napari_percopick.core.errors import Advice, PercopickError
from napari_percopick.core.model import Model, Template
from napari_percopick.core.picks import Array
from napari_percopick.core.settings import DEFAULT_CLASSES, Settings, diameter_in_pixels
from napari_percopick.imaging.contamination import contamination
from napari_percopick.imaging.filters import block_mean
from napari_percopick.imaging.whitening import Whitened
from napari_percopick.methods.classes.classify2d.classes import learn_classes
from napari_percopick.methods.classes.classify2d.extraction import Sampled, fine_binning
from napari_percopick.methods.classes.classify2d.imported import classes_from
from napari_percopick.methods.classes.classify2d.members import Classes
from napari_percopick.methods.classes.matching.correlation import Correlation
from napari_percopick.methods.classes.matching.round_template import blob_template, learn_template


@dataclass(frozen=True, eq=False)
class Prepared:
    """A micrograph's own `image`, its `whitened` one, and the areas that the user `included`."""

    image: Array
    pixel_size: float | None
    binning: int
    whitened: Whitened
    included: Array
    image_binning: int = 1

    def lighter(self) -> "Prepared":
        """Bin `image` to the pixels of the classes' pictures, so that the micrograph can go."""
        side = fine_binning(self.binning)
        with np.errstate(invalid="ignore", over="ignore"):
            return replace(self, image=block_mean(self.image, side, np.float32), image_binning=side)


def correlate(prepared: Prepared, template: Template, masks: bool, helped: bool) -> Correlation:
    """Mask the contamination, and match the round template."""
    mask = np.zeros_like(prepared.included)
    if masks:
        mask = contamination(prepared.whitened, template) & ~prepared.included
    return Correlation(prepared.whitened, template, mask, helped=helped)


def with_model(
    settings: Settings,
    sample: Sequence[Prepared],
    *,
    template: Template | None = None,
    go_on: bool = False,
) -> Settings:
    """Return `settings` with a model of `sample`, in which the dropped classes stay dropped.

    A `template` that is given is kept. With `go_on`, or if any class is dropped, the present
    classes are the start of the new ones.
    """
    if not settings.refine:
        model = Model(template=blob_template(sample[0].whitened))
        return replace(settings, model=model, drop_classes=())
    template = template or learn_template([each.whitened for each in sample])
    old, first = _old_classes(settings, sample[0].pixel_size), sample[0]
    decoys = tuple(each for each in old if each.number in settings.drop_classes)
    start = tuple(each for each in old if each not in decoys) if go_on or decoys else ()
    classes, sign = decoys, 1 if settings.particles == "bright" else -1
    if template.height:
        sampled = [
            Sampled(
                correlate(each, template, settings.reject_junk, helped=True),
                each.binning,
                each.image,
                each.image_binning,
                sign,
            )
            for each in sample
        ]
        if settings.templates:
            if not first.pixel_size:
                raise PercopickError(
                    "Templates are scaled by the micrographs' pixel size, which is not known: "
                    + Advice("set the pixel size", "pixel_size")
                    + "."
                )
            length = first.whitened.width * first.binning * first.pixel_size
            start = classes_from(settings.templates, length, sampled[0].correlation, template)
            decoys = ()
        classes = learn_classes(
            sampled,
            template,
            settings.classes or DEFAULT_CLASSES,
            start=start,
            decoys=decoys,
            keep_shapes=bool(settings.templates),
        )
    model = Model(
        template=template,
        classes=classes,
        note=f"Learnt from a sample of {len(sample)} of the micrographs.",
        learnt_for=settings.purpose,
        diameter=settings.diameter,
    )
    dropped = settings.drop_classes
    if settings.model and not settings.templates:
        dropped = tuple(each.number for each in decoys)
    return replace(settings, model=model, drop_classes=dropped)


def _old_classes(settings: Settings, pixel_size: float | None) -> Classes:
    """Give the classes of an earlier model at the present diameter, unless the polarity changed."""
    model = settings.model
    if not model or (model.learnt_for and settings.particles not in model.learnt_for.split()):
        return ()
    diameters = model.diameter, settings.diameter
    old, new = (diameter_in_pixels(each or "1px", pixel_size or 1) for each in diameters)
    return tuple(
        replace(
            each,
            template=replace(each.template, span=each.template.span * old / new),
            picture=replace(each.picture, span=each.picture.span * old / new),
        )
        for each in model.classes
    )
