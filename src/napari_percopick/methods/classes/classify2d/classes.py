"""From a sample to its 2-D classes: classify the first picks roughly, pick again, and classify."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from napari_percopick.core.model import StoredClass, Template
from napari_percopick.core.picks import Array
from napari_percopick.core.progress import step, steps
from napari_percopick.methods.classes.classify2d.alignment import Classifier
from napari_percopick.methods.classes.classify2d.extraction import (
    Sampled,
    extract,
    fine_averages,
    whole_ones,
)
from napari_percopick.methods.classes.classify2d.first_picks import first_picks
from napari_percopick.methods.classes.classify2d.members import Classes, Members, find_members
from napari_percopick.methods.classes.matching.bank import Grid, bank_of
from napari_percopick.methods.classes.templates.outlines import extents, masked, outline_of
from napari_percopick.methods.classes.templates.packing import on_grid, packed
from napari_percopick.methods.classes.templates.rotation import resampled

_PARTICLES, _PER_MICROGRAPH = 1200, 240  # the larger of the two is the most that are classified
_PER_CLASS = 12  # particles, at least


def learn_classes(
    sample: Sequence[Sampled],
    template: Template,
    most: int,
    *,
    start: Classes = (),
    decoys: Classes = (),
    keep_shapes: bool = False,
) -> Classes:
    """Sort the sample's particles into at `most` classes.

    Parameters
    ----------
    start
        Classes to go on from. Without any, the round `template` makes the first picks.
    decoys
        Dropped classes. They stay as they are, and keep their particles out of the others.
    keep_shapes
        Keep each class of `start` with its number, and adapt it only as far as its members show.
    """
    grid = Grid(sample[0].correlation.whitened.width, template.scale)
    limit = max(_PARTICLES, _PER_MICROGRAPH * len(sample))
    places = first_picks([each.correlation for each in sample])
    found = Members(classes=start, matches=[], total=sum(map(len, places)))

    def measured(classes: Classes) -> Members:
        return find_members(sample, template, classes, decoys, found.total, keep_all=keep_shapes)

    rounds = [((most + 1) // 2, limit // 2), (most, limit)]
    if start or decoys:
        found, rounds = measured(start or _classes_of(grid.round(template)[None], grid)), rounds[1:]
    for wanted, size in steps("sorting the particles, round", rounds):
        places = whole_ones(sample, [m.pixels for m in found.matches] or places, size)
        size, old = sum(map(len, places)), found.classes
        averages = np.array([on_grid(c.template, grid.side, 1 / grid.diameter) for c in old])
        if size < _PER_CLASS:
            found = measured(old or _classes_of(grid.round(template)[None], grid))
            break
        classifier = Classifier(extract(sample, places, grid), grid.width, grid.side)
        if keep_shapes:
            new = zip(_classes_of(classifier.follow(averages), grid), old, strict=True)
            found = measured(tuple(replace(c, number=o.number, picture=o.picture) for c, o in new))
        else:
            wanted = min(wanted, max(2, size // _PER_CLASS))
            averages = classifier.grow(wanted, averages[:wanted] if old else None)
            found = measured(_classes_of([_lengthwise(each, grid) for each in averages], grid))
    step("averaging")
    pictures, span = fine_averages(sample, found.matches, len(found.classes), grid)
    classes = [
        replace(each, picture=packed(picture / each.count, span)) if picture.any() else each
        for each, picture in zip(found.classes, pictures, strict=True)
    ]
    if classes and not keep_shapes:
        small = bank_of(template, tuple(classes), sample[0].correlation.whitened.width).are_small()
        classes = [replace(c, small=bool(flag)) for c, flag in zip(classes, small, strict=True)]
        free = (number for number in count(1) if number not in [c.number for c in decoys])
        classes = [replace(c, number=next(free)) for c in sorted(classes, key=lambda c: -c.count)]
    return tuple(sorted([*classes, *decoys], key=lambda each: each.number))


def _lengthwise(average: Array, grid: Grid) -> Array:
    """Lay the long axis along the rows, so that a pick's angle is that of its long axis."""
    return resampled(average, grid.side, angle=-extents(outline_of(average, grid.width))[2])


def _classes_of(averages: Array | list[Array], grid: Grid) -> Classes:
    """Make classes whose members are still to be found."""
    classes = []
    for number, average in enumerate(averages, 1):
        picture = packed(average, grid.side / grid.diameter)
        level = float(np.linalg.norm(masked(average, outline_of(average, grid.width), grid.width)))
        classes.append(
            StoredClass(
                number=number, count=0, level=level, score=0, template=picture, picture=picture
            )
        )
    return tuple(classes)
