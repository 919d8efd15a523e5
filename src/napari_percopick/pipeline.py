"""From a micrograph to picks: the one path that Python, the command line and the widget share."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from napari_percopick.curation import Edits
from napari_percopick.detection.candidates import Candidates, from_clusters, from_peaks
from napari_percopick.detection.filters import to_unbinned
from napari_percopick.detection.paper.percolation import Detection, as_image, percolate
from napari_percopick.detection.paper.scan import Window, scan
from napari_percopick.detection.plan import Plan, make_plan
from napari_percopick.detection.prepare import bin_image, prepare
from napari_percopick.detection.survey import survey
from napari_percopick.io.images import Micrograph
from napari_percopick.picks import MANUAL_SCORE, Array, Picks
from napari_percopick.result import Result
from napari_percopick.settings import Settings

_Value = TypeVar("_Value")
# The ranks of the windows that set â and b̂: the extremes, or just inside them.
_RANKS = {False: {"phi0": 0.0, "phi1": 1.0}, True: {"phi0": 0.05, "phi1": 0.99}}


def pick(
    image: ArrayLike | Micrograph, settings: Settings, *, edits: Edits | None = None
) -> Result:
    """Pick the particles in one micrograph.

    Parameters
    ----------
    image : (rows, columns) array or Micrograph
        A `Micrograph` brings its header's pixel size.
    settings : Settings
    edits : Edits, optional
        The user's corrections.

    Examples
    --------
    >>> from napari_percopick import simulate
    >>> image = simulate((512, 512), count=20, diameter=48).image
    >>> len(pick(image, Settings(diameter="48px")).picks)
    20
    """
    # Once it has freed a block this large, glibc recycles the stages' temporary arrays in place
    # of asking the system for fresh pages, which saves a fifth of the time.
    np.empty(30 << 20, np.uint8)
    return Pipeline(image).run(settings, edits or Edits())


class Pipeline:
    """Picks one micrograph. Each further run repeats only the stages whose inputs changed."""

    def __init__(self, image: ArrayLike | Micrograph) -> None:
        self._pixel_size = image.pixel_size if isinstance(image, Micrograph) else None
        self._warnings = image.warnings if isinstance(image, Micrograph) else ()
        self._image = as_image(image.data if isinstance(image, Micrograph) else image)
        self._latest: dict[str, tuple[Hashable, Any]] = {}

    def run(self, settings: Settings, edits: Edits) -> Result:
        """Pick with `settings`, and apply `edits`."""
        height, width = self._image.shape
        plan = make_plan(settings, (height, width), self._pixel_size)
        key: Hashable = (plan.binning, settings.particles)
        binned, warnings = self._stage(
            "bin", key, lambda: bin_image(self._image, plan.binning, settings.particles)
        )
        key = (key, edits.exclusions, plan.paper or (plan.width, plan.stages))
        prepared = self._stage(
            "prepare",
            key,
            lambda: prepare(binned, plan, edits.excluded_pixels(binned.shape, plan.binning)),
        )
        if plan.paper:
            working = prepared.working
            detection, key = self._detect(working, prepared.avoid, plan, settings, key)
            found = self._stage("candidates", key, lambda: from_clusters(detection, prepared))
        else:
            key = (key, settings.alpha)
            surveyed = self._stage("survey", key, lambda: survey(prepared, plan, settings.alpha))
            working = surveyed.working
            detection, key = self._detect(working, surveyed.avoid, plan, settings, key)
            found = self._stage("candidates", key, lambda: from_peaks(detection, surveyed, plan))
        candidates, numbers = _curate(found, plan, edits, (height, width))
        return Result(
            settings, plan, (height, width), working, detection, found.junk, candidates,
            found.cut, found.evident, self._warnings + warnings, found.regions, numbers,
        )  # fmt: skip

    def _detect(
        self, image: Array, avoid: Array, plan: Plan, settings: Settings, key: Hashable
    ) -> tuple[Detection, Hashable]:
        def window(name: str, side: int) -> Window:
            rank = _RANKS["robust_scan" in plan.stages][name]
            return self._stage(
                name, (key, side), lambda: scan(image, side, name=name, rank=rank, avoid=avoid)
            )

        windows = window("phi0", plan.phi0), window("phi1", plan.phi1)
        rule = plan.min_cluster_size, settings.lattice, settings.threshold
        key = (key, windows, rule)
        found = self._stage("clusters", key, lambda: percolate(image, windows, *rule))
        return found, key

    def _stage(self, name: str, key: Hashable, compute: Callable[[], _Value]) -> _Value:
        if name not in self._latest or self._latest[name][0] != key:
            self._latest[name] = key, compute()
        return cast(_Value, self._latest[name][1])


def _curate(
    found: Candidates, plan: Plan, edits: Edits, shape: tuple[int, int]
) -> tuple[Picks, Array]:
    """Return the candidates in unbinned pixels with the edits applied, and their region numbers."""
    centres = to_unbinned(found.centres, plan.binning)
    areas = found.areas * plan.binning**2
    automatic = Picks.at(centres, scores=found.scores, areas=areas, clusters=found.clusters)
    wanted = edits.spare(centres, plan.extent)
    if "edge_margin" in plan.stages:
        wanted &= _distances_to_edge(centres, shape) >= plan.extent / 2
    picks = Picks.at(edits.added, scores=MANUAL_SCORE, manual=True) + automatic[wanted]
    numbers = np.concatenate([np.zeros(len(edits.added), int), found.numbers[wanted]])
    allowed = _distances_to_edge(picks.centres, shape) >= 0
    allowed &= ~edits.excludes(picks.centres)
    return picks[allowed], numbers[allowed]


def _distances_to_edge(centres: Array, shape: tuple[int, int]) -> Array:
    return np.asarray(np.minimum(centres + 0.5, shape - centres - 0.5).min(axis=1))
