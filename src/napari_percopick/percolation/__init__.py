"""The rule of Langovoy, Habeck and Schölkopf. `rule.py` runs it, for every method."""

from napari_percopick.imaging.opencv import load_opencv

load_opencv()  # before any module imports it for itself
