"""Seeded micrographs with known particles."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from scipy import fft, ndimage

from napari_percopick.core.errors import PercopickError
from napari_percopick.core.picks import Array
from napari_percopick.imaging.filters import radii

Noise = Literal["gaussian", "uniform", "heavy", "poisson"]
Form = Literal["lobed", "ring", "rectangle"]
Flaw = Literal["vacuum", "foil", "film", "padding", "border", "column"]
_DOSE = 100.0  # the mean pixel value; the noise's standard deviation is its square root
_SAMPLE = ("ring",) * 65 + ("rectangle",) * 70 + ("crystal",) * 16
_NANOPARTICLES = 100
# Each one's number of corners, and how many times longer it is than wide.
_NANOPARTICLE_SHAPES = ((12, 1), (12, 1), (12, 1.2), (6, 1), (4, 1), (3, 1), (4, 2.5))


@dataclass(frozen=True, eq=False)
class Simulation:
    """A float32 `image` with dark particles, their (row, column) `centres`, and its `junk` mask."""

    image: Array
    centres: Array
    diameter: float
    junk: Array


def simulate(
    shape: tuple[int, int] = (1024, 1024),
    *,
    count: int = 120,
    diameter: float = 48,
    contrast: float = 0.5,
    form: Form = "lobed",
    noise: Noise = "gaussian",
    ctf: bool = False,
    ramp: float = 0.0,
    ice: int = 0,
    carbon: bool = False,
    seed: int = 0,
    flaw: Flaw | None = None,
    flaw_share: float = 0.5,
    raft: bool = False,
) -> Simulation:
    """Simulate a micrograph.

    Parameters
    ----------
    shape
        The image's rows and columns.
    count
        Particles to place. They may touch but do not overlap, so fewer may fit.
    diameter
        The particles' longest width, in pixels.
    contrast
        A typical particle's depth, in standard deviations of the noise. Each varies by ±25%.
    form
        "lobed" (irregular and non-convex), "ring" or "rectangle" (hollow).
    noise
        "gaussian", "uniform", "heavy" (Student's t with 3 degrees of freedom) or "poisson".
    ctf
        Apply a contrast transfer function, which adds the halo of defocus.
    ramp
        Change in brightness from corner to corner, in standard deviations of the noise.
    ice
        Number of ice crystals.
    carbon
        Put the edge of the carbon film across one corner.
    seed
        The same seed and arguments give the same image.
    flaw
        Replace part of the field by "vacuum", gold "foil", carbon "film" or black "padding", or
        add a bright "border" or "column". The rest is the image that the seed gives without it.
    flaw_share
        The share of the field that is replaced.
    raft
        Pack the particles tightly around the middle.

    Returns
    -------
    Simulation
        With the `image`, the particles' `centres` as (row, column), their `diameter` and the mask
        of `junk`, all in pixels.

    Examples
    --------
    >>> simulate((256, 256), count=5, seed=1).centres.shape
    (5, 2)
    """
    for value, kind in (form, Form), (noise, Noise), (flaw or "foil", Flaw):
        if value not in get_args(kind):
            raise PercopickError(f"{value!r} is not one of {', '.join(get_args(kind))}.")
    if not 0 <= flaw_share <= 1:
        raise PercopickError(f"flaw_share must be from 0 to 1, not {flaw_share!r}.")
    random = np.random.default_rng(seed)
    density = _contamination(shape, diameter, ice, carbon, random)
    junk = density > 0
    centres = _scatter(count, diameter, junk, random, raft)
    _place(density, centres, [form] * len(centres), diameter, random)
    image = expose(density, diameter, contrast, noise, ctf, ramp, random)
    if flaw:
        lost = _flawed_area(shape, flaw, flaw_share, diameter)
        image[lost] = _flawed_pixels(shape, flaw, diameter, contrast, random)[lost]
        centres, junk = centres[~lost[tuple(centres.T)]], junk | lost
    return Simulation(image, centres.astype(float), diameter, junk)


def sample(seed: int = 0) -> Simulation:
    """Return the micrograph of the demo and of napari's sample menu.

    It shows a barrel from the end and from the side, a carbon edge and large ice crystals. Other
    crystals have a particle's size and cannot be masked, so they are picked until their class is
    dropped. They are part of `junk`.
    """
    random, shape, diameter = np.random.default_rng(seed), (1024, 1024), 48
    density = _contamination(shape, diameter, 2, True, random)
    junk = density > 0
    spots = _scatter(len(_SAMPLE), diameter, junk, random, raft=False)
    forms = random.permutation(_SAMPLE)[: len(spots)]
    is_ice, ice = forms == "crystal", np.zeros_like(density)
    _place(ice, spots[is_ice], forms[is_ice], diameter, random)
    _place(density, spots[~is_ice], forms[~is_ice], diameter, random)
    image = expose(density + ice, diameter, 0.7, "poisson", True, 2, random)
    return Simulation(image, spots[~is_ice].astype(float), diameter, junk | (ice > 0))


def nanoparticles(seed: int = 0) -> Simulation:
    """Return a micrograph of spheres, rods, triangles and cubes, no two of one size.

    Its `diameter` is the median one of a disc with a particle's area.
    """
    random, side, diameter = np.random.default_rng(seed), 1024, 52
    density, centres, reaches = np.zeros((side, side), np.float32), np.empty((0, 2)), list[int]()
    for _ in range(_NANOPARTICLES):
        particle = _nanoparticle(diameter * random.lognormal(0, 0.22), random)
        reach = len(particle) // 2
        for spot in random.integers(reach, side - reach, (30, 2)):
            if (np.hypot(*(centres - spot).T) >= np.add(reaches, reach)).all():
                top, left = spot - reach
                density[top : top + len(particle), left : left + len(particle)] += particle
                centres, reaches = np.vstack([centres, spot]), [*reaches, reach]
                break
    film = ndimage.gaussian_filter(random.normal(size=density.shape), diameter / 10)
    image = expose(density + 0.1 * film / film.std(), diameter, 1.6, "poisson", False, 2, random)
    return Simulation(image, centres, diameter, np.zeros(image.shape, bool))


def _nanoparticle(diameter: float, random: np.random.Generator) -> Array:
    """Give the thickness of one, which is greatest in its middle."""
    corners, stretch = _NANOPARTICLE_SHAPES[random.integers(len(_NANOPARTICLE_SHAPES))]
    reach, turn = int(2 * diameter), random.uniform(0, 2 * np.pi)
    rows, columns = np.mgrid[-reach : reach + 1, -reach : reach + 1]
    places = (columns + 1j * rows) * np.exp(1j * turn)
    faces = np.exp(2j * np.pi * np.arange(corners) / corners)[:, None, None]
    heights = np.maximum(0, ((places.real / stretch + 1j * places.imag) * faces).real)
    distance = (heights**8).sum(axis=0) ** (1 / 8)  # a polygon's, with the corners rounded
    distance /= np.sort(distance, axis=None)[round(np.pi * diameter**2 / 4)]
    spare = reach - int(radii(reach)[distance < 1].max()) - 2
    inside = distance[spare:-spare, spare:-spare]
    thickness = (inside < 1) * (0.6 + 0.4 * np.sqrt(np.maximum(0, 1 - inside**2)))
    return np.asarray(thickness * random.uniform(0.8, 1.2))


def _place(
    density: Array,
    centres: Array,
    forms: Iterable[str],
    diameter: float,
    random: np.random.Generator,
) -> None:
    reach = int(diameter / 2) + 1
    for (row, column), form in zip(centres, forms, strict=True):
        particle = _particle(form, diameter, reach, random) * random.uniform(0.75, 1.25)
        density[row - reach : row + reach + 1, column - reach : column + reach + 1] += particle


def expose(
    density: Array,
    diameter: float,
    contrast: float,
    noise: Noise,
    ctf: bool,
    ramp: float,
    random: np.random.Generator,
) -> Array:
    """Image a projected `density` as a microscope would, with a slope and noise."""
    density = ndimage.gaussian_filter(density, diameter / 48)
    if ctf:
        density = _defocus(density, diameter)
    height, width = density.shape
    rows, columns = np.ogrid[:height, :width]
    slope = ramp * ((rows / height + columns / width) / 2 - 0.5)
    expected = _DOSE + np.sqrt(_DOSE) * (slope - contrast * density)
    return _add_noise(expected, noise, random).astype(np.float32)


def _contamination(
    shape: tuple[int, int], diameter: float, ice: int, carbon: bool, random: np.random.Generator
) -> Array:
    density = np.zeros(shape, np.float32)
    rows, columns = np.ogrid[: shape[0], : shape[1]]
    if carbon:
        beyond = np.hypot(rows / shape[0] - 0.9, columns / shape[1] - 0.1) - 0.98
        grain = ndimage.gaussian_filter(random.normal(size=shape), diameter / 12)
        rim = np.exp(-np.abs(beyond) * min(shape) / diameter)
        density += (beyond > 0) * np.maximum(0.1, 1.6 + 1.5 * rim + 0.3 * grain / grain.std())
    for _ in range(ice):
        row, column = random.uniform(0.1, 0.9, 2) * shape
        angles = random.uniform(0, np.pi) + np.arange(3) * np.pi / 3
        faces = [abs((rows - row) * np.sin(a) + (columns - column) * np.cos(a)) for a in angles]
        density += 4 * (np.maximum.reduce(faces) < random.uniform(0.5, 1.3) * diameter)
    return density


def _flawed_area(shape: tuple[int, int], flaw: Flaw, share: float, diameter: float) -> Array:
    rows, columns = np.indices(shape) / np.reshape(shape, (2, 1, 1))
    if flaw in ("border", "column"):
        across = rows * shape[0] if flaw == "border" else (columns - 0.4) * shape[1]
        return np.asarray((across >= 0) & (across < diameter / 6))
    distance = np.hypot(rows - 0.35, columns - 0.3)
    if flaw == "padding":
        distance = np.maximum(abs(rows - 0.5), abs(columns - 0.5))
    return np.asarray(distance > np.quantile(distance, 1 - share))


def _flawed_pixels(
    shape: tuple[int, int],
    flaw: Flaw,
    diameter: float,
    contrast: float,
    random: np.random.Generator,
) -> Array:
    if flaw == "padding":
        return np.zeros(shape)
    grain = ndimage.gaussian_filter(random.normal(size=shape), diameter / 12)
    grain /= grain.std()
    expected = {
        "vacuum": np.full(shape, 1.1),
        "foil": 0.15 * np.exp(0.2 * grain),
        "film": 1 - contrast * (1.6 + 0.4 * grain) / np.sqrt(_DOSE),
    }.get(flaw, np.full(shape, 1.8))
    return _add_noise(_DOSE * expected, "poisson", random)


def _scatter(
    count: int, diameter: float, junk: Array, random: np.random.Generator, raft: bool
) -> Array:
    margin = int(0.6 * diameter) + 2
    centres = np.empty((0, 2), int)
    if min(junk.shape) <= 2 * margin:
        return centres
    blocked = ndimage.maximum_filter(junk, 2 * margin + 1)
    ends = np.subtract(junk.shape, margin)
    spots = random.integers(margin, ends, (30 * count, 2))
    if raft:
        steps = np.argwhere(np.ones((61, 61))) - 30
        offsets = steps @ [[0.866, 0.5], [0, 1]] * (diameter + 2)
        spots = (offsets[np.argsort(np.hypot(*offsets.T))] + np.divide(junk.shape, 2)).astype(int)
        spots = spots[((spots >= margin) & (spots < ends)).all(axis=1)]
    for spot in spots:
        if len(centres) == count:
            break
        if not blocked[tuple(spot)] and (np.hypot(*(centres - spot).T) >= diameter).all():
            centres = np.vstack([centres, spot])
    return centres


def _particle(form: str, diameter: float, reach: int, random: np.random.Generator) -> Array:
    distance = radii(reach) / (diameter / 2)
    angle = np.arctan2(*np.mgrid[-reach : reach + 1, -reach : reach + 1])
    angle += random.uniform(0, 2 * np.pi)
    if form == "ring":
        return np.asarray((distance <= 1) * np.where(distance > 0.65, 1.3, 0.3))
    if form == "rectangle":
        along, across = np.abs(distance * np.cos(angle)), np.abs(distance * np.sin(angle))
        return np.asarray(((along < 0.8) & (across < 0.6)) * np.where(across > 0.3, 1.3, 0.5))
    if form == "crystal":
        faces = [np.abs(distance * np.cos(angle + turn)) for turn in np.arange(3) * np.pi / 3]
        return np.asarray(1.2 * (np.maximum.reduce(faces) < 0.75))
    lobes = np.cos(random.integers(3, 6) * angle)
    outline = 0.76 + 0.16 * lobes + 0.08 * np.cos(2 * angle + random.uniform(0, 2 * np.pi))
    return np.asarray(distance <= outline, float)


def _defocus(density: Array, diameter: float) -> Array:
    """Apply a CTF whose first zero lies near a fifth of the diameter, with an envelope."""
    cycles = diameter * np.hypot(
        fft.fftfreq(density.shape[0])[:, None], fft.rfftfreq(density.shape[1])
    )
    transfer = 1.6 * np.sin(0.35 + np.pi * (cycles / 5) ** 2) * np.exp(-((cycles / 8) ** 2))
    return np.asarray(fft.irfft2(fft.rfft2(density) * transfer, density.shape))


def _add_noise(expected: Array, noise: Noise, random: np.random.Generator) -> Array:
    if noise == "poisson":
        return np.asarray(random.poisson(np.maximum(expected, 0)))
    if noise == "uniform":
        unit = random.uniform(-1, 1, expected.shape) * np.sqrt(3)
    elif noise == "heavy":
        unit = random.standard_t(3, expected.shape) / np.sqrt(3)
    else:
        unit = random.standard_normal(expected.shape)
    return np.asarray(expected + np.sqrt(_DOSE) * unit)
