"""Image processing that belongs to no one method: arrays in, arrays out."""

from napari_percopick.imaging.opencv import load_opencv

load_opencv()  # before any module imports it for itself
