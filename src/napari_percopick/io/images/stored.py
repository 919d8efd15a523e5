"""What every image container offers, and the rules that they share."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.io.images.orientation import Orientation
from napari_percopick.io.reading import UnreadableError

MAX_SIDE = 20_000
JPEG_PIXELS_IN_BYTE = 512  # at best, since each block of 8 × 8 takes a bit
COMPLEX = "it holds complex values, so it is a Fourier transform and not a micrograph"
ANGSTROMS_IN = {
    **dict.fromkeys(["a", "å", "angstrom", "\\u00c5"], 1.0),
    **dict.fromkeys(["µm", "μm", "um", "micron", "\\u00b5m"], 1e4),
    "nm": 10.0,
    "pm": 0.01,
}


@dataclass
class Stored:
    """An open image, of which only the header has been read.

    `frames` reads one frame at a time, (rows, columns) or with colour samples last, and `mapped`
    maps them all. `spacing` is the header's pixel size in Å along each axis, credible or not.
    `is_volume` is the header's claim, which many programs make for a stack too.
    """

    shape: tuple[int, int]
    count: int
    frames: Callable[[], Iterable[Array]]
    spacing: tuple[float, float] = (0.0, 0.0)
    mapped: Callable[[], Array] | None = None
    orientation: Orientation = field(default_factory=Orientation)
    warnings: list[str] = field(default_factory=list)
    is_volume: bool = False

    def __post_init__(self) -> None:
        height, width = self.shape
        if max(self.shape) > MAX_SIDE:
            raise UnreadableError(
                f"it is {width:,} × {height:,} pixels, over the limit of {MAX_SIDE:,} a side"
            )
        if min(height, width, self.count) < 1:
            raise UnreadableError("it holds no pixels")

    @property
    def pixel_size(self) -> float | None:
        """The pixel size in Å, unless it is absurd, not square, or the 1.0 that means unset."""
        size, other = self.spacing
        if (
            0.05 <= size <= 5000
            and abs(size - 1) > 1e-6
            and math.isclose(size, other, rel_tol=0.01)
        ):
            return float(f"{size:.6g}")
        return None


def require_bytes(needed: int, present: int) -> None:
    """Refuse a file that is shorter than its header says."""
    if present < needed:
        raise UnreadableError(
            f"it is truncated, with {present:,} bytes where its header calls for {needed:,}"
        )


def to_grey(frame: Array) -> tuple[Array, bool]:
    """Drop alpha and merge colours; also say whether the colours differed."""
    if frame.ndim == 2:
        return frame, False
    first = frame[..., 0]
    if frame.shape[2] < 3 or all(np.array_equal(first, frame[..., i]) for i in (1, 2)):
        return np.ascontiguousarray(first), False
    return frame[..., :3] @ np.array([0.299, 0.587, 0.114], np.float32), True
