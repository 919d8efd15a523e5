"""Match the classes, draw the matches into a score map, and apply the rule to that map.

The correlation finds the particles here. The scans choose the threshold that a match must reach.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar, cast

import numpy as np

from napari_percopick.core.edits import Edits, Point
from napari_percopick.core.model import Forest, Model
from napari_percopick.core.picks import MANUAL_SCORE, Array, Picks
from napari_percopick.core.settings import STAGES, Settings
from napari_percopick.imaging.evidence import holds_particles
from napari_percopick.imaging.filters import to_binned
from napari_percopick.imaging.pyramid import Pyramid
from napari_percopick.imaging.sizes import Size
from napari_percopick.measuring.likeness import are_faint_copies
from napari_percopick.methods.classes.advice import ClassAdviser
from napari_percopick.methods.classes.classify2d.model_of_sample import with_model
from napari_percopick.methods.classes.length import longest_width
from napari_percopick.methods.classes.listing import check_dropped, unpicked
from napari_percopick.methods.classes.matching.bank import Bank, bank_of
from napari_percopick.methods.classes.matching.correlation import Correlation
from napari_percopick.methods.classes.matching.doubts import count_masked, on_flood, on_mask
from napari_percopick.methods.classes.matching.prepared import correlate, prepare
from napari_percopick.methods.classes.matching.search import Matches, find_matches, match_at
from napari_percopick.methods.classes.remarks import at_trained_size, on_old_values, on_templates
from napari_percopick.methods.classes.result import ClassResult
from napari_percopick.methods.classes.scoring.features import chances_by, describe
from napari_percopick.methods.classes.scoring.old_threshold import too_faint
from napari_percopick.methods.classes.scoring.picks import as_picks, clusters_of
from napari_percopick.methods.classes.scoring.scans import ScoreScans
from napari_percopick.methods.classes.scoring.score_map import paint
from napari_percopick.picking.method import Method, Words
from napari_percopick.picking.plan import Sizes
from napari_percopick.picking.result import Result
from napari_percopick.picking.stages import Stages

_CORE = 0.1  # the minimum cluster size, as a share of a usual particle's area


class Classes(Method):
    """Picks with 2-D class averages of the data set's own particles."""

    words = Words("2-D classes", "For faint copies of one molecule.")
    settings = *STAGES, "classes", "drop_classes", "keep_small_classes", "templates", "model"
    layers: ClassVar = {
        "working": Words(
            "Score map",
            "Show how well each place matches a kept class. θ is applied to this image.",
        )
    }
    theta_setting = "score_cut"
    theta_help = (
        "Higher: fewer picks. Lower: more picks, and more of them noise. The bars count the "
        "matches by their scores, in standard deviations of the noise."
    )
    adviser = ClassAdviser

    def suggest(self, width: float, scale: float) -> Sizes:
        radius = width * scale / 2
        return Sizes(1.25 * width, radius, _CORE * math.pi * radius**2)

    def run(
        self, stages: Stages, settings: Settings, edits: Edits, chances: Array | None = None
    ) -> ClassResult:
        """While a model is being trained, `chances` stand in for its trees' own."""
        given, step = settings, stages.step
        settings, notes = at_trained_size(given, stages.pixel_size)
        settings = _with_own_model(stages, settings, edits)
        model, dropped = cast(Model, settings.model), unpicked(settings)

        correlation, bank, matches = match(stages, settings, model, edits)
        if chances is None and model.forest:
            chances = step(_chances, model.forest, correlation, matches)
        score_map = step(paint, matches, bank, correlation.scores.shape, dropped, chances)

        scale = bank.size(dropped)[1] / correlation.whitened.width
        plan = self.plan(settings, stages.shape, stages.pixel_size, scale)
        scans = step(ScoreScans, score_map, correlation, settings.robust_scan)
        evident = step(
            holds_particles,
            correlation.match,
            correlation.width,
            correlation.usable,
            settings.alpha,
        )
        automatic = scans.midpoint(plan.phi0, plan.phi1)
        if not evident or automatic <= score_map.image.min():
            automatic = scans.above_all()
        theta = self.hand_set_theta(settings)
        detection = stages.rule(
            scans, plan, settings.lattice, automatic if theta is None else theta
        )

        clusters = step(clusters_of, score_map, detection, settings.separate)
        found = replace(step(as_picks, score_map.matches, bank, plan.binning), clusters=clusters)
        own = step(_own_matches, stages.own_picks(edits), plan.binning, correlation, bank)
        mask = correlation.mask
        if settings.old_threshold is not None:
            binned = stages.binned(plan, settings.particles)[0]
            mask = mask | step(too_faint, binned, plan.width, settings.old_threshold)
        count = int(np.count_nonzero(clusters))
        whitened = prepare(stages, settings, edits).whitened
        doubts = on_mask(step(count_masked, whitened, model.template, correlation), count)
        if theta is None and chances is None:
            doubts += on_flood(correlation, count, automatic)
        return ClassResult(
            settings=given,
            plan=plan,
            shape=stages.shape,
            working=score_map.image,
            detection=detection,
            junk=mask,
            automatic_cut=automatic,
            particles_evident=evident,
            warnings=(
                *notes,
                *on_old_values(given),
                *on_templates(settings, stages.pixel_size),
                *doubts,
            ),
            _places=own[0] + found,
            _edits=edits,
            _with_model=settings,
            _whitened=correlation.whitened,
            _bank=bank,
            _matches=Matches.joined([own[1], score_map.matches]),
        )

    def own_diameter(self, sample: Sequence[Pyramid], size: Size) -> tuple[float, bool]:
        return longest_width(sample, size)

    def claim(self, image: Array, result: Result) -> str | None:
        is_mine = are_faint_copies(image, result.unfiltered.picks)
        return "These look like faint copies of one molecule." if is_mine else None

    def hand_set_theta(self, settings: Settings) -> float | None:
        """Either of two settings can hold it, and the higher one wins."""
        given = settings.score_cut, settings.threshold if settings.old_threshold is None else None
        return max((value for value in given if value is not None), default=None)

    def set_theta(self, settings: Settings, theta: float | None) -> dict[str, Any]:
        return {"score_cut": theta and max(theta, 0), "threshold": settings.old_threshold}


METHOD = Classes()


def match(
    stages: Stages, settings: Settings, model: Model, edits: Edits
) -> tuple[Correlation, Bank, Matches]:
    """Run the steps that depend on none of the three controls, nor on what is dropped."""
    prepared, switches = prepare(stages, settings, edits), (settings.reject_junk, settings.refine)
    correlation = stages.step(correlate, prepared, model.template, *switches)
    bank = bank_of(model.template, model.classes, prepared.whitened.width)
    return correlation, bank, stages.step(find_matches, correlation, bank)


def _with_own_model(stages: Stages, settings: Settings, edits: Edits) -> Settings:
    """Make classes from this micrograph alone, unless the settings bring some."""
    if not settings.model_in_force:
        prepared = prepare(stages, settings, edits)
        own = stages.step(with_model, settings.for_classification(), (prepared,))
        dropped = (
            own.drop_classes if settings.model or not settings.refine else settings.drop_classes
        )
        settings = replace(settings, model=own.model, drop_classes=dropped)
    check_dropped(settings)
    return settings


def _chances(forest: Forest, correlation: Correlation, matches: Matches) -> Array:
    return chances_by(forest, describe(correlation, matches))


def _own_matches(
    points: tuple[Point, ...], binning: int, correlation: Correlation, bank: Bank
) -> tuple[Picks, Matches]:
    """Give the user's picks a class and an angle, and leave them where they are."""
    own = Picks.at(points, scores=MANUAL_SCORE, manual=True)
    centres = to_binned(own.centres, binning)
    matches = replace(match_at(centres, correlation, bank), centres=centres)
    picks = as_picks(matches, bank, binning)
    return replace(picks, centres=own.centres, scores=own.scores, manual=own.manual), matches
