"""Make a data set's 2-D classes once, from a few of its micrographs."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from numpy.typing import ArrayLike

from napari_percopick.core.edits import Edits
from napari_percopick.core.errors import PercopickError, as_clause
from napari_percopick.core.progress import steps
from napari_percopick.core.settings import Settings
from napari_percopick.imaging.binning import as_image
from napari_percopick.imaging.pyramid import central
from napari_percopick.io.images import Micrograph
from napari_percopick.methods.classes.classify2d.extraction import fine_binning
from napari_percopick.methods.classes.classify2d.model_of_sample import with_model
from napari_percopick.methods.classes.matching.prepared import Prepared, prepare
from napari_percopick.picking.method import method_of
from napari_percopick.picking.pipeline import Pipeline

_FIELD = 28  # in diameters: the side of the part of each micrograph that is used


def wants_sample(settings: Settings) -> bool:
    """Say whether each micrograph would learn the particle for itself."""
    return method_of(settings).has_classes and settings.refine and not settings.model_in_force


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
    given = settings.for_classification()

    def prepared(index: int) -> Prepared | None:
        name = ""
        try:
            micrograph = readers[index]()
            name = micrograph.path.name
            if len(readers) == 1:
                return prepare(Pipeline(micrograph), given, edits or Edits())
            side = round(_FIELD * Pipeline(micrograph).plan(given).extent)
            part = micrograph.data if again else central(micrograph.data, side)
            whole = prepare(Pipeline(replace(micrograph, data=part)), given, Edits())
            return whole.lighter(fine_binning(whole.binning))
        except Exception as error:  # one odd image must not cost the data set its classes
            if on_skipped:
                on_skipped(index, error)
            else:
                warnings.warn(left_out_of_sample(name or f"Image {index + 1}", error), stacklevel=2)
            return None

    indices = steps("reading micrograph", range(len(readers)))
    if sample := [each for each in map(prepared, indices) if each]:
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
