"""Values that do not fit their conditions: what is made of them, and what the user is told."""

from collections.abc import Iterator
from dataclasses import replace

from napari_percopick.core.errors import Advice
from napari_percopick.core.settings import (
    SPECS,
    Settings,
    diameter_in_pixels,
    split_diameter,
)
from napari_percopick.methods.classes.classify2d.imported import longest_width
from napari_percopick.methods.classes.matching.blobs import is_near

TEMPLATES_MISFIT = "The templates show particles of"


def at_trained_size(settings: Settings, pixel_size: float | None) -> tuple[Settings, list[str]]:
    """Let a trained model keep its own diameter, or else say that it is stretched."""
    model, pixel_size = settings.model_in_force, settings.pixel_size or pixel_size
    if not (model and model.diameter and settings.diameter) or model.learnt_for:
        return settings, []
    in_angstroms = split_diameter(model.diameter)[1] == "A"
    if in_angstroms and not pixel_size:
        return settings, []
    own, given = (diameter_in_pixels(d, pixel_size) for d in (model.diameter, settings.diameter))
    ratio, trained = own / given, f"The model was trained at {own:.0f} px"
    if abs(own - given) < 0.5:
        return settings, []
    if in_angstroms or is_near(ratio):
        note = f"{trained} and keeps that size. To pick at {given:.0f} px, forget the training."
        return replace(settings, diameter=model.diameter), [note]
    return settings, [
        f"{trained} and is now stretched to {given:.0f} px. Unless these micrographs have another "
        "pixel size, it no longer fits: set the diameter back, or forget the training."
    ]


def on_templates(settings: Settings, pixel_size: float | None) -> Iterator[str]:
    """Say so if the templates are far from the diameter. `pixel_size` is the header's."""
    pixel_size = settings.pixel_size or pixel_size
    if not (settings.templates and settings.refine and settings.diameter and pixel_size):
        return
    shown = longest_width(settings.templates)
    wanted = diameter_in_pixels(settings.diameter, pixel_size) * pixel_size
    if not is_near(shown / wanted):
        yield (
            f"{TEMPLATES_MISFIT} {shown:.0f} Å, but the diameter is {wanted:.0f} Å. "
            "If the diameter is right, the header of the templates is not: "
            + Advice("give the templates' pixel size", "templates_pixel_size")
            + "."
        )


def on_old_values(settings: Settings) -> Iterator[str]:
    """Say which values from the files of earlier releases have lost their sense."""
    for name, size in settings.old_sizes:
        yield (
            f"“{SPECS[name].label}” was set to {size} in percopick 0.1 or 0.2, whose clusters "
            "were smaller, and has less effect now. Check the picks, and set it again or leave it "
            "automatic."
        )
    if settings.old_score_cut is not None:
        yield (
            f"The score cut of {settings.old_score_cut:g} was set in percopick 0.1, whose scores "
            "differ from today's. Check the picks, and set it again or leave it automatic."
        )
