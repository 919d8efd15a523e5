"""From a micrograph to picks: the one path that Python, the command line and the widget share."""

import warnings
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from napari_percopick.core.edits import (
    Edits,
    Polygon,
    distances_to_edge,
    mask_of,
    reasons_to_remove,
)
from napari_percopick.core.errors import SettingsWarning
from napari_percopick.core.model import Forest, Model
from napari_percopick.core.picks import MANUAL_SCORE, Array, Picks
from napari_percopick.core.settings import Settings
from napari_percopick.imaging.binning import bin_image
from napari_percopick.imaging.evidence import holds_particles
from napari_percopick.imaging.filters import to_binned
from napari_percopick.imaging.whitening import whiten, without_background
from napari_percopick.io.images import Micrograph
from napari_percopick.methods.classes.classify2d.model_of_sample import (
    Prepared,
    correlate,
    with_model,
)
from napari_percopick.methods.classes.listing import check_dropped
from napari_percopick.methods.classes.matching.bank import Bank, bank_of
from napari_percopick.methods.classes.matching.correlation import Correlation
from napari_percopick.methods.classes.matching.search import Matches, find_matches, match_at
from napari_percopick.methods.classes.remarks import (
    at_trained_size,
    on_dropped_classes,
    on_old_values,
    on_surprises,
    on_templates,
)
from napari_percopick.methods.classes.scoring.features import chances_by, describe
from napari_percopick.methods.classes.scoring.old_threshold import too_faint
from napari_percopick.methods.classes.scoring.picks import as_picks, centroids, clusters_of
from napari_percopick.methods.classes.scoring.scans import background_window, particle_window
from napari_percopick.methods.classes.scoring.score_map import ScoreMap, paint
from napari_percopick.percolation.rule import Detection, as_image, percolate
from napari_percopick.percolation.scan import Window, exact_mean, scan
from napari_percopick.picking.plan import Plan, make_plan
from napari_percopick.picking.result import Result, Shapes

_Value = TypeVar("_Value")

# The widget and the command line show `Result.warnings`, which has the same sentences.
warnings.filterwarnings("ignore", category=SettingsWarning, module=r"napari_percopick\.")


def pick(
    image: ArrayLike | Micrograph, settings: Settings, *, edits: Edits | None = None
) -> Result:
    """Pick the particles in one micrograph.

    Parameters
    ----------
    image : (rows, columns) array or Micrograph
        A `Micrograph` brings its header's pixel size.
    settings : Settings
        Without a `model`, the 2-D classes are made from this micrograph alone.
    edits : Edits, optional
        The user's corrections.

    Returns
    -------
    Result
        The picks in unbinned pixels, and the steps that led to them.

    Warns
    -----
    UserWarning
        If there is no diameter, or a `threshold` below 1 is read as in percopick 0.1.

    Examples
    --------
    >>> from napari_percopick import simulate
    >>> image = simulate((512, 512), count=20, diameter=48).image
    >>> len(pick(image, Settings(diameter="48px")).picks)
    20
    """
    result = Pipeline(image).run(settings, edits or Edits())
    for sentence in on_surprises(settings):
        warnings.warn(sentence, SettingsWarning, stacklevel=2)
    return result


class Pipeline:
    """Picks one micrograph. Each further run repeats only the steps whose inputs changed."""

    def __init__(self, image: ArrayLike | Micrograph) -> None:
        self.pixel_size = image.pixel_size if isinstance(image, Micrograph) else None
        self._warnings = image.warnings if isinstance(image, Micrograph) else ()
        self.image = as_image(image.data if isinstance(image, Micrograph) else image)
        self._latest: dict[object, tuple[tuple[Any, ...], Any]] = {}

    def run(self, settings: Settings, edits: Edits, chances: Array | None = None) -> Result:
        """Pick with `settings`, and apply `edits`. `chances` stand in for the trees' own."""
        sized, notes = at_trained_size(settings, self.pixel_size)
        if paper := self.plan(sized).paper:
            result = self._as_published(settings, edits)
        else:
            result = self._full_method(self._with_model(sized, edits), edits, chances)
            notes += [*on_old_values(settings), *on_templates(sized, self.pixel_size)]
        notes += [*on_surprises(settings), *on_dropped_classes(settings, paper)]
        return replace(result, settings=settings, warnings=(*result.warnings, *notes))

    def _full_method(self, settings: Settings, edits: Edits, chances: Array | None) -> Result:
        """Match the classes, draw the matches, and let the published algorithm decide."""
        step, model, dropped = self._step, cast(Model, settings.model), settings.drop_classes
        correlation, bank, matches = self.matches(settings, model, edits)
        if chances is None and model.forest:
            chances = step(_chances, model.forest, correlation, matches)
        score_map = step(paint, matches, bank, correlation.scores.shape, dropped, chances)

        plan = self.plan(settings, bank.size(dropped)[1] / correlation.whitened.width)
        usable, robust = correlation.usable, settings.robust_scan
        windows = (
            step(background_window, score_map, usable, plan.phi0, robust),
            step(particle_window, score_map, correlation, plan.phi1, robust),
        )
        midpoint = float(sum(exact_mean(window.of(score_map.image)) for window in windows) / 2)
        evident = step(
            holds_particles, correlation.match, correlation.width, usable, settings.alpha
        )
        automatic = (
            midpoint
            if evident and midpoint > score_map.image.min()
            else _above_all(score_map, usable)
        )
        theta = automatic if settings.hand_set_threshold is None else settings.hand_set_threshold
        rule = plan.min_cluster_size, settings.lattice, theta
        detection = step(percolate, score_map.image, windows, *rule)
        clusters = step(clusters_of, score_map, detection, settings.separate)

        junk = correlation.mask
        if settings.old_threshold is not None:
            binned = self._binned(settings)[0]
            junk = junk | step(too_faint, binned, plan.width, settings.old_threshold)
        own = step(_matches_of, self._own_picks(edits), plan.binning, correlation, bank)
        shapes = Shapes(
            settings, correlation.whitened, bank, Matches.joined([own, score_map.matches])
        )
        added = Picks.at(self._own_picks(edits), scores=MANUAL_SCORE, manual=True)
        places = replace(
            as_picks(own, bank, plan.binning),
            centres=added.centres,
            scores=added.scores,
            manual=added.manual,
        )
        places += replace(as_picks(score_map.matches, bank, plan.binning), clusters=clusters)
        result = self._result(settings, plan, score_map.image, detection, places, edits, junk)
        return replace(result, automatic_cut=automatic, particles_evident=evident, _shapes=shapes)

    def _as_published(self, settings: Settings, edits: Edits) -> Result:
        plan, image = self.plan(settings), self._binned(settings)[0]
        if settings.subtract_background:
            image = self._step(without_background, image, plan.width)
        avoid = self._step(mask_of, edits.exclusions, image.shape, plan.binning)
        windows = (
            self._step(_emptiest, image, plan.phi0, avoid),
            self._step(_fullest, image, plan.phi1, avoid),
        )
        rule = plan.min_cluster_size, settings.lattice, settings.threshold
        detection = self._step(percolate, image, windows, *rule)
        places = Picks.at(self._own_picks(edits), scores=MANUAL_SCORE, manual=True)
        places += centroids(detection, plan.binning)
        junk = np.zeros(image.shape, bool)
        return self._result(settings, plan, image, detection, places, edits, junk)

    def plan(self, settings: Settings, scale: float = 1.0) -> Plan:
        """Give the values that `settings` mean for this micrograph."""
        return make_plan(settings, self.image.shape, self.pixel_size, scale)

    def prepared(self, settings: Settings, edits: Edits) -> Prepared:
        """Run the steps that need no template."""
        plan, binned = self.plan(settings), self._binned(settings)[0]
        excluded = self._step(mask_of, edits.exclusions, binned.shape, plan.binning)
        whitened = self._step(whiten, binned, plan.width, excluded, settings.flatten)
        pixel_size = settings.pixel_size or self.pixel_size
        facts = self.image, pixel_size, plan.binning, whitened
        return self._step(
            Prepared, *facts, self._step(_included, edits.inclusions, binned, plan.binning)
        )

    def matches(
        self, settings: Settings, model: Model, edits: Edits
    ) -> tuple[Correlation, Bank, Matches]:
        """Run the steps that depend on none of the three controls, nor on what is dropped."""
        prepared = self.prepared(settings, edits)
        stages = settings.reject_junk, settings.refine
        correlation = self._step(correlate, prepared, model.template, *stages)
        bank = bank_of(model.template, model.classes, prepared.whitened.width)
        return correlation, bank, self._step(find_matches, correlation, bank)

    def _with_model(self, settings: Settings, edits: Edits) -> Settings:
        if not settings.model_in_force:
            # Only what a model depends on, so that no slider makes it again.
            names = "diameter particles pixel_size binning flatten refine reject_junk classes"
            given = {name: getattr(settings, name) for name in [*names.split(), "templates"]}
            if old := settings.model:
                given |= {"model": old, "drop_classes": settings.drop_classes}
            own = self._step(with_model, Settings(**given), (self.prepared(settings, edits),))
            dropped = own.drop_classes if old or not settings.refine else settings.drop_classes
            settings = replace(settings, model=own.model, drop_classes=dropped)
        check_dropped(settings)
        return settings

    def _binned(self, settings: Settings) -> tuple[Array, tuple[str, ...]]:
        return self._step(bin_image, self.image, self.plan(settings).binning, settings.particles)

    def _own_picks(self, edits: Edits) -> tuple[tuple[float, float], ...]:
        centres = np.reshape(edits.added, (-1, 2))
        shown = (distances_to_edge(centres, self.image.shape) >= 0) & ~edits.excludes(centres)
        return tuple(point for point, on in zip(edits.added, shown, strict=True) if on)

    def _result(
        self,
        settings: Settings,
        plan: Plan,
        working: Array,
        detection: Detection,
        places: Picks,
        edits: Edits,
        junk: Array,
    ) -> Result:
        return Result(
            settings=settings,
            plan=plan,
            shape=(self.image.shape[0], self.image.shape[1]),
            working=working,
            detection=detection,
            junk=junk,
            automatic_cut=0.0,
            particles_evident=True,
            warnings=self._warnings + self._binned(settings)[1],
            _shapes=None,
            _places=places,
            _reasons=reasons_to_remove(places, junk, plan, edits, self.image.shape),
        )

    def _step(self, function: Callable[..., _Value], *arguments: Any) -> _Value:
        """Call `function`, unless its last call had these arguments. Arrays count by identity."""
        last = self._latest.get(function)
        if last is None or not all(map(_is_same, last[0], arguments)):
            last = self._latest[function] = arguments, function(*arguments)
        return cast(_Value, last[1])


def _is_same(old: object, new: object) -> bool:
    return old is new or (isinstance(old, Hashable) and isinstance(new, Hashable) and old == new)


def _included(areas: tuple[Polygon, ...], binned: Array, binning: int) -> Array:
    return mask_of(areas, binned.shape, binning)


def _emptiest(image: Array, side: int, avoid: Array) -> Window:
    return scan(image, side, name="phi0", rank=0, avoid=avoid)


def _fullest(image: Array, side: int, avoid: Array) -> Window:
    return scan(image, side, name="phi1", rank=1, avoid=avoid)


def _chances(forest: Forest, correlation: Correlation, matches: Matches) -> Array:
    return chances_by(forest, describe(correlation, matches))


def _above_all(score_map: ScoreMap, usable: Array) -> float:
    """With no particle there is no b̂, so θ goes above the noise."""
    return float(np.floor(10 * score_map.image.max(where=usable, initial=0)) + 1) / 10


def _matches_of(
    points: tuple[tuple[float, float], ...], binning: int, correlation: Correlation, bank: Bank
) -> Matches:
    """Give the user's picks a class and an angle, and leave them where they are."""
    centres = to_binned(np.reshape(points, (-1, 2)), binning)
    matches = match_at(centres, correlation, bank)
    return replace(matches, centres=centres)
