"""Have napari compile its numba kernels off the GUI thread."""

import numpy as np
from napari.layers import Labels, Shapes
from qtpy.QtCore import QObject, Signal

from napari_percopick.gui.worker import Worker


class Kernels(QObject):
    """Until they are `ready`, a new Shapes or Labels layer could freeze the window for seconds."""

    ready = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._worker = Worker(self)
        self._worker.submit(_compile, lambda _: self.ready.emit(), lambda _: self.ready.emit())

    @property
    def busy(self) -> bool:
        """Whether napari is still compiling."""
        return self._worker.busy

    def close(self) -> None:
        """Say nothing more."""
        self._worker.close()


def _compile() -> None:
    Labels(np.zeros((2, 2), np.int32))
    # napari compiles some kernels for an empty layer, and others for the first shape.
    Shapes(ndim=2).add_polygons(np.array([(0, 0), (0, 2), (1, 1), (2, 0)]))
