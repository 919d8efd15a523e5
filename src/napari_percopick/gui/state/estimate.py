"""What the widget works out for itself about a new data set."""

from typing import Any

from napari_percopick.detection.size import guess_diameter
from napari_percopick.gui.state.image_slice import ImageSlice
from napari_percopick.settings import Settings


def estimate_settings(image: ImageSlice, settings: Settings) -> dict[str, Any]:
    """Return changes to `settings`. This is slow, so it is not for the GUI thread."""
    return {"diameter": f"{guess_diameter(image.micrograph.data, settings.particles)}px"}
