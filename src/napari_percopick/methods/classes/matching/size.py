"""Find the sizes and polarities at which discs or rings stand out. Classes then judge them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.imaging.binning import bin_image
from napari_percopick.imaging.profiles import LONGEST
from napari_percopick.imaging.whitening import Whitened, whiten
from napari_percopick.methods.classes.matching.blobs import (
    Fits,
    fit_blobs,
    is_top,
    top_near,
    without_contamination,
)
from napari_percopick.picking.plan import PIXELS_ACROSS

OCTAVE = 2 ** (np.arange(-3, 1) / 4)  # the scales that are tried at one binning
SAME_SIZE = 1.5
SIGNS = {"bright": 1, "dark": -1}
_NEARBY = 2 ** (np.arange(-6, 7) / 4)
_FIELD, _LEAST_FIELD = 40, 4  # in diameters
SLIGHT = 0.07  # a skewness that grain or dirt gives


@dataclass(frozen=True, kw_only=True)
class Blob:
    """A disc or ring of `width` pixels, whose map is skewed toward "dark" or "bright" `particles`.

    `evidence` is the skewness less what chance gives. `firm_evidence` also leaves out what a few
    things could give.
    """

    width: float
    particles: str
    evidence: float
    firm_evidence: float

    @property
    def diameter(self) -> int:
        """The longest width of such a particle, if it is about round."""
        return round(LONGEST * self.width)


def find_blobs(images: Sequence[Array]) -> list[Blob]:
    """Try every size from about 9 pixels up, and give what stands out, best first."""
    widths, fits = [], []
    for binning in binnings(images):
        parts = (central(image, _FIELD * PIXELS_ACROSS * binning) for image in images)
        whitened = [without_contamination(whitened_at(part, binning)) for part in parts]
        fits.append(fit_blobs(whitened, OCTAVE))
        widths.append(OCTAVE * PIXELS_ACROSS * binning)
    if not fits:
        return []
    joined = {f.name: np.hstack([getattr(fit, f.name) for fit in fits]) for f in fields(Fits)}
    return _tops(np.hstack(widths), Fits(**joined))


def blob_nearby(whitened: Whitened, binning: int, particles: str) -> Blob | None:
    """Look for particles within a factor of three of the size that `whitened` was made for."""
    fits = fit_blobs([whitened], _NEARBY)
    fits = replace(fits, skews=SIGNS[particles] * fits.skews)
    return next(
        (b for b in _tops(_NEARBY * whitened.width * binning, fits) if b.firm_evidence > SLIGHT),
        None,
    )


def binnings(images: Sequence[Array]) -> Iterator[int]:
    """Give one binning for each octave of the sizes that the images could show."""
    binning, side = 1, min(min(image.shape) for image in images)
    while binning * PIXELS_ACROSS * _LEAST_FIELD <= side:
        yield binning
        binning *= 2


def whitened_at(image: Array, binning: int) -> Whitened:
    """Prepare an image, with its own polarity, for the sizes of one octave."""
    binned = bin_image(image, binning, "bright")[0]
    return whiten(binned, PIXELS_ACROSS, np.zeros(binned.shape, bool))


def central(image: Array, side: int) -> Array:
    """Cut out the middle of an image, up to `side` pixels each way."""
    top, left = (max(0, size - side) // 2 for size in image.shape)
    return image[top : top + side, left : left + side]


def _tops(widths: Array, fits: Fits) -> list[Blob]:
    found = []
    for particles, sign in SIGNS.items():
        # The least size counts as a top too, since particles may be smaller still.
        skews = np.pad(sign * fits.skews, ((0, 0), (1, 0)), mode="edge")
        sizes = np.append(widths[0] ** 2 / widths[1], widths)
        for kind, index in np.argwhere(is_top(skews)):
            skew, chance, error = (
                skews[kind, index],
                fits.needed[index - 1],
                fits.errors[kind, index - 1],
            )
            width = max(widths[0], top_near(index, skews[kind], sizes))
            evidence, firm = skew - chance - error, skew - 2 * chance - 3 * error
            found.append(
                Blob(width=width, particles=particles, evidence=evidence, firm_evidence=firm)
            )
    kept: list[Blob] = []
    for blob in sorted(found, key=lambda blob: -blob.evidence):
        ratios = (blob.width / other.width for other in kept if other.particles == blob.particles)
        if blob.evidence > SLIGHT and not any(1 / SAME_SIZE < r < SAME_SIZE for r in ratios):
            kept.append(blob)
    return kept
