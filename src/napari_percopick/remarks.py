"""Values that were set under other conditions: what is made of them, and what the user is told."""

from collections.abc import Iterator
from dataclasses import replace

from napari_percopick.settings import Settings, diameter_in_pixels, split_diameter

_REBINNED = 1.5  # a diameter in pixels that differs by this factor is for other pixels


def at_trained_size(settings: Settings, pixel_size: float | None) -> tuple[Settings, list[str]]:
    """Let a trained model keep its own diameter, or else say that it is stretched."""
    model, pixel_size = settings.model_in_force, settings.pixel_size or pixel_size
    if not (model and model.diameter and settings.diameter) or model.learnt_for:
        return settings, []
    in_angstroms = split_diameter(model.diameter)[1] == "A"
    if settings.method == "paper" or (in_angstroms and not pixel_size):
        return settings, []
    own, given = (diameter_in_pixels(d, pixel_size) for d in (model.diameter, settings.diameter))
    ratio, trained = max(own / given, given / own), f"The model was trained at {own:.0f} px"
    if abs(own - given) < 0.5:
        return settings, []
    if in_angstroms or ratio < _REBINNED:
        note = f"{trained} and keeps that size. To pick at {given:.0f} px, forget the training."
        return replace(settings, diameter=model.diameter), [note]
    return settings, [
        f"{trained} and is now stretched to {given:.0f} px. Unless these micrographs have another "
        "pixel size, it no longer fits: set the diameter back, or forget the training."
    ]


def on_old_values(settings: Settings) -> Iterator[str]:
    """Say how the full method reads the values of percopick 0.1."""
    if settings.old_threshold is not None and not settings.threshold_on_micrograph:
        yield (
            f"A threshold of {settings.threshold:g} is read as percopick 0.1 did, on the smoothed "
            "micrograph, and θ is automatic. To set θ on the score map, set the score cut."
        )
    if settings.old_score_cut is not None:
        yield (
            f"The score cut of {settings.old_score_cut:g} was set in percopick 0.1, whose scores "
            "differ from today's. Check the picks, and set it again or leave it automatic."
        )
