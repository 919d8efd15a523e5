"""What a line drawn across a particle, or along a scale bar, tells about it."""

import math

import numpy as np

from napari_percopick.core.picks import Array

_BODY, _WALL, _SURROUNDINGS = (0, 0.85), (0.7, 1), (1, 1.5)  # in radii
_SECTORS = 12
# In standard errors. The wall needs more, since too long a line takes the defocus fringe for one.
_BODY_EVIDENCE, _WALL_EVIDENCE = 1.5, 6.0


def polarity_of(image: Array, start: Array, end: Array) -> str | None:
    """Say whether the particle from `start` to `end` is "dark" or "bright", if that can be told.

    Its body is compared with its surroundings, sector by sector. A wall that stands out all the
    way round overrules the body, since stain can fill a hollow particle.
    """
    centre, radius = (start + end) / 2, float(np.hypot(*(end - start))) / 2
    reach = _SURROUNDINGS[1] * radius
    (top, left), (bottom, right) = (
        np.clip(np.rint(corner), 0, image.shape).astype(int)
        for corner in (centre - reach, centre + reach + 1)
    )
    rows, columns = np.mgrid[top:bottom, left:right] - centre[:, None, None]
    pixels = image[top:bottom, left:right].astype(float)
    distances = np.where(np.isfinite(pixels), np.hypot(rows, columns) / radius, np.inf)
    sectors = np.floor(np.arctan2(rows, columns) / (2 * np.pi) * _SECTORS).astype(int) % _SECTORS

    def means(band: tuple[float, float]) -> Array:
        inside = (band[0] <= distances) & (distances < band[1])
        counts = np.bincount(sectors[inside], minlength=_SECTORS)
        sums = np.bincount(sectors[inside], pixels[inside], _SECTORS)
        return np.asarray(sums / np.where(counts, counts, np.nan))

    outside = means(_SURROUNDINGS)
    for band, needed in ((_WALL, _WALL_EVIDENCE), (_BODY, _BODY_EVIDENCE)):
        if abs(evidence := _evidence(means(band) - outside)) >= needed:
            return "bright" if evidence > 0 else "dark"
    return None


def bar_length(image: Array, start: Array, end: Array, slack: float) -> float:
    """Give the length of the scale bar that was drawn along, in pixels.

    A level bar of one grey value is measured exactly if the line is within `slack` of it and of
    its ends. Otherwise the line's own length serves.
    """
    (first, last), drawn = sorted((start[1], end[1])), float(np.hypot(*(end - start)))
    row, middle = np.rint((start + end) / 2).astype(int).tolist()
    reach = math.ceil(slack)
    left, right = max(round(first) - reach - 1, 0), round(last) + reach + 2
    rows = image[max(row - reach, 0) : max(row + reach + 1, 0), left : max(right, 0)].astype(float)
    lengths = []
    for values in rows if 0 <= middle - left < rows.shape[1] else ():
        differences = np.abs(values - values[middle - left])
        others = np.flatnonzero(differences > differences.max() / 2) + left
        before, after = others[others < middle][-1:], others[others > middle][:1]
        ends = np.r_[before + 0.5, after - 0.5]
        if len(ends) == 2 and np.abs(ends - (first, last)).max() <= slack:
            lengths.append(ends[1] - ends[0])
    return float(np.median(lengths)) if lengths else drawn


def _evidence(contrasts: Array) -> float:
    """Return the sectors' mean contrast in standard errors. Those off the image are NaN."""
    known = contrasts[np.isfinite(contrasts)]
    if len(known) < _SECTORS / 2 or not known.any():
        return 0.0
    mean, error = known.mean(), known.std(ddof=1) / np.sqrt(len(known))
    return float(mean / error if error else mean * np.inf)
