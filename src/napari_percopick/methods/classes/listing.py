"""Which 2-D classes a set of settings holds, and which of them can be dropped."""

from collections.abc import Collection, Iterable

from napari_percopick.core.errors import PercopickError
from napari_percopick.core.particle_class import ParticleClass
from napari_percopick.core.settings import Settings
from napari_percopick.methods.classes.templates.packing import on_grid, unpacked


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
            dropped=each.number in unpicked(settings),
            average=on_grid(each.picture, side, first.span / side),
            span=first.span,
            small=each.small,
        )
        for each in model.classes
    )


def unpicked(settings: Settings) -> tuple[int, ...]:
    """Give the numbers of the classes that the user has dropped, or that are too small."""
    return tuple(sorted({*settings.drop_classes, *set_aside(settings)}))


def set_aside(settings: Settings) -> list[int]:
    """Give the numbers of the classes that only their small size keeps from being picked."""
    model = settings.model_in_force
    if not model or settings.keep_small_classes:
        return []
    return [c.number for c in model.classes if c.small and c.number not in settings.drop_classes]


def check_dropped(settings: Settings) -> None:
    """Refuse to drop a class that the model in force does not have."""
    model = settings.model_in_force
    if model and model.classes:
        check_numbers(settings.drop_classes, [each.number for each in model.classes])


def check_numbers(dropped: Iterable[int], numbers: Collection[int]) -> None:
    """Refuse to drop a class that is not among `numbers`."""
    if unknown := [n for n in dropped if n not in numbers]:
        raise PercopickError(
            f"There is no class {unknown[0]} to drop: the classes are {listed(numbers)}."
        )


def listed(numbers: Iterable[int]) -> str:
    """Give class numbers for a sentence.

    >>> listed([3, 1]), listed([4, 5, 6])
    ('1, 3', '4 to 6')
    """
    ordered = sorted(numbers)
    if len(ordered) > 2 and ordered[-1] - ordered[0] == len(ordered) - 1:
        return f"{ordered[0]} to {ordered[-1]}"
    return ", ".join(map(str, ordered))
