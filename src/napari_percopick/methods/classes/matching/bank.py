"""Every class at every angle, ready to be matched and drawn. A round template is a bank of one."""

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from napari_percopick.core.model import StoredClass, Template
from napari_percopick.core.picks import Array
from napari_percopick.imaging.filters import NEIGHBOURS, radii, weighted_quantile
from napari_percopick.imaging.linear import halved
from napari_percopick.imaging.morphology import depth, dilated
from napari_percopick.imaging.profiles import LONGEST, SUPPORT, kernel_of
from napari_percopick.methods.classes.matching.peaks import survivors
from napari_percopick.methods.classes.templates.outlines import extents, masked, outline_of
from napari_percopick.methods.classes.templates.packing import on_grid
from napari_percopick.methods.classes.templates.rotation import ANGLES, at_all_angles, smoothed_for
from napari_percopick.picking.plan import PIXELS_ACROSS

_SPANNED = 0.97  # the share of the templates' power that a basis keeps
_ALIKE = 0.88  # the correlation from which one template can stand for another
_PROBES = 24
_DOME = 0.28  # the power that makes a body's half height lie near its outline
_SHORT = 0.75  # the ratio of lengths that parts two groups of classes
_TIPS = 1.05  # a particle against its outline, in which alignment has blurred the thin ends
_SMALL, _THINNER = 0.5, 0.9  # debris against the particle, in area and in thickness
_QUARTILE = 0.25
LONG = 0.9  # the quantile of the particles' lengths that counts as their diameter


class LowRank(NamedTuple):
    """Templates as the rows of ``weights @ basis``."""

    basis: Array
    weights: Array


class Sketch(NamedTuple):
    """Small `templates`, each row of which is given as weights of the `lines`."""

    lines: Array
    templates: LowRank


class Grid:
    """The pixels on which classes are made and matched: every `step`-th binned one.

    `diameter` is the user's, `width` the largest particle's and `side` a class average's, all in
    those pixels.
    """

    def __init__(self, diameter: float, scale: float) -> None:
        width = diameter * max(1, scale)
        self.step = max(1, int(width / PIXELS_ACROSS))  # mostly above 1 under a hand-set binning
        self.diameter, self.width = diameter / self.step, width / self.step
        self.side = 2 * int(SUPPORT * self.width + 0.5) + 1

    def of(self, image: Array) -> Array:
        """Give a binned image on this grid, so that correlations keep their size."""
        if self.step == 1:
            return image
        return np.asarray(self.step * smoothed_for(image, self.step)[:: self.step, :: self.step])

    def round(self, template: Template) -> Array:
        """Give the round template as a class average."""
        kernel = kernel_of(np.array(template.profile), template.scale * self.diameter)
        return np.pad(kernel, (self.side - len(kernel)) // 2)


class Bank:
    """A pose is a class's index times `ANGLES`, plus an angle's index.

    Attributes
    ----------
    numbers, counts, levels, scores
        Each class's, as in `StoredClass`.
    units : (poses, side, side) array
        The templates, each with a sum of 0 and a norm of 1.
    roundness
        Each class's correlation with the round template.
    areas, lengths, widths
        Of each class's outline, in binned pixels.
    """

    def __init__(self, template: Template, classes: tuple[StoredClass, ...], diameter: float):
        self.grid = grid = Grid(diameter, template.scale)
        rows = [(c.number, c.count, c.level, c.score) for c in classes]
        columns = zip(*(rows or [(1, 1, 1.0, template.height)]), strict=True)
        self.numbers, self.counts, self.levels, self.scores = map(np.array, columns)
        round_ = grid.round(template)
        averages = [on_grid(c.template, grid.side, 1 / grid.diameter) for c in classes] or [round_]
        self._outlines = [outline_of(average, grid.width) for average in averages]
        pairs = zip(averages, self._outlines, strict=True)
        units = _normalised(np.array([masked(*pair, grid.width) for pair in pairs]))
        self.roundness = np.maximum(np.tensordot(units, round_), 0)
        self.has_angles = len(units) > 1 or bool(classes and self.roundness[0] <= _ALIKE)
        # If the round template has most of every class's power, the rest is largely a matter of
        # luck. That template then finds and scores the matches, and the classes only sort them.
        leads = template.leads and bool(self.roundness.min() ** 2 > 0.5)
        self.is_round = leads or not self.has_angles
        if not self.has_angles:
            self.units, self.roundness = round_[None].repeat(ANGLES, 0), np.ones(1)
        else:
            self.units = _normalised(np.concatenate(at_all_angles(units)))
        self.areas = np.sum(self._outlines, axis=(1, 2)) * grid.step**2
        self.lengths, self.widths, _ = np.transpose([*map(extents, self._outlines)]) * grid.step

    def size(self, dropped: tuple[int, ...]) -> tuple[float, float]:
        """Give the kept particles' longest width, and that of a disc of their usual area."""
        counts = self.counts * ~np.isin(self.numbers, dropped)
        area = weighted_quantile(self.areas, counts, 0.5)
        # A few classes that fill their box are edges. If most do, the diameter is too small.
        whole = counts * (self.lengths < LONGEST * self.grid.width * self.grid.step)
        length = weighted_quantile(
            self.lengths, whole if 2 * whole.sum() > counts.sum() else counts, LONG
        )
        return _TIPS * length, float(2 * np.sqrt(area / np.pi))

    def are_alike(self) -> Array:
        """Say for each pair of classes whether one can stand for the other at some angle."""
        poses = self.units.reshape(len(self.units), -1)
        return np.asarray(
            (poses[::ANGLES] @ poses.T > _ALIKE).reshape(len(self.numbers), -1, ANGLES).any(2)
        )

    def are_small(self) -> Array:
        """Say which classes are far smaller than the particle, and thinner than its thin views.

        A rod on end is small too, but as thick as one on its side. Debris may be the commonest
        thing, so the larger classes stand for the particle, up to the size that the user stated.
        """
        stated = np.pi * (self.grid.diameter * self.grid.step / 2) ** 2
        area = min(weighted_quantile(self.areas, self.counts, 1 - _QUARTILE), stated)
        small, thicknesses = self.areas < _SMALL * area, self.areas / self.lengths
        thin = weighted_quantile(thicknesses, self.counts * ~small, _QUARTILE)
        return np.asarray(small & (thicknesses < _THINNER * thin))

    @cached_property
    def priors(self) -> Array:
        """How likely one pose of each class is: a rare class's less, and one of many poses less."""
        turned = self.units.reshape(len(self.numbers), ANGLES, -1)
        alike = np.einsum("kap,kp->ka", turned, turned[:, 0]) > _ALIKE
        return np.asarray((self.counts + 1) * np.maximum(alike.sum(1), 1))

    @cached_property
    def framed(self) -> Array:
        """`units`, flattened with rows as long as those of a square with a frame of one pixel."""
        rows = np.pad(self.units, ((0, 0), (0, 0), (0, 2)))
        return np.ascontiguousarray(rows.reshape(len(rows), -1)[:, :-2])

    @cached_property
    def shifts(self) -> list[slice]:
        """Where a row of `framed` lies in a flattened square, at each of `NEIGHBOURS`."""
        starts = (NEIGHBOURS + 1) @ (self.grid.side + 2, 1)
        return [slice(start, start + self.framed.shape[1]) for start in starts]

    @cached_property
    def poses(self) -> LowRank:
        """`framed`, so that few correlations serve for all of them."""
        return _low_rank(self.framed)

    @cached_property
    def shifted(self) -> Array:
        """Each row of the basis of `poses`, repeated at each of the `shifts`."""
        basis = self.poses.basis
        copies = np.zeros((len(basis), len(self.shifts), (self.grid.side + 2) ** 2), np.float32)
        for way, shift in enumerate(self.shifts):
            copies[:, way, shift] = basis
        return np.concatenate(copies)

    @cached_property
    def rough(self) -> list[Sketch]:
        """Sketches of the poses at half the resolution, grouped by length.

        A short class also fits the parts of a long particle, and would hide its centre.
        """
        odd = self.grid.side // 2 % 2  # so that the middle pixel is kept
        inner = self.units[:, odd : -odd or None, odd : -odd or None]
        small = _normalised(np.array([*map(halved, inner)]))
        steps = np.log(self.lengths / self.size(())[0]).clip(None, 0) // np.log(_SHORT)
        return [_sketch(small[steps.repeat(ANGLES) == step]) for step in np.unique(steps)]

    @cached_property
    def bodies(self) -> Array:
        """Each pose in binned pixels, as thick as a rounded body: 1 at its top and 0 outside."""
        grid = self.grid
        padded = [np.pad(outline, 1) for outline in self._outlines]
        depths = np.array(
            [np.where(each, depth(each) - 0.5, 0.5 - depth(~each)) for each in padded]
        )
        depths = np.concatenate(at_all_angles(depths, grid.side * grid.step | 1, 1 / grid.step))
        tops = depths.max((1, 2), keepdims=True)
        depths = np.maximum(1 + (depths - tops) / np.maximum(tops, 0.5), 0)  # a speck keeps a pixel
        return _with_one_top((depths * (2 - depths)) ** _DOME)

    @cached_property
    def tops(self) -> Array:
        """Each body's highest pixel, from the middle one. In a bent shape they lie apart."""
        side = self.bodies.shape[1]
        highest = self.bodies.reshape(-1, side**2).argmax(1)
        return np.asarray(np.stack(divmod(highest, side), 1) - side // 2)

    @cached_property
    def body_pixels(self) -> tuple[Array, ...]:
        """Each body's size, and its pixels' rows and columns from the middle, and heights."""
        poses, *places = np.nonzero(self.bodies)
        offsets = np.array(places) - self.bodies.shape[1] // 2
        return np.bincount(poses), *offsets, self.bodies[self.bodies > 0]

    @cached_property
    def probes(self) -> tuple[Array, Array]:
        """A column of evenly spread flat indices for each outline, and the framed outlines."""
        side = self.bodies.shape[1]
        inside = np.pad(self.bodies > 0, ((0, 0), (side, side), (side, side)))
        spread = (np.arange(_PROBES) + 0.5) / _PROBES
        pixels = map(np.flatnonzero, inside)
        probes = np.stack([p[(spread * len(p)).astype(int)] for p in pixels], 1)
        return probes.astype(np.int32), inside


bank_of = lru_cache(4)(Bank)


def _low_rank(rows: Array) -> LowRank:
    """Find the smallest basis that spans nearly all of `rows`."""
    is_tall = len(rows) > rows.shape[1]  # the smaller of the two products will do
    powers, axes = np.linalg.eigh(rows.T @ rows if is_tall else rows @ rows.T)
    powers[-1] += 1e-12  # so that even blank rows have a basis
    kept = np.cumsum(powers) > (1 - _SPANNED) * powers.sum()
    basis = axes[:, kept].T if is_tall else (axes[:, kept] / np.sqrt(powers[kept])).T @ rows
    return LowRank(np.ascontiguousarray(basis), rows @ basis.T)


def _sketch(images: Array) -> Sketch:
    """Keep what is needed to say where a particle is, though not which one it is."""
    rows = images.reshape(len(images), -1)
    images = images[survivors(len(rows), *np.nonzero(np.triu(rows @ rows.T > _ALIKE, 1)))]
    lines, weights = _low_rank(np.concatenate(images))
    return Sketch(lines, _low_rank(weights.reshape(len(images), -1)))


def _normalised(images: Array) -> Array:
    return np.asarray(images / (np.linalg.norm(images, axis=(1, 2), keepdims=True) + 1e-12))


def _with_one_top(bodies: Array) -> Array:
    """Lower every lesser top to its pass, so that no threshold cuts a body in two.

    This is a morphological reconstruction, for all bodies at once.
    """
    count, side, _ = bodies.shape
    limits = np.pad(bodies, ((0, 0), (0, 1), (0, 0))).reshape(-1, side)  # with a gap after each
    grown, before = np.zeros((2, *limits.shape), limits.dtype)
    grown.reshape(count, -1)[np.arange(count), bodies.reshape(count, -1).argmax(1)] = 1
    while not np.array_equal(grown, before):
        grown, before = np.minimum(dilated(grown, radii(1) <= 1), limits), grown
    return np.ascontiguousarray(grown.reshape(count, -1, side)[:, :-1])
