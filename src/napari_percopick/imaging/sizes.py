"""Find the size and polarity of unknown objects: the circle across which the slope points inward.

Only the slope's direction counts, so a few dense things do not outweigh many faint ones, and a
packed or hollow object shows as well as a lone solid one. Noise points outward as often as inward.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.imaging.filters import patches, radii, values_at
from napari_percopick.imaging.linear import blur, broad_mean
from napari_percopick.imaging.morphology import dilated, filled, label
from napari_percopick.imaging.opencv import cv2
from napari_percopick.imaging.pyramid import Pyramid, central

SIGNS = {"bright": 1, "dark": -1}
SAME_SIZE = 1.5  # a ratio
_ACROSS, _FIELD = 10, 40  # each size is tried at so many pixels across, in so many of its widths
_LEAST, _STEPS = 7, 3  # the least width in pixels, and the widths in an octave
_NEARBY, _RIVALS = 3, 3
_POWER = 6  # of a circle's fit: good fits count, and the many poor ones hardly do
_CHANCE, _CLEAR = 1.75, 4.0  # standard errors; three things alone reach the square root of three
_AREA = 0.9  # the power of the field's area: 1 would favour the large, and 0.5 the many
_SLIGHT, _AMPLE = 4e-4, 2e-3  # evidence: what grain gives, and what texture does not
_FLAT = 0.25  # the share of the mean squared slope below which a direction means nothing
_MOST = 0.8  # of the circles' weight: those that are measured


@dataclass(frozen=True, kw_only=True)
class Size:
    """Objects that are "dark" or "bright" `particles`, `width` px across and `length` px long.

    `evidence` is 0 for noise, and `clear` says that it is far beyond chance. `average` shows the
    objects white on black.
    """

    particles: str
    width: float
    length: float
    evidence: float
    clear: bool
    average: Array = field(compare=False, repr=False)

    @property
    def diameter(self) -> int:
        """About that of a disc of an object's area."""
        return round(float(np.sqrt(self.width * self.length)))


def find_sizes(
    sample: Sequence[Pyramid],
    least: float = 0,
    most: float = np.inf,
    *,
    particles: str | None = None,
) -> list[Size]:
    """Give what stands out at widths from `least` to `most` px, best first, and its near rivals."""
    most = min(most, min(min(each.shape) for each in sample) / 2)
    widths = _LEAST * 2 ** np.arange(0, np.log2(most / _LEAST), 1 / _STEPS)
    widths = widths[widths >= least]
    if not len(widths):
        return []
    excess, errors = np.transpose([_excess(sample, width) for width in widths])
    evidence = {
        name: sign * excess - _CHANCE * errors
        for name, sign in SIGNS.items()
        if particles in (None, name)
    }
    tops = [
        (float(values[index]), name, int(index))
        for name, values in evidence.items()
        for index in np.flatnonzero((values == dilated(values[None], 1)[0]) & (values > _SLIGHT))
    ]
    # The hole of a ring fits as well as its rim, and has the other polarity.
    tops = [
        (value, name, index)
        for value, name, index in sorted(tops, reverse=True)
        if not any(n != name and 0 < i - index <= _STEPS and v > value / 2 for v, n, i in tops)
    ]
    sizes = []
    for value, name, index in tops[:_RIVALS]:
        clear = bool(abs(excess[index]) > _CLEAR * errors[index] and value > _AMPLE)
        if 2 * value > tops[0][0] or (clear and name == tops[0][1]):
            near = np.s_[max(index - 1, 0) : index + 2]
            weights = evidence[name][near].clip(0)
            width = float(np.exp(np.average(np.log(widths[near]), weights=weights)))
            length, average = _measure(sample, width, SIGNS[name])
            facts = {"width": width, "length": length, "evidence": value}
            sizes.append(Size(particles=name, clear=clear, average=average, **facts))
    return sizes


def size_nearby(binned: Array, width: float, binning: int, particles: str) -> Size | None:
    """Give what clearly stands out within a factor of three of `width`, in unbinned pixels.

    `binned` was inverted if the `particles` were said to be dark.
    """
    sizes = find_sizes([Pyramid(SIGNS[particles] * binned)], width / _NEARBY, width * _NEARBY)
    if not (sizes and sizes[0].clear):
        return None
    return replace(sizes[0], width=sizes[0].width * binning, length=sizes[0].length * binning)


def _excess(sample: Sequence[Pyramid], width: float) -> tuple[float, float]:
    """Give how far the bright circles of `width` outweigh the dark ones, and the standard error."""
    fits = [_fit(_scaled(each, width)) for each in sample]
    bright, dark = (np.concatenate([_circles(s * fit)[1] for fit in fits]) for s in SIGNS.values())
    area = (sum(fit.size for fit in fits) / _ACROSS**2) ** _AREA
    return (bright.sum() - dark.sum()) / area, float(np.sqrt(bright @ bright + dark @ dark)) / area


def _scaled(pyramid: Pyramid, width: float) -> Array:
    image, binning = pyramid.showing(width, _ACROSS)
    factor = _ACROSS * binning / width
    image = central(image, round(_FIELD * _ACROSS / factor))
    way = cv2.INTER_AREA if factor < 1 else cv2.INTER_CUBIC
    return blur(cv2.resize(image, None, fx=factor, fy=factor, interpolation=way), 1)


def _fit(image: Array) -> Array:
    """Give the mean inward part of the slope's direction, on a circle around each pixel."""
    slopes = [slope - broad_mean(slope, _ACROSS) for slope in np.gradient(image)]
    power = slopes[0] ** 2 + slopes[1] ** 2
    steepness = np.sqrt(power + broad_mean(power, _ACROSS) + _FLAT * power.mean() + 1e-12)
    reach = _ACROSS // 2
    ring = np.clip(1 - np.abs(radii(reach) - reach), 0, 1)
    inward = -np.arange(-reach, reach + 1)[:, None] * ring / (ring * radii(reach)).sum()
    down, across = (
        cv2.filter2D(slope / steepness, -1, kernel, borderType=cv2.BORDER_CONSTANT)
        for slope, kernel in zip(slopes, (inward, inward.T), strict=True)
    )
    return np.asarray(down + across)


def _circles(fit: Array) -> tuple[Array, Array]:
    """Give the centres of the circles that fit better than those beside them, and their weights."""
    centres = np.flatnonzero((fit == dilated(fit, _ACROSS // _STEPS)) & (fit > 0))
    return np.stack(divmod(centres, fit.shape[1]), 1), fit.take(centres) ** _POWER


def _measure(sample: Sequence[Pyramid], width: float, sign: int) -> tuple[float, Array]:
    """Give the usual length of the clusters above half height that the circles lie in.

    Also gives the circles' average. A cluster that holds more than two is a crowd.
    """
    lengths, squares = [], []
    for image in (sign * _scaled(each, width) for each in sample):
        centres, weights = _circles(_fit(image))
        if not len(centres):
            continue
        order = np.argsort(-weights)
        centres = centres[
            order[: np.searchsorted(weights[order].cumsum(), _MOST * weights.sum()) + 1]
        ]
        image = image - broad_mean(image, 2 * _ACROSS)
        image -= np.median(image)
        height = np.median(values_at(dilated(image, _ACROSS // _STEPS), centres))
        clusters, count = label(filled(image > height / 2))
        held = np.bincount(values_at(clusters, centres), minlength=count + 1)
        is_object = ((held > 0) & (held <= 2))[clusters] & (clusters > 0)
        outlines = cv2.findContours(
            is_object.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE
        )[0]
        lengths += [2 * cv2.minEnclosingCircle(outline)[1] + 1 for outline in outlines]
        squares.append(patches(image, centres - _ACROSS, 2 * _ACROSS + 1))
    every = np.concatenate(squares)
    is_parted = 2 * 2 * len(lengths) > len(every)
    return width * (max(1, float(np.median(lengths)) / _ACROSS) if is_parted else 1), every.mean(0)
