"""Make another program's class averages look as they would in a whitened micrograph."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from napari_percopick.core.model import StoredClass, Template, Templates
from napari_percopick.imaging.filters import disc, radii
from napari_percopick.imaging.linear import blur
from napari_percopick.methods.classes.classify2d.members import Classes
from napari_percopick.methods.classes.matching.bank import LONG, Grid
from napari_percopick.methods.classes.matching.correlation import Correlation
from napari_percopick.methods.classes.templates.outlines import centre_of_mass, extents, outline_of
from napari_percopick.methods.classes.templates.packing import on_grid, packed, unpacked
from napari_percopick.methods.classes.templates.rotation import resampled

_BACKGROUND = 0.15  # the blur that whitening and defocus take out of a particle


def classes_from(
    templates: Templates, diameter: float, correlation: Correlation, template: Template
) -> Classes:
    """Scale `templates` to particles of `diameter` Å, with the contrast of the round `template`."""
    from scipy import ndimage  # slow to import, and few runs have templates

    grid, classes = Grid(correlation.whitened.width, template.scale), []
    level = template.height * correlation.spread
    for number, given in zip(templates.numbers, templates.pictures, strict=True):
        picture = replace(given, span=given.span / diameter)
        # With a margin, since another program's class may lie off centre.
        wide = on_grid(picture, 2 * grid.side + 1, 1 / grid.diameter)
        wide -= blur(wide, _BACKGROUND * grid.width)
        for _ in range(2):  # the first outline may be cut off
            wide = ndimage.shift(wide, -centre_of_mass(wide, outline_of(wide, grid.width)))
        average = resampled(wide, grid.side)
        average *= disc(radii(grid.side // 2), grid.side // 2)
        average *= level / (np.linalg.norm(average) + 1e-12)
        whitened = packed(average, grid.side / grid.diameter)
        classes.append(
            StoredClass(
                number=number, count=0, level=level, score=0, template=whitened, picture=picture
            )
        )
    return tuple(classes)


@lru_cache(maxsize=4)  # every result is checked against it
def longest_width(templates: Templates) -> float:
    """Measure the longest of the templates' outlines, in Å."""
    lengths = []
    for picture in templates.pictures:
        image = unpacked(picture)
        outline = outline_of(image - image.max() / 8, 0.7 * len(image))
        lengths.append(extents(outline)[0] * picture.span / len(image))
    return float(np.quantile(lengths, LONG))
