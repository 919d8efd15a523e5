"""The image that the rule scans: at each pixel, the best mean along a line through it."""

from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.imaging.filters import level_and_spread, standardise
from napari_percopick.imaging.linear import broad_mean, correlated
from napari_percopick.imaging.morphology import dilated, nearest
from napari_percopick.imaging.regions import find_blank
from napari_percopick.methods.filaments.curves import as_curve, sampled
from napari_percopick.methods.filaments.profiles import ACROSS, is_edge
from napari_percopick.methods.filaments.sections import OFFSETS, ROD, RODS, Section, best_section

# Lengths are in widths of a filament.
LINE = 6
ALONG = np.linspace(-LINE / 2, LINE / 2, 2 * LINE + 1)
DIRECTIONS = 18
SURROUNDINGS = 3.0  # over which the noise is evened out
_SOFT_LIMIT = 3.0  # standard deviations: ice counts for little more than this
_CHANCE = 0.05
_CLEAREST, _LINES_OF_NOISE = 15, 600  # from which the cross-section is chosen


@dataclass(frozen=True, eq=False)
class Ridges:
    """One micrograph, ready for tracing. All arrays are binned.

    Attributes
    ----------
    grey
        The micrograph, with bright filaments.
    band
        `grey`, filtered to a filament's cross-section.
    image
        The greatest mean of `band` along a line, in standard deviations of such means.
    directions
        The number of that line's direction.
    blank
        Padding, and what the user has excluded.
    width
        The user's diameter, or a nearby one that fits better.
    """

    grey: Array
    band: Array
    image: Array
    directions: Array
    blank: Array
    width: float

    def headings(self, pixels: Array) -> Array:
        """Give the best line's direction at each (row, column), as a complex number."""
        return np.asarray(np.exp(1j * np.pi / DIRECTIONS * self.directions[tuple(pixels.T)]))

    def noise_bound(self, alpha: float) -> float:
        """Give the height that noise passes with about the chance `alpha`, on any line."""
        lines = self.image.size * DIRECTIONS
        return -NormalDist().inv_cdf(alpha / lines)

    def shows_filaments(self, alpha: float) -> bool:
        """Say whether any crest is higher than noise would make it."""
        return bool((self.image[tuple(self.crests.T)] > self.noise_bound(alpha)).any())

    def profiles(self, pixels: Array, headings: Array, offsets: Array) -> Array:
        """Give the mean grey value of a line through each pixel, moved sideways by `offsets`."""
        lines = (ALONG[::2, None] + 1j * offsets).ravel() * self.width
        values = sampled(self.grey, as_curve(pixels)[:, None] + headings[:, None] * lines)
        return np.asarray(values.reshape(len(pixels), len(ALONG[::2]), len(offsets)).mean(1))

    @cached_property
    def crests(self) -> Array:
        """The (row, column) of the local maxima that could be filaments, from the highest down."""
        image, width = self.image, self.width
        tops = np.argwhere((image == dilated(image, round(width / 2))) & (image > _SOFT_LIMIT))
        heights, headings = image[tuple(tops.T)], self.headings(tops)
        along = sampled(self.band, as_curve(tops)[:, None] + headings[:, None] * ALONG * width)
        # A line that only touches a crystal or an edge is low along most of its length.
        fits = np.median(along, 1) > heights / 2
        tops, heights = tops[fits], heights[fits]
        fits = ~is_edge(self.profiles(tops, self.headings(tops), ACROSS))
        return np.asarray(tops[fits][np.argsort(-heights[fits], kind="stable")])


def find_ridges(binned: Array, width: float, excluded: Array) -> Ridges:
    """Filter for a rod, and again if the clearest crests turn out to suit another section."""
    padding = _padding(binned, width)
    grey = np.clip(standardise(binned, ~padding), -1e6, 1e6).astype(np.float32)
    seen = np.pad(~padding[1:-1, 1:-1], 1)  # cameras leave lines along the rim
    if seen.any():
        grey = nearest(grey, seen)
    ridges = _ridges(grey, ROD, padding | excluded, width)
    if (section := _section_of(ridges)) != ROD:
        ridges = _ridges(grey, section, ridges.blank, width)
    if section == RODS[-1] or ridges.shows_filaments(_CHANCE):
        return ridges
    # The crests may have been noise, which votes for the filter that found it.
    wide = _ridges(grey, RODS[-1], ridges.blank, width)
    return wide if wide.shows_filaments(_CHANCE) else ridges


def _section_of(ridges: Ridges) -> Section:
    if not len(crests := ridges.crests[:_CLEAREST]):
        return ROD
    usable, turns = np.flatnonzero(~ridges.blank), np.arange(_LINES_OF_NOISE)
    anywhere = divmod(usable[turns * len(usable) // _LINES_OF_NOISE], ridges.blank.shape[1])
    return best_section(
        ridges.profiles(crests, ridges.headings(crests), OFFSETS),
        ridges.profiles(np.stack(anywhere, 1), np.exp(1j * turns), OFFSETS),
    )


def _padding(binned: Array, width: float) -> Array:
    """Give the blank areas, and the constant strips that are too narrow to count as such."""
    rows, columns = (np.ptp(binned, axis=axis) == 0 for axis in (1, 0))
    strips, inner = rows[:, None] | columns, binned[~rows][:, ~columns]
    if 2 * np.count_nonzero(np.diff(inner)) < inner.size:  # a drawing, with no noise
        return np.zeros(binned.shape, bool)
    return np.asarray(find_blank(binned, width) | dilated(strips, 1))


def _ridges(grey: Array, section: Section, blank: Array, width: float) -> Ridges:
    band = correlated(grey, section.kernel(width))
    width *= section.scale
    band = np.arcsinh(band / (_SOFT_LIMIT * level_and_spread(band, ~blank)[1]))
    # Carbon is rougher than ice, and would otherwise be full of lines.
    roughness = broad_mean(np.abs(band), SURROUNDINGS * width, ~blank)
    band /= np.maximum(roughness / (level_and_spread(roughness, ~blank)[0] or 1), 1)
    band[blank] = 0
    reach, (rows, columns) = int(LINE * width / 2) + 1, band.shape
    padded, total = np.pad(band, reach), np.empty_like(band)
    best, directions = np.full_like(band, -np.inf), np.zeros(band.shape, np.uint8)
    every, samples = (slice(None, None, round(width)),) * 2, []
    for number in range(DIRECTIONS):
        line = np.rint(ALONG * width * np.exp(1j * np.pi * number / DIRECTIONS)) + reach * (1 + 1j)
        total[:] = 0
        for top, left in zip(line.imag.astype(int), line.real.astype(int), strict=True):
            total += padded[top : top + rows, left : left + columns]
        np.maximum(directions, (total > best) * np.uint8(number), out=directions)
        np.maximum(best, total, out=best)
        samples.append(total[every].copy())
    # Most lines run along no filament, even in a crowded field, so their spread is the noise's.
    sums = np.stack(samples, -1)
    noise = level_and_spread((sums if blank[every].all() else sums[~blank[every]]).ravel())[1]
    best[blank] = 0
    return Ridges(grey, band * (len(ALONG) / noise), best / noise, directions, blank, width)
