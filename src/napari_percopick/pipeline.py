"""From a micrograph to picks: the one path that Python, the command line and the widget share."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from napari_percopick.curation import Edits, mask_of
from napari_percopick.detection.features import chances_by, describe
from napari_percopick.detection.filters import to_unbinned, values_at
from napari_percopick.detection.paper.percolation import Detection, as_image, percolate
from napari_percopick.detection.paper.scan import Window, check_fit, exact_mean, scan
from napari_percopick.detection.plan import Plan, make_plan
from napari_percopick.detection.scene import Scene, survey, weighed
from napari_percopick.detection.stages.step1_binning import bin_image
from napari_percopick.detection.stages.step3_flattening import Flat, flatten
from napari_percopick.detection.stages.step4_template import learn_template, seed_template
from napari_percopick.detection.stages.step6_junk import too_faint
from napari_percopick.detection.stages.step7_windows import background_window, particle_window
from napari_percopick.detection.stages.step8_picks import centroids, on_clusters
from napari_percopick.io.images import Micrograph
from napari_percopick.model import Forest, Model, Template
from napari_percopick.picks import MANUAL_SCORE, Array, Picks
from napari_percopick.result import Result
from napari_percopick.settings import Settings

_Value = TypeVar("_Value")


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
        self.pixel_size = image.pixel_size if isinstance(image, Micrograph) else None
        self._warnings = image.warnings if isinstance(image, Micrograph) else ()
        self.image = as_image(image.data if isinstance(image, Micrograph) else image)
        self._latest: dict[str, tuple[Hashable, Any]] = {}

    def run(self, settings: Settings, edits: Edits) -> Result:
        """Pick with `settings`, and apply `edits`."""
        plan = self.plan(settings)
        binned, warnings = self._binned(settings)
        flat, template, junk, evident = None, None, np.zeros(binned.shape, bool), True
        if plan.paper:
            working, detection = binned, self._detect_as_published(binned, plan, settings, edits)
            found, cut = self._stage("picks", detection, lambda: centroids(detection)), 0.0
        else:
            flat = self.flat(settings, edits)
            template = self._template(flat, settings)
            plan = self.plan(settings, template.scale)
            scene = self.scene(flat, template, settings, edits)
            if (model := settings.model_in_force) and model.forest:
                scene = self._weighed(scene, model, model.forest)
            flat, working, junk, evident = scene.flat, scene.working, scene.junk, scene.sure > 0
            if settings.threshold_on_micrograph and settings.threshold is not None:
                junk = junk | too_faint(binned, plan.width, settings.threshold)
            detection, cut, found = self._decide(scene, plan, settings)
        shape = self.image.shape[0], self.image.shape[1]
        places, reasons = _curate(found, junk, plan, edits, shape)
        return Result(
            settings=settings,
            plan=plan,
            shape=shape,
            working=working,
            detection=detection,
            junk=junk,
            automatic_cut=cut,
            particles_evident=evident,
            warnings=self._warnings + warnings,
            _flat=flat,
            _template=template,
            _places=places,
            _reasons=reasons,
        )

    def plan(self, settings: Settings, scale: float = 1.0) -> Plan:
        """Give the values that `settings` mean for this micrograph."""
        return make_plan(settings, self.image.shape, self.pixel_size, scale)

    def flat(self, settings: Settings, edits: Edits) -> Flat:
        """Run the steps that need no template."""
        plan, (binned, _) = self.plan(settings), self._binned(settings)
        areas = edits.exclusions
        return self._stage(
            "flat",
            (plan.binning, settings.particles, plan.width, areas, settings.flatten),
            lambda: flatten(
                binned,
                plan.width,
                mask_of(areas, binned.shape, plan.binning),
                even_out=settings.flatten,
            ),
        )

    def scene(self, flat: Flat, template: Template, settings: Settings, edits: Edits) -> Scene:
        """Make the image that is scanned."""
        plan, areas = self.plan(settings), edits.inclusions
        stages = plan.stages & {"refine", "reject_junk"}
        return self._stage(
            "scene",
            (flat, template, areas, stages, settings.alpha),
            lambda: survey(
                flat,
                template,
                mask_of(areas, flat.seen.shape, plan.binning),
                stages,
                settings.alpha,
            ),
        )

    def picks_in(self, scene: Scene, plan: Plan, settings: Settings, edits: Edits) -> Picks:
        """Give the picks that `run` would, were `scene` the micrograph's."""
        found = self._decide(scene, plan, settings)[2]
        shape = self.image.shape[0], self.image.shape[1]
        places, reasons = _curate(found, scene.junk, plan, edits, shape)
        return places[(places.clusters > 0) & (reasons == "")]

    def _decide(
        self, scene: Scene, plan: Plan, settings: Settings
    ) -> tuple[Detection, float, Picks]:
        """Return the paper's decision, the automatic θ, and the peaks with their clusters."""
        detection, cut = self._detect(scene, plan, settings)
        found = self._stage(
            "picks",
            (detection, settings.separate),
            lambda: on_clusters(detection, scene.peaks, scene.scores, separate=settings.separate),
        )
        return detection, cut, found

    def _weighed(self, scene: Scene, model: Model, forest: Forest) -> Scene:
        def compute() -> Scene:
            return weighed(scene, model.template, chances_by(forest, describe(scene)))

        return self._stage("weighed", (scene, model), compute)

    def _binned(self, settings: Settings) -> tuple[Array, tuple[str, ...]]:
        key = self.plan(settings).binning, settings.particles
        return self._stage("binned", key, lambda: bin_image(self.image, *key))

    def _template(self, flat: Flat, settings: Settings) -> Template:
        if model := settings.model_in_force:
            return model.template
        if not settings.refine:
            return self._stage("seed", flat, lambda: seed_template(flat))
        return self._stage("template", flat, lambda: learn_template([flat]))

    def _detect_as_published(
        self, image: Array, plan: Plan, settings: Settings, edits: Edits
    ) -> Detection:
        key = plan.binning, settings.particles, edits.exclusions
        avoid = mask_of(edits.exclusions, image.shape, plan.binning)
        windows = self._extremes(image, avoid, plan, key)
        rule = plan.min_cluster_size, settings.lattice, settings.threshold
        return self._stage(
            "clusters", (key, windows, rule), lambda: percolate(image, windows, *rule)
        )

    def _extremes(
        self, image: Array, avoid: Array, plan: Plan, key: Hashable
    ) -> tuple[Window, Window]:
        def window(name: str, side: int, rank: int) -> Window:
            return self._stage(
                name, (key, side), lambda: scan(image, side, name=name, rank=rank, avoid=avoid)
            )

        return window("phi0", plan.phi0, 0), window("phi1", plan.phi1, 1)

    def _detect(self, scene: Scene, plan: Plan, settings: Settings) -> tuple[Detection, float]:
        """Return the paper's decision on the scene's image, and the automatic θ."""
        image = scene.working
        peaks = scene.peaks.centres[values_at(scene.usable, scene.peaks.centres)]
        if settings.robust_scan and len(peaks):
            check_fit(image, plan.phi1, "phi1")
            first = self._stage(
                "background",
                (scene, plan.phi0),
                lambda: background_window(image, plan.phi0, ~scene.usable),
            )
            second = self._stage(
                "particle",
                (scene, plan.phi1, first),
                lambda: particle_window(image, plan.phi1, peaks, scene.sure, first),
            )
            windows = first, second
        else:
            windows = self._extremes(image, ~scene.usable, plan, scene)
        automatic = float(sum(exact_mean(window.of(image)) for window in windows) / 2)
        if not scene.sure:  # with no particle there is no b̂, so θ goes above the noise
            automatic = float(np.floor(10 * image.max(where=scene.usable, initial=0)) + 1) / 10
        by_hand = settings.hand_set_threshold
        rule = plan.min_cluster_size, settings.lattice, automatic if by_hand is None else by_hand
        key = scene, windows, rule
        return self._stage("clusters", key, lambda: percolate(image, windows, *rule)), automatic

    def _stage(self, name: str, key: Hashable, compute: Callable[[], _Value]) -> _Value:
        if name not in self._latest or self._latest[name][0] != key:
            self._latest[name] = key, compute()
        return cast(_Value, self._latest[name][1])


def _curate(
    found: Picks, junk: Array, plan: Plan, edits: Edits, shape: tuple[int, int]
) -> tuple[Picks, Array]:
    """Return the user's picks and `found` in unbinned pixels, and what removes each."""
    centres = to_unbinned(found.centres, plan.binning)
    reasons = np.full(len(found), "", "U4")
    if "edge_margin" in plan.stages:
        reasons[_distances_to_edge(centres, shape) < plan.extent / 2] = "edge"
    reasons[values_at(junk, found.centres)] = "junk"
    standing = reasons == ""
    # A deletion takes the nearest pick, and only where there is none the nearest other peak.
    for rows in (standing & (found.clusters > 0), standing & (found.clusters == 0)):
        reasons[np.flatnonzero(rows)[~edits.spare(centres[rows], plan.extent)]] = "edit"
    reasons[edits.excludes(centres)] = "edit"
    own = Picks.at(edits.added, scores=MANUAL_SCORE, manual=True)
    own = own[(_distances_to_edge(own.centres, shape) >= 0) & ~edits.excludes(own.centres)]
    automatic = replace(found, centres=centres, areas=found.areas * plan.binning**2)
    return own + automatic, np.concatenate([np.full(len(own), "", "U4"), reasons])


def _distances_to_edge(centres: Array, shape: tuple[int, int]) -> Array:
    return np.asarray(np.minimum(centres + 0.5, shape - centres - 0.5).min(axis=1))
