"""A particle as a small picture."""

from qtpy.QtCore import Qt
from qtpy.QtGui import QImage, QPixmap

from napari_percopick.core.picks import Array
from napari_percopick.imaging.pictures import to_grey


def thumbnail(particle: Array, side: int) -> QPixmap:
    """Stretch a square array's contrast, and scale it to `side` pixels."""
    own, content = len(particle), to_grey(particle).tobytes()
    image = QImage(content, own, own, own, QImage.Format.Format_Grayscale8)
    smoothly = Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation
    return QPixmap.fromImage(image.scaled(side, side, *smoothly))
