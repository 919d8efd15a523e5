"""What a line drawn across a particle tells about it."""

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


def _evidence(contrasts: Array) -> float:
    """Return the sectors' mean contrast in standard errors. Those off the image are NaN."""
    known = contrasts[np.isfinite(contrasts)]
    if len(known) < _SECTORS / 2 or not known.any():
        return 0.0
    mean, error = known.mean(), known.std(ddof=1) / np.sqrt(len(known))
    return float(mean / error if error else mean * np.inf)
