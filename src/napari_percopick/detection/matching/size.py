"""Estimate the particles' diameter and polarity, by trying the blobs at every size."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from napari_percopick.detection.matching.blobs import (
    Fits,
    fit_blobs,
    is_top,
    top_near,
    without_contamination,
)
from napari_percopick.detection.plan import PIXELS_ACROSS
from napari_percopick.detection.preprocess.binning import bin_image
from napari_percopick.detection.preprocess.whitening import Whitened, whiten
from napari_percopick.picks import Array

OCTAVE = 2 ** (np.arange(-3, 1) / 4)  # the scales that are tried at one binning
LONGEST = 1.15  # a particle's longest width, for a disc of width 1
_NEARBY = 2 ** (np.arange(-6, 7) / 4)
_FIELD, _LEAST_FIELD = 40, 4  # in diameters
_CAUTION = 3.0  # standard errors, so that a few crystals do not outweigh many particles
_CLEAR_LEAD = 1.5
_SLIGHT = 0.07  # a skewness that grain or dirt gives, and so the least rival
_SAME_SIZE = 1.5
SIGNS = {"bright": 1, "dark": -1}


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """The `diameter` in pixels, whether `particles` are "dark" or "bright", and how sure that is.

    `lead` is the ratio of the evidence to that for the best other size or polarity.
    """

    diameter: int
    particles: str
    lead: float

    @property
    def sure(self) -> bool:
        """Whether no other size or polarity comes close."""
        return self.lead >= _CLEAR_LEAD

    def __str__(self) -> str:
        lead = f"sure: it fits {self.lead:.1f} times as well as anything else"
        verdict = lead if self.sure else "not sure, so check the picks"
        return f"The particles look {self.particles} and about {self.diameter} px wide ({verdict})."


def estimate_particles(
    images: Sequence[Array], *, particles: str | None = None, diameter: float | None = None
) -> Estimate | None:
    """Estimate what is not given. None means that no size stands out from the noise."""
    widths, fits = [], []
    for binning in binnings(images):
        sizes = OCTAVE * PIXELS_ACROSS * binning
        if diameter is None or (sizes[-1] > diameter / 2 and sizes[0] < 1.6 * diameter):
            side = _FIELD * PIXELS_ACROSS * binning
            fits.append(
                fit_blobs(
                    [without_contamination(whitened_at(central(i, side), binning)) for i in images],
                    OCTAVE,
                )
            )
            widths.append(sizes)
    if not fits:
        return None
    joined = {f.name: np.hstack([getattr(fit, f.name) for fit in fits]) for f in fields(Fits)}
    tried, polarities = np.hstack(widths), [particles] if particles else list(SIGNS)
    whole = Fits(**joined)
    if found := _best(tried, whole, polarities):
        return found
    # A small field of clear particles still deserves an answer, though never a sure one.
    found = _best(tried, replace(whole, needed=whole.needed / 4), polarities)
    return found and replace(found, lead=min(found.lead, 1.0))


def estimate_nearby(whitened: Whitened, binning: int, particles: str) -> Estimate | None:
    """Look for particles within a factor of three of the size that `whitened` was made for."""
    fits = fit_blobs([whitened], _NEARBY)
    fits = replace(fits, skews=SIGNS[particles] * fits.skews)
    return _best(_NEARBY * whitened.width * binning, fits, list(SIGNS))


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


def _best(widths: Array, fits: Fits, polarities: list[str]) -> Estimate | None:
    signed = [SIGNS[polarity] * fits.skews for polarity in polarities]
    doubt = 2 * fits.needed + _CAUTION * fits.errors
    evidence = np.array([is_top(skews) * (skews - doubt) for skews in signed])
    polarity, blob, best = np.unravel_index(evidence.argmax(), evidence.shape)
    if (most := evidence.max()) <= _SLIGHT:
        return None
    width = top_near(int(best), signed[polarity][blob], widths)
    evidence[polarity, :, np.abs(np.log(widths / width)) < np.log(_SAME_SIZE)] = 0
    return Estimate(
        diameter=round(LONGEST * width),
        particles=polarities[polarity],
        lead=float(most / evidence.max(initial=_SLIGHT)),
    )
