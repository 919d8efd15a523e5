"""Make the background the same everywhere: no hot pixels, no clouds, and one level of noise."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy import fft
from numpy.lib.stride_tricks import sliding_window_view

from napari_percopick.core.picks import Array
from napari_percopick.imaging import profiles
from napari_percopick.imaging.filters import (
    block_mean,
    enlarge,
    level_and_spread,
    patches,
    radii,
    share,
    standardise,
)
from napari_percopick.imaging.linear import Correlator, blur, broad_mean, interpolate
from napari_percopick.imaging.morphology import nearest
from napari_percopick.imaging.regions import (
    Regions,
    cell_side,
    find_blank,
    find_regions,
)

_HOT = 5.0  # standard deviations
_TILE, _MOST_TILES = 3.0, 100
_DETAIL = 3.0  # cycles per diameter: lower frequencies are whitened to the power of this one
_NOISE_CELL, _NOISE_CELLS = 0.75, 13
_FEWEST_TO_HALVE = 12  # pixels across a particle
_KERNEL = 1.1  # the radius of the usual kernels, which share one transform


@dataclass(frozen=True, eq=False, kw_only=True)
class Whitened:
    """One micrograph, ready to be compared with a particle. All arrays are binned.

    Attributes
    ----------
    levelled
        Before it is evened out, which happens only if `even_out` is true.
    width
        The user's diameter.
    blank
        The constant areas, and any that were painted out.
    allowed
        What is neither blank nor excluded.
    interior
        The part of `allowed` that is off the regions' borders.
    """

    levelled: Array
    even_out: bool
    width: float
    regions: Regions
    blank: Array
    allowed: Array
    interior: Array

    @cached_property
    def image(self) -> Array:
        """Whitened, in units of the local noise."""
        if not self.even_out:
            return self.levelled
        white = _whiten_low_frequencies(self.levelled, self.width, self.interior)
        white = white / _noise_level(white, self.width, ~self.blank)
        np.copyto(white, 0, where=self.blank)
        return white

    @cached_property
    def coarse(self) -> "Whitened":
        """The same at half the size, which is enough to find the mask and the particles' size."""
        if self.width < _FEWEST_TO_HALVE or self.regions.side % 2:
            return self
        levelled = block_mean(self.levelled, 2, np.float32)
        every = (slice(0, 2 * len(levelled), 2), slice(0, 2 * levelled.shape[1], 2))
        blank = self.blank[every]
        allowed = _or_else(self.allowed[every], _or_else(~blank, np.ones_like(blank)))
        return replace(
            self,
            levelled=levelled,
            width=self.width / 2,
            regions=replace(self.regions, side=self.regions.side // 2),
            blank=blank,
            allowed=allowed,
            interior=_or_else(self.interior[every], allowed),
        )

    @cached_property
    def correlate(self) -> Correlator:
        """Correlates the image with a kernel, and keeps its transform for the next one."""
        return self.new_correlator()

    def new_correlator(self) -> Correlator:
        """Give a correlator that is freed after use, as a sample's many images need."""
        return Correlator(self.image, round(_KERNEL * self.width))

    @cached_property
    def variance(self) -> Array:
        """The variance under a template of the user's diameter at each pixel."""
        return profiles.local_variance(self.image, self.width, self.regions.side)

    @cached_property
    def contrast(self) -> Array:
        """What a match is divided by, so that dense ice does not outweigh the particles."""
        return np.sqrt(np.maximum(self.variance, level_and_spread(self.variance, self.interior)[0]))

    @property
    def area(self) -> float:
        """The interior area, in squared diameters."""
        return np.count_nonzero(self.interior) / self.width**2

    def match(self, profile: Array, scale: float) -> Array:
        """Match a profile with no regard to each place's contrast, in standard deviations."""
        match = self.correlate(profiles.kernel_of(profile, scale * self.width))
        return standardise(match / self.contrast, self.interior)

    def density(self, scale: float = 1.0) -> Array:
        """Give, for each cell, the densest part of a particle of `scale` that is centred there."""
        coarse = self.coarse
        return profiles.density(coarse.image, scale * coarse.width, coarse.regions.side)

    def pixels_of(self, cells: Array) -> Array:
        """Enlarge a map of the regions' cells to the image's size."""
        return enlarge(cells, self.regions.side, self.levelled.shape)

    def without(self, unusable: Array) -> "Whitened":
        """Treat `unusable` as padding, so that no edge of it rings into the rest."""
        blank = unusable | self.blank
        if not self.even_out or np.array_equal(blank, self.blank) or share(blank) > 0.98:
            return self
        allowed = _or_else(self.allowed & ~blank, ~blank)
        return replace(
            self,
            levelled=_paint_out(self.levelled, blank, self.width),
            blank=blank,
            allowed=allowed,
            interior=_or_else(self.interior & allowed, allowed),
        )


def whiten(
    binned: Array, width: float, excluded: Array, even_out: bool = True, *, lumps: bool = True
) -> Whitened:
    """Prepare a binned image with bright particles. Without `even_out`, only a slope goes.

    Without `lumps`, wide and dense things count as objects.
    """
    blank = find_blank(binned, width)
    image = np.clip(standardise(binned, ~blank), -1e6, 1e6, out=np.empty(binned.shape, np.float32))
    _remove_slope(image, blank, width)
    if blank.any():
        image = _paint_out(image, blank, width)
    if even_out:
        image = _tame_hot_pixels(image, ~blank)
    regions = find_regions(image, blank, width, lumps)
    allowed = _or_else(~(blank | excluded), ~blank)
    interior = _or_else(
        allowed & ~enlarge(regions.edges | regions.lumps, regions.side, allowed.shape), allowed
    )
    return Whitened(
        levelled=image,
        even_out=even_out,
        width=width,
        regions=regions,
        blank=blank,
        allowed=allowed,
        interior=interior,
    )


def without_background(binned: Array, width: float) -> Array:
    """Subtract ramps and clouds, and keep the image's own grey values."""
    level = binned.mean(dtype=float)
    image = (binned - level).astype(np.float32)
    _remove_slope(image, np.zeros(image.shape, bool), width)
    return np.asarray(image - broad_mean(image, 2 * width) + level)


def _remove_slope(image: Array, blank: Array, width: float) -> None:
    """Take off the usual slope, or a ramp would count as steps, and make a ridge at the edge."""
    side = min(max(2, round(width)), *image.shape)
    level, hidden = block_mean(image, side, np.float32), block_mean(blank, side, np.float32) > 0
    for axis in range(2):
        rises = np.diff(level, axis=axis)[np.diff(np.where(hidden, np.nan, 0), axis=axis) == 0]
        if len(rises):
            ramp = np.arange(image.shape[axis], dtype=np.float32) * (np.median(rises) / side)
            image -= np.expand_dims(ramp, 1 - axis)


def _paint_out(image: Array, blank: Array, width: float) -> Array:
    """Continue the level of the rest over the `blank` areas."""
    image = image - level_and_spread(image, ~blank)[0]
    side = cell_side(width, image.shape)
    np.copyto(image, 0, where=blank)
    total, weight = (
        blur(block_mean(values, side, np.float32), width / 2 / side) for values in (image, ~blank)
    )
    np.copyto(image, interpolate(total / (weight + 1e-4), side, image.shape), where=blank)
    return image


def _or_else(mask: Array, wider: Array) -> Array:
    """Statistics need some pixels, even if the user has excluded everything."""
    return mask if share(mask) > 0.02 else wider


def _tame_hot_pixels(image: Array, allowed: Array) -> Array:
    """Replace pixels that stand far out from their neighbours by the neighbours' median."""
    detail = blur(image, 0.49)
    detail -= image
    limit = _HOT * level_and_spread(detail, allowed)[1]
    hot = np.stack(divmod(np.flatnonzero(np.abs(detail, out=detail) > limit), image.shape[1]), 1)
    image[tuple(hot.T)] = np.sort(patches(image, hot - 1, 3).reshape(-1, 9))[:, 4]
    return image


def _whiten_low_frequencies(image: Array, width: float, interior: Array) -> Array:
    """Weaken the low frequencies as far as they outweigh fine detail.

    This leaves vitreous ice nearly as it is. In stain it removes the pools and leaves outlines.
    """
    reach = int(_TILE * width / 2)
    side = 2 * reach + 1
    corners = np.argwhere(interior[reach::reach, reach::reach]) * reach
    if not len(corners):
        return image.copy()
    tiles = patches(image, corners[:: len(corners) // _MOST_TILES + 1], side)
    distance = radii(reach)
    window = (np.cos(np.minimum(distance / (reach + 1), 1) * np.pi / 2) ** 2).astype(np.float32)
    tiles -= np.einsum("nij,ij->n", tiles, window / window.sum())[:, None, None]
    tiles *= window
    # Each has the same power, so that no crystal outweighs the rest.
    tiles /= np.sqrt(np.einsum("nij,nij->n", tiles, tiles) + 1e-20)[:, None, None]
    waves = fft.ifftshift(distance)
    rings = np.rint(waves).astype(int).ravel()
    profile = np.bincount(rings, _total_power(tiles).ravel()) / np.bincount(rings)
    profile = np.maximum.accumulate(profile[::-1])[::-1] + 1e-20
    detail = profile[min(round(_DETAIL * side / width), len(profile) - 1)]
    gain = np.interp(waves, np.arange(len(profile)), np.minimum(1, detail / profile) ** 0.5)
    # A compact kernel keeps the harm of a step within a particle's width of it.
    kernel = fft.fftshift(fft.ifft2(gain).real) * window
    kernel -= window * (kernel.sum() / window.sum())
    return Correlator(image, reach)(kernel)


def _total_power(tiles: Array) -> Array:
    """Add up the tiles' power spectra. Their side is often a prime, for which an FFT is slow."""
    side = tiles.shape[-1]
    waves = fft.fft(np.eye(side)).astype(np.complex64)
    half = np.ascontiguousarray(waves[:, : side // 2 + 1]).view(np.float32)
    across = tiles.swapaxes(0, 1).reshape(-1, side) @ half
    parts = (waves @ across.view(np.complex64).reshape(side, -1)).view(np.float32)
    parts = parts.reshape(side, len(tiles), -1)
    power = np.einsum("inj,inj->ij", parts, parts).reshape(side, -1, 2).sum(2)
    return np.hstack([power, power[-np.arange(side), :0:-1]])


def _noise_level(image: Array, width: float, allowed: Array) -> Array:
    """Return the local spread of the pixels. A median keeps it sharp where two regions meet."""
    side = min(max(2, round(_NOISE_CELL * width)), *image.shape)
    variance = block_mean(image**2, side, np.float32) - block_mean(image, side, np.float32) ** 2
    cells = block_mean(allowed, side) == 1
    if cells.any() and not cells.all():
        variance = nearest(variance, cells)
    variance = _running_median(variance, _NOISE_CELLS) + 1e-3 * variance.mean() + 1e-12
    return interpolate(blur(np.sqrt(variance), 0.7), side, image.shape)


def _running_median(cells: Array, length: int) -> Array:
    """Take the median down and then across, which is far quicker than that of a square."""
    for _ in range(2):
        padded = np.pad(cells, ((length // 2,) * 2, (0, 0)), mode="symmetric")
        cells = np.sort(sliding_window_view(padded, length, axis=0))[..., length // 2].T
    return cells
