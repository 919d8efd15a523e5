"""TIFF's Orientation tag, which most cryo-EM programs ignore, as percopick does."""

from typing import NamedTuple, Self

import numpy as np

from napari_percopick.core.picks import Array


class Orientation(NamedTuple):
    """How stored pixels are turned for display: mirrored along either axis, then transposed."""

    mirrors: tuple[bool, bool] = (False, False)
    transposes: bool = False

    @classmethod
    def of_tag(cls, tag: int) -> Self:
        """Give the meaning of the tag's values 1 to 8; any other changes nothing."""
        return cls(mirrors=(tag in (3, 4, 6, 7), tag in (2, 3, 7, 8)), transposes=5 <= tag <= 8)

    def shown_shape(self, shape: tuple[int, int]) -> tuple[int, int]:
        """Give the turned image's (rows, columns)."""
        return (shape[1], shape[0]) if self.transposes else shape

    def to_shown(self, centres: Array, shape: tuple[int, int]) -> Array:
        """Move (row, column) pairs from the stored image of `shape` to the turned one."""
        return self._transposed(self._mirrored(centres, shape))

    def to_stored(self, centres: Array, shape: tuple[int, int]) -> Array:
        """Undo `to_shown`."""
        return self._mirrored(self._transposed(centres), shape)

    def _mirrored(self, centres: Array, shape: tuple[int, int]) -> Array:
        return np.where(self.mirrors, np.subtract(shape, 1) - centres, centres)

    def _transposed(self, centres: Array) -> Array:
        return centres[:, ::-1] if self.transposes else centres
