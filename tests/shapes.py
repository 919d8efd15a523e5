"""Fields of particles whose shapes are known, seen through a contrast transfer function."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import fft, ndimage

DIAMETER = 48
_Y, _X = np.mgrid[-30:31, -30:31]


def _bar(row, column, height, width):
    return (abs(_Y - row) < height / 2) & (abs(_X - column) < width / 2)


def _ball(column, radius):
    return np.sqrt(np.clip(1 - (_Y**2 + (_X - column) ** 2) / radius**2, 0, None))


VIEWS = {
    "rod": 1.0 * _bar(0, 0, 15, 46),
    "rod on end": 2.6 * (np.hypot(_Y, _X) < 8),
    "ell": 1.2 * (_bar(-8, 4, 13, 40) | _bar(1, -10, 30, 13)),
    "two domains": 1.6 * (_ball(-13, 11) + _ball(13, 11)),
    "barrel on end": 1.5 * (abs(np.hypot(_Y, _X) - 13) < 5),
    "barrel on its side": 1.3 * _bar(0, 0, 35, 44) - 0.7 * _bar(0, 0, 15, 44),
    "disc": 0.8 * (np.hypot(_Y, _X) < 24),
    "small disc": 0.8 * (np.hypot(_Y, _X) < 15),
}


@dataclass(frozen=True, eq=False)
class Field:
    """Particle i lies at `centres[i]`, and has the value i + 1 in `outlines`."""

    image: np.ndarray
    centres: np.ndarray
    views: np.ndarray
    angles: np.ndarray
    outlines: np.ndarray


@cache
def field(*views, count=150, contrast=0.7, side=900, seed=0):
    """Scatter `views` in turn, at random angles. They may touch, but do not overlap."""
    random = np.random.default_rng(seed)
    density, outlines, rows = np.zeros((side, side)), np.zeros((side, side), int), []
    for number in range(count):
        name, angle = views[number % len(views)], random.uniform(0, 360)
        view = ndimage.rotate(VIEWS[name], angle, reshape=False, order=1)
        body = ndimage.binary_fill_holes(view > 0.2 * view.max())
        room = ndimage.binary_dilation(body, iterations=4)
        for corner in random.integers(0, side - len(view), (200, 2)):
            place = tuple(slice(start, start + len(view)) for start in corner)
            if not outlines[place][room].any():
                rows.append((corner + ndimage.center_of_mass(view), name, angle))
                density[place] += view
                outlines[place][body] = len(rows)
                break
    cycles = DIAMETER * np.hypot(fft.fftfreq(side)[:, None], fft.rfftfreq(side))
    transfer = np.sin(0.5 + np.pi * (cycles / 6) ** 2) * np.exp(-((cycles / 9) ** 2))
    signal = 1.4 * contrast * fft.irfft2(fft.rfft2(density) * transfer)
    image = (random.normal(size=density.shape) - signal).astype(np.float32)
    return Field(image, *map(np.array, zip(*rows, strict=True)), outlines)
