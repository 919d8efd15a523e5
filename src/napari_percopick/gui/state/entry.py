"""One micrograph of a data set: a file, a slice of a stack, or an image that has no file."""

from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path

from napari.layers import Image

from napari_percopick.io.coordinates import Source


@dataclass(frozen=True, eq=False, kw_only=True)
class Entry:
    """`layer` is set only when there is no file. `frame` is None for a whole image or a sum."""

    source: Source
    frame: int | None = None
    layer: Image | None = None

    @property
    def path(self) -> Path | None:
        """The file, if there is one."""
        return self.source.path if self.layer is None else None

    @property
    def origin(self) -> Hashable:
        """What the slices of one stack have in common."""
        return self.source.path if self.layer is None else self.layer.unique_id

    @property
    def identity(self) -> Hashable:
        """What two entries for the same pixels have in common."""
        return self.origin, self.frame

    @property
    def name(self) -> str:
        """What the list and exported files call it. Slices count from 0, as on napari's slider."""
        return self.source.key + ("" if self.frame is None else f"_slice{self.frame:03d}")
