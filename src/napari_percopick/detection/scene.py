"""Steps 5 and 6 put together: all that an image shows whatever the three controls are set to."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from napari_percopick.detection.evidence import count_sure, holds_particles
from napari_percopick.detection.filters import around, standardise, values_at
from napari_percopick.detection.peaks import bodies, centre_on, find_peaks, trough_depths
from napari_percopick.detection.stages.step3_flattening import Flat
from napari_percopick.detection.stages.step5_likeness import measure_likeness
from napari_percopick.detection.stages.step6_junk import dense_spots
from napari_percopick.detection.usable import unusable_area
from napari_percopick.model import Template
from napari_percopick.picks import Array, Picks

_SHARP = 1.08  # the change over twice the slack, against the level: a thin ring's map
_SLACK = 1 / 15  # in diameters: how well a centre is known
_CLEAR = 5.5  # standard deviations
_WEAKEST = 0.4  # of the template's height: a lower peak is not surely the same kind of thing
_JUDGED = 0.8  # standard deviations: a model does not look at lower peaks
_HILL = 0.8  # in diameters
_LEAST_TOP = 4.0  # standard deviations


@dataclass(frozen=True, eq=False, kw_only=True)
class Scene:
    """The likeness to the particle, and what is known of it before the scan.

    Attributes
    ----------
    flat
        With the unusable area painted out.
    width
        The template's, in pixels.
    scores, match
        As in `Likeness`, relative to the usable area.
    peaks
        Those of `scores`, best first.
    usable
        Where the particles and the noise are measured.
    sure
        How many of the best usable peaks are mostly particles; 0 if all could be noise.
    has_needles
        Whether the particles' peaks are high and narrow, as those of thin rings are.
    """

    flat: Flat
    width: float
    scores: Array
    match: Array
    peaks: Picks
    junk: Array
    usable: Array
    sure: int
    has_needles: bool

    @cached_property
    def working(self) -> Array:
        """The image that is scanned: the best score within a centre's uncertainty.

        That gives a peak a body, and a ring's needle twice as wide a one, or the minimum size would
        soon take them all. Closing the narrowest gaps keeps one particle in one piece.
        """
        slack = _slack(self.width)
        spread = around(np.maximum, self.scores, (3 if self.has_needles else 2) * slack)
        return around(np.minimum, spread, slack)

    @property
    def judged(self) -> Picks:
        """The peaks that a model weighs."""
        return self.peaks[self.peaks.scores > _JUDGED]


def survey(
    flat: Flat, template: Template, included: Array, stages: frozenset[str], alpha: float
) -> Scene:
    """Measure the likeness, mark the junk, and test at level `alpha` for particles."""
    width = template.scale * flat.width
    junk = np.zeros_like(included)
    if "reject_junk" in stages:
        junk = unusable_area(flat, np.array(template.profile), template.scale) & ~included
        junk |= dense_spots(flat, template, junk) & ~included
        flat = flat.without(junk)
    likeness = measure_likeness(flat, template, helped="refine" in stages)
    usable = flat.seen & ~junk
    measured = usable & flat.clear
    measured = measured if measured.mean() > 0.01 else flat.clear
    scores = standardise(likeness.scores, measured) * ~flat.blank
    pixels = find_peaks(scores, width)
    heights, troughs = scores[tuple(pixels.T)], trough_depths(scores * usable, width)
    counted = values_at(usable, pixels) & (heights >= _WEAKEST * template.height)
    match = standardise(likeness.match, measured)
    inner, margin = np.zeros_like(usable), round(width / 2)  # mirroring inflates the edge's noise
    inner[margin:-margin, margin:-margin] = usable[margin:-margin, margin:-margin]
    evident = inner.any() and holds_particles(match, width, inner, alpha)
    rows, lag = match[::4], 2 * _slack(width)
    is_sharp = np.abs(rows[:, lag:] - rows[:, :-lag]).sum() > _SHARP * np.abs(rows).sum()
    return Scene(
        has_needles=bool(is_sharp) and template.height > _CLEAR,
        flat=flat,
        width=width,
        scores=scores,
        match=match,
        peaks=Picks.at(centre_on(match, pixels, _slack(width)), scores=heights),
        junk=junk,
        usable=usable,
        sure=max(count_sure(heights[counted], troughs), 1) if evident else 0,
    )


def weighed(scene: Scene, template: Template, chances: Array) -> Scene:
    """Raise or lower the hill of each judged peak to the chance that it is a particle.

    A certain one gets a typical particle's height, so that θ keeps its unit.
    """
    peaks = scene.judged
    heights = chances * max(template.height, _LEAST_TOP)
    owners = bodies(peaks.centres, _HILL * scene.width, scene.scores.shape)
    gains, tops = (np.append(0, v).astype(np.float32) for v in (heights / peaks.scores, heights))
    hills = np.minimum(scene.scores * gains.take(owners), tops.take(owners))
    likely = np.count_nonzero((chances >= 0.5) & values_at(scene.usable, peaks.centres))
    return replace(
        scene,
        scores=np.where(scene.scores > 0, hills, scene.scores),
        peaks=replace(peaks, scores=heights)[np.argsort(-heights, kind="stable")],
        sure=int(likely) if scene.sure else 0,
    )


def _slack(width: float) -> int:
    return max(1, round(_SLACK * width))
