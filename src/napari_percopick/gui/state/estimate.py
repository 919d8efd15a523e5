"""What the widget works out for itself about a new data set."""

from typing import Any

from napari_percopick.detection.size import estimate_particles
from napari_percopick.gui.state.image_slice import ImageSlice
from napari_percopick.settings import Settings


def estimate_settings(image: ImageSlice, settings: Settings) -> dict[str, Any]:
    """Return changes to `settings`. This is slow, so it is not for the GUI thread."""
    data = image.micrograph.data
    estimate = estimate_particles([data], particles=settings.particles)
    return {"diameter": f"{estimate.diameter if estimate else max(8, min(data.shape) // 30)}px"}
