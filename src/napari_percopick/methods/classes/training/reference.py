"""Check that reference picks lie on the particles, and name the usual reasons why they do not."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from napari_percopick.core.errors import PercopickError
from napari_percopick.core.picks import Array
from napari_percopick.core.settings import Settings
from napari_percopick.imaging.filters import to_binned
from napari_percopick.measuring.comparison import BINNINGS, rescaled
from napari_percopick.methods.classes.training.examples import FEWEST, Examples
from napari_percopick.methods.classes.training.template import (
    SCALES,
    binned_whitened,
    fit_at,
    typical,
)

_MOST_OFF_IMAGE = 0.05  # refined centres do stray over the edge
_ON_PARTICLES, _BEYOND_CHANCE = 0.6, 4.0  # a mean fit, and that times the root of the count
_Change = Callable[[Array, Array], Array]  # of centres, in an image of some shape
_MISTAKES: dict[str, _Change] = {
    "are mirrored top to bottom": lambda c, shape: c * (-1, 1) + (shape - 1) * (1, 0),
    "are mirrored left to right": lambda c, shape: c * (1, -1) + (shape - 1) * (0, 1),
    "have x and y exchanged": lambda c, _: c[:, ::-1],
}


def _scaling(factor: float) -> _Change:
    return lambda centres, _: rescaled(centres, factor)


for _n in BINNINGS:
    _MISTAKES[f"are at another binning: multiply their coordinates by {_n:g}"] = _scaling(_n)
    _MISTAKES[f"are at another binning: divide their coordinates by {_n:g}"] = _scaling(1 / _n)


def checked(everything: Sequence[Examples], settings: Settings) -> Settings:
    """Raise unless each micrograph's picks lie on particles; give settings with their polarity."""
    trials = [_trials(examples, settings) for examples in everything]
    fits = {how: np.concatenate([t[how] for t in trials], axis=2) for how in trials[0]}
    given = typical(fits.pop(""))
    best = np.unravel_index(np.abs(given).argmax(), given.shape)
    count = sum(len(examples.good) for examples in everything)
    least = max(_ON_PARTICLES, _BEYOND_CHANCE / np.sqrt(count))
    others = {how: np.abs(typical(fit)).max() for how, fit in fits.items()}
    how = max(others, key=lambda how: others[how])
    if others[how] > max(least, 2 * abs(given[best])):
        raise PercopickError(f"The picks miss the particles, because they {how}.")
    for examples in everything:
        off = np.count_nonzero(~_inside(examples.good, _shape(examples)))
        if off > _MOST_OFF_IMAGE * len(examples.good):
            raise PercopickError(
                f"{off:,} of the {len(examples.good):,} picks of {examples.name} lie off the "
                "image, so they are for another binning or another micrograph."
            )
    if abs(given[best]) < least:
        raise PercopickError(
            "The picks look no different from other places. Check that they are for these "
            "micrographs, and check the diameter."
        )
    for examples, trial in zip(everything, trials, strict=True):
        own = trial[""][best]
        if len(own) >= 2 * FEWEST and typical(own) / given[best] < 0.25:
            raise PercopickError(
                f"The picks of {examples.name} miss its particles: are they another micrograph's?"
            )
    if given[best] > 0:
        return settings
    return replace(settings, particles="bright" if settings.particles == "dark" else "dark")


def _trials(examples: Examples, settings: Settings) -> dict[str, Array]:
    """Give the fit at each pick as it is (""), and with each mistake undone."""
    (whitened, binning), shape = binned_whitened(examples, settings), _shape(examples)
    changed = {"": examples.good} | {how: f(examples.good, shape) for how, f in _MISTAKES.items()}
    centres = np.concatenate(list(changed.values()))
    fits = fit_at(whitened, to_binned(centres, binning), SCALES) * _inside(centres, shape)
    return dict(zip(changed, np.split(fits, len(changed), axis=2), strict=True))


def _shape(examples: Examples) -> Array:
    return np.array(examples.pipeline.image.shape)


def _inside(centres: Array, shape: Array) -> Array:
    return np.asarray(((centres > -1) & (centres < shape)).all(axis=1))
