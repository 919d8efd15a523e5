"""All that is learnt without examples: the round template, and then the 2-D classes."""

from collections.abc import Sequence
from dataclasses import replace

from napari_percopick.core.errors import Advice, PercopickError
from napari_percopick.core.model import Model, Template
from napari_percopick.core.progress import steps
from napari_percopick.core.settings import (
    DEFAULT_CLASSES,
    Settings,
    diameter_in_pixels,
    split_diameter,
)
from napari_percopick.methods.classes.classify2d.classes import learn_classes
from napari_percopick.methods.classes.classify2d.extraction import Sampled
from napari_percopick.methods.classes.classify2d.imported import classes_from
from napari_percopick.methods.classes.classify2d.members import Classes
from napari_percopick.methods.classes.matching.prepared import Prepared, correlate
from napari_percopick.methods.classes.matching.round_template import blob_template, learn_template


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
    whole, settings = settings, settings.for_classification()
    if not settings.refine:
        model = Model(template=blob_template(sample[0].whitened))
        return replace(whole, model=model, drop_classes=())
    # An order by content, so that the files' own does not count.
    sample = sorted(sample, key=lambda each: float(each.whitened.levelled.std()))
    template = template or learn_template([each.whitened for each in sample])
    first = sample[0]
    old = _old_classes(settings, first) if go_on or settings.drop_classes else ()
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
            for each in steps("first picks in micrograph", sample)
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
    dropped = whole.drop_classes
    if settings.model and not settings.templates:
        dropped = tuple(each.number for each in decoys)
    return replace(whole, model=model, drop_classes=dropped)


def _old_classes(settings: Settings, first: Prepared) -> Classes:
    """Give the classes of an earlier model at the present diameter, unless the polarity changed."""
    model = settings.model
    if not model or (model.learnt_for and settings.particles not in model.learnt_for.split()):
        return ()
    old = new = first.whitened.width * first.binning
    if model.diameter:
        pixel_size = first.pixel_size or model.pixel_size_then
        if not pixel_size and split_diameter(model.diameter)[1] != "px":
            raise PercopickError(
                f"The classes were made at a diameter of {model.diameter}, and no pixel size is "
                "known to scale them by: " + Advice("set the pixel size", "pixel_size") + "."
            )
        old = diameter_in_pixels(model.diameter, pixel_size)
    return tuple(
        replace(
            each,
            template=replace(each.template, span=each.template.span * old / new),
            picture=replace(each.picture, span=each.picture.span * old / new),
        )
        for each in model.classes
    )
