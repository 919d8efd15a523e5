"""A model's 2-D classes, as people and other programs see them."""

from dataclasses import dataclass

import numpy as np

from napari_percopick.detection.classify2d.pictures import on_grid, unpacked
from napari_percopick.errors import PercopickError
from napari_percopick.picks import Array
from napari_percopick.settings import Settings


@dataclass(frozen=True, eq=False, kw_only=True)
class ParticleClass:
    """One 2-D class.

    Attributes
    ----------
    number : int
        From 1, as in `Picks.classes` and `Settings.drop_classes`.
    count : int
        Its particles in the sample from which the classes were made.
    dropped : bool
        Whether what matches it best is left unpicked.
    average : (side, side) float array
        The class average, white on black. All classes of a model have one size, and the
        particle's centre is the middle pixel.
    span : float
        The side of `average`, in particle diameters.
    """

    number: int
    count: int
    dropped: bool
    average: Array
    span: float


def classes_of(settings: Settings) -> tuple[ParticleClass, ...]:
    """List the 2-D classes that `settings` hold.

    Parameters
    ----------
    settings : Settings
        As `classify`, `learn` or `read_settings` gives them.

    Returns
    -------
    tuple of ParticleClass
        In the order of their numbers; empty if no classes are in force.
    """
    model = settings.model_in_force
    if not model or not model.classes:
        return ()
    first = max(model.classes, key=lambda each: each.count).picture
    side = len(unpacked(first))
    return tuple(
        ParticleClass(
            number=each.number,
            count=each.count,
            dropped=each.number in settings.drop_classes,
            average=on_grid(each.picture, side, first.span / side),
            span=first.span,
        )
        for each in model.classes
    )


def check_dropped(settings: Settings) -> None:
    """Refuse to drop a class that the model in force does not have."""
    model = settings.model_in_force
    numbers = [each.number for each in model.classes] if model else []
    if numbers and (unknown := [n for n in settings.drop_classes if n not in numbers]):
        known = ", ".join(map(str, numbers))
        if len(numbers) > 2 and np.ptp(numbers) == len(numbers) - 1:
            known = f"{numbers[0]} to {numbers[-1]}"
        raise PercopickError(f"There is no class {unknown[0]} to drop: the classes are {known}.")
