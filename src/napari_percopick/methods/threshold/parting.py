"""Fill the hollow clusters, and part the clusters at their necks and seams.

Each cluster is first cut into too many pieces. Neighbours then join, the best pairs first.
"""

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.imaging.linear import blur
from napari_percopick.imaging.morphology import dilated, eroded, label
from napari_percopick.imaging.opencv import cv2
from napari_percopick.methods.threshold.levelling import WIDEST
from napari_percopick.methods.threshold.regions import brush, disc_area, means, moments, ovalness

HOLLOW = 0.9  # the ovalness of a hollow. A gap between objects has corners, and so less
SHALLOW = 0.3  # of b̂ − â: a hole that stays this far above the background is no gap
RIM = 0.12  # diameters: the half width of a seam, and of the band in which an edge lies
# Two pieces join if their neck, as a share of the thinner one's width, is over NECK. That bar
# rises with the depth of the seam between them, with the blur, and if both are round, or else with
# their joint size. The weights were fitted to outlined specimens, and then rounded.
NECK, SEAM, SIZE, BLUR, ROUND = 0.13, 2.4, 0.25, 2.5, 0.5
WAIST = 0.74  # a wider place is no neck, or noise would cut up rods
_CUT = 0.15  # of b̂ − â: a seam of this depth is worth trying as a border


def hollows(kept: Array, heights: Array, width: float, least: int) -> Array:
    """Give a mask of those holes in the `kept` clusters that lie within an object.

    `heights` is the scanned image, scaled so that â is 0 and b̂ is 1.
    """
    holes, count = label(~kept)
    enclosed = np.ones(count + 1, bool)
    enclosed[np.concatenate([[0], holes[0], holes[-1], holes[:, 0], holes[:, -1]])] = False
    mask = np.zeros(kept.shape, bool)
    if enclosed.any():
        pixels = np.flatnonzero(enclosed.take(holes))
        numbers = holes.take(pixels)
        sums = moments(numbers, pixels, kept.shape[1], count + 1)
        is_oval = (ovalness(sums) > HOLLOW) & (sums[:, 0] >= least)
        is_shallow = means(numbers, heights.take(pixels), count + 1) > SHALLOW
        fits = sums[:, 0] < (WIDEST * width) ** 2
        mask.put(pixels, ((is_oval | is_shallow) & fits)[numbers])
    return mask


def part(solid: Array, heights: Array, width: float, sigma: float, least: int) -> Array:
    """Number the objects in a mask. None that touches another has fewer than `least` pixels."""
    disc = brush(max(RIM * width, 2 * sigma))
    closed = eroded(dilated(heights, disc), disc)
    seams = (closed - heights) / np.maximum(closed, 1)
    depths = _depths(solid)
    cut = _depths(solid & (seams < _CUT))
    hills = (blur(cut, 1.0) + np.float32(1e-3) * (2 - seams.clip(0, 1))) * solid
    pieces, pixels, count = _basins(_framed(hills))
    owners = _joined(pieces, pixels, count, _framed(depths), _framed(seams), width, sigma, least)
    pieces.put(pixels, owners[pieces.take(pixels)])
    return np.array(pieces[1:-1, 1:-1])


def _framed(image: Array) -> Array:
    return np.asarray(cv2.copyMakeBorder(image, 1, 1, 1, 1, cv2.BORDER_CONSTANT, value=0))


def _depths(mask: Array) -> Array:
    depths = cv2.distanceTransform(mask.view(np.uint8), cv2.DIST_L2, 5)
    return np.asarray(np.minimum(depths, max(mask.shape)))  # a full mask has no outside


def _basins(hills: Array) -> tuple[Array, Array, int]:
    """Give each positive pixel the number of the summit that its steepest way up leads to.

    Also gives those pixels, and one more than the highest number. scikit-image's watershed takes
    several times as long, and OpenCV's follows differences of colour and not heights.
    """
    flat, stride, highest = hills.ravel(), hills.shape[1], dilated(hills, 1)
    pixels = np.flatnonzero(flat > 0)
    count, summits = cv2.connectedComponents(((highest == hills) & (hills > 0)).view(np.uint8))
    steps = np.array([-stride - 1, 1 - stride, stride - 1, stride + 1, -stride, stride, -1, 1, 0])
    wanted, way = highest.take(pixels), np.zeros(len(pixels), np.uint8)
    for number, step in enumerate(steps):
        np.maximum(way, (flat.take(pixels + step) == wanted) * np.uint8(number), out=way)
    rows = np.empty(flat.size, np.intp)
    rows[pixels] = np.arange(len(pixels))
    up = rows.take(pixels + steps.take(way))
    while not np.array_equal(up, further := up.take(up)):
        up = further
    summits.put(pixels, summits.take(pixels).take(up))
    return summits, pixels, count


def _joined(
    pieces: Array,
    pixels: Array,
    count: int,
    depths: Array,
    seams: Array,
    width: float,
    sigma: float,
    least: int,
) -> Array:
    """Give, for each piece, the number of the object that it joins."""
    numbers = pieces.take(pixels).astype(np.intp)
    areas = np.bincount(numbers, None, count)
    texture = np.bincount(numbers, seams.take(pixels), count)
    radii = np.zeros(count, np.float32)
    np.maximum.at(radii, numbers, depths.take(pixels))

    sides = []
    for step in 1, pieces.shape[1]:
        beside = pieces.take(pixels + step)
        border = pixels[(beside != numbers) & (beside > 0)]
        sides.append([border, border + step])
    across = np.hstack(sides)  # the pixels on both sides of each border
    pairs = pieces.take(across).astype(np.int64)
    necks, valleys = depths.take(across).min(0), seams.take(across).max(0)
    lengths, owners = np.ones(len(necks)), np.arange(count)
    while pairs.size:
        codes = pairs.min(0) * count + pairs.max(0)
        order = np.argsort(codes)
        codes = codes[order]
        starts = np.flatnonzero(np.append(True, codes[1:] != codes[:-1]))
        one, other = divmod(codes[starts], count)
        necks = np.maximum.reduceat(necks[order], starts)
        valleys, lengths = (np.add.reduceat(each[order], starts) for each in (valleys, lengths))

        both = areas[one] + areas[other]
        # A seam counts only as far as it is deeper than the valleys of the pieces' own texture.
        seam = valleys / lengths - 2 * (texture[one] + texture[other]) / both
        size = np.log(np.minimum(both / disc_area(width), 2))
        discs = np.pi * radii**2 + 1e-6
        roundness = np.minimum(discs, areas) / np.maximum(discs, areas)
        are_round = np.minimum(roundness[one], roundness[other]) ** 2
        bar = NECK + BLUR * sigma / width + ROUND * are_round + SIZE * size * (1 - are_round)
        bar = np.minimum(bar, WAIST) + SEAM * seam
        merit = necks / np.minimum(radii[one], radii[other]) - bar
        is_scrap = np.minimum(areas[one], areas[other]) < least
        merit[is_scrap] = np.maximum(merit, 1e-6 * lengths)[is_scrap]
        merit *= 1 + 1e-12 * np.arange(len(merit))  # no ties
        best = np.zeros(count)
        np.maximum.at(best, one, merit)
        np.maximum.at(best, other, merit)
        joins = (merit > 0) & (best[one] == merit) & (best[other] == merit)
        if not joins.any():
            break
        stays, goes, moves = one[joins], other[joins], np.arange(count)
        areas[stays] += areas[goes]
        texture[stays] += texture[goes]
        radii[stays] = np.maximum(radii[stays], radii[goes])
        moves[goes] = stays
        owners, pairs = moves[owners], moves[np.stack([one, other])]
        apart = pairs[0] != pairs[1]
        pairs, necks = pairs[:, apart], necks[apart]
        valleys, lengths = valleys[apart], lengths[apart]
    return np.unique(owners, return_inverse=True)[1]
