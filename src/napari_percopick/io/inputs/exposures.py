"""Telling, by their names, one sum of each exposure from the images that are written beside it."""

import re
from collections import defaultdict
from collections.abc import Sequence
from enum import Enum
from pathlib import Path

from napari_percopick.io.images import image_kind, image_stem
from napari_percopick.io.inputs.names import folded


class Extra(Enum):
    """A kind of image that is not to be picked. Its value is its name for people."""

    SUM = "other sums or movies of the same exposures"
    SPECTRUM = "power spectra"
    BACKGROUND = "backgrounds"
    GAIN = "gain references"
    PREVIEW = "previews"
    MASK = "masks"
    OVERVIEW = "overviews of the grid"


# How the sums of one exposure end, with the best to pick on first. "" is the plain name.
_SUMS = (
    *("dw", "doseweighted", "dose_weighted", "patch_aligned", "rigid_aligned", "aligned_mic"),
    *("", "dws", "fractions", "frames", "eer", "nodw", "denoised", "evn", "odd", "stk"),
)
_BY_PRODUCTS = {
    **dict.fromkeys(("ps", "psd", "ctf", "diag", "ctf_diag_2d"), Extra.SPECTRUM),
    "background": Extra.BACKGROUND,
    "mask": Extra.MASK,
    **dict.fromkeys(("thumb", "thumbnail", "preview", "thumb_@1x", "thumb_@2x"), Extra.PREVIEW),
}
# The other endings could be a sample's name, so they count only beside the exposure itself.
_UNMISTAKABLE = {"ctf_diag_2d", "thumb_@1x", "thumb_@2x"}
_ENDING = re.compile(rf"(.+?)[_-]({'|'.join(filter(None, [*_SUMS, *_BY_PRODUCTS]))})")
_GAIN = re.compile(
    r"(gain|count|super|dark)[_-]?ref|(?<![a-z])(gain|defects?)(?![a-z]|[_-](corr|norm))"
)
_MOST_GAINS = 4
_EPU_OVERVIEW = re.compile(r"gridsquare_\d+/gridsquare_|foilholes/foilhole_|atlas/(atlas|tile)_")


def exposure_of(stem: str) -> str:
    """Take off what motion correction adds to a name.

    >>> exposure_of("a_patch_aligned_doseweighted"), exposure_of("A_Fractions_noDW")
    ('a', 'a')
    """
    stem, ending = _split(folded(stem))
    return exposure_of(stem) if ending else stem


def find_extras(paths: Sequence[Path]) -> dict[Path, Extra]:
    """Give those of one folder's images that are not the best sum of an exposure."""
    stems = {path: folded(image_stem(path)) for path in paths}
    endings = {path: _split(stem)[1] for path, stem in stems.items()}
    extras = {
        path: Extra.OVERVIEW
        for path in paths
        if _EPU_OVERVIEW.match(folded(f"{path.parent.name}/{path.name}"))
    }
    gains = [path for path in paths if _GAIN.search(stems[path])]
    if len(gains) <= max(_MOST_GAINS, len(paths) // 10):  # any more are named after the sample
        extras |= dict.fromkeys(gains, Extra.GAIN)

    exposures = {exposure_of(stems[path]) for path in paths if endings[path] in _SUMS}
    proven = {endings[path] for path in paths if exposure_of(stems[path]) in exposures}
    by_products = (proven | _UNMISTAKABLE) & _BY_PRODUCTS.keys()
    sums = defaultdict(list)
    for path in paths:
        if endings[path] in by_products:
            extras[path] = _BY_PRODUCTS[endings[path]]
        elif path not in extras and endings[path] in _SUMS:
            sums[exposure_of(stems[path])].append(path)

    for versions in sums.values():
        ranks = {p: (image_kind(p) in ("PNG", "JPEG"), _SUMS.index(endings[p])) for p in versions}
        best = min(ranks.values())
        for path, rank in ranks.items():
            if rank > best:
                extras[path] = Extra.PREVIEW if rank[0] > best[0] else Extra.SUM
    return {path: extras[path] for path in paths if path in extras}


def _split(stem: str) -> tuple[str, str]:
    match = _ENDING.fullmatch(stem)
    return (match[1], match[2]) if match else (stem, "")
