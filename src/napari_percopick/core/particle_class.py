"""A 2-D class, as people and other programs see it."""

from dataclasses import dataclass

from napari_percopick.core.picks import Array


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
    small : bool
        Whether it is far smaller than the particle. It is then `dropped`, unless
        `Settings.keep_small_classes` is true.
    """

    number: int
    count: int
    dropped: bool
    average: Array
    span: float
    small: bool = False
