"""One micrograph of a data set, with what its list says about it."""

import math
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, Self

from napari_percopick.io.images import Micrograph, read_micrograph

# Headers and STAR files round a pixel size differently.
_SAME_PIXEL_SIZE = 0.01


@dataclass(frozen=True, kw_only=True)
class Optics:
    """A micrograph's optics, in Å, kV, mm and as a fraction. None is unknown."""

    pixel_size: float | None = None
    voltage: float | None = None
    spherical_aberration: float | None = None
    amplitude_contrast: float | None = None


@dataclass(frozen=True)
class Source:
    """One micrograph of a data set.

    Attributes
    ----------
    path : Path
        The image.
    name : str
        What other tools call it: the exact string in a RELION micrographs STAR, or else its
        path, relative to the working directory when it is under it.
    key : str
        Its outputs' path within the output folder, with no suffix: ``a`` or ``grid1/a``.
    optics : Optics
        What the micrographs STAR says, if one listed it.
    """

    path: Path
    name: str
    key: str
    optics: Optics = field(default_factory=Optics)

    def with_pixel_size(self, size: float | None) -> Self:
        """Give the source with the pixel size that was used, if there was one."""
        return replace(self, optics=replace(self.optics, pixel_size=size or self.optics.pixel_size))

    def read(
        self,
        *,
        frames: Literal["refuse", "sum", "keep"] = "refuse",
        mmap: bool = False,
        pixel_size: float | None = None,
    ) -> Micrograph:
        """Read the image with `pixel_size`, or else the STAR file's, or else the header's.

        Its warnings say so if these disagree.
        """
        micrograph = read_micrograph(self.path, frames=frames, mmap=mmap)
        sizes = {
            "the settings": pixel_size,
            "the STAR file": self.optics.pixel_size,
            "the header": micrograph.pixel_size,
        }
        known = [(size, f"{size:g} Å in {origin}") for origin, size in sizes.items() if size]
        if not known:
            return micrograph
        (used, chosen), warnings = known[0], micrograph.warnings
        if others := [
            text for size, text in known if not math.isclose(size, used, rel_tol=_SAME_PIXEL_SIZE)
        ]:
            warnings += (f"The pixel size of {chosen} is used, and not {' or '.join(others)}.",)
        return replace(micrograph, pixel_size=used, warnings=warnings)
