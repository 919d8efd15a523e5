"""The rule scans an image of ridges. The kept clusters become axes, and the axes segments."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

from napari_percopick.core.edits import Edits
from napari_percopick.core.errors import Advice, PercopickError
from napari_percopick.core.lengths import pixels_in, split_length
from napari_percopick.core.picks import Array
from napari_percopick.core.settings import SPECS, Settings
from napari_percopick.imaging.filters import to_binned, to_unbinned, values_at
from napari_percopick.imaging.morphology import nearest
from napari_percopick.methods.filaments.advice import FilamentAdviser
from napari_percopick.methods.filaments.curves import as_curve, as_points, length, sampled
from napari_percopick.methods.filaments.editing import Axis, edited
from napari_percopick.methods.filaments.linking import mended, straight_parts
from napari_percopick.methods.filaments.result import FilamentResult
from napari_percopick.methods.filaments.ridges import LINE, Ridges, find_ridges
from napari_percopick.methods.filaments.scans import RidgeScans
from napari_percopick.methods.filaments.segments import at_crossings, measured, segments_of
from napari_percopick.methods.filaments.tracing import refitted, trace
from napari_percopick.percolation.detection import Detection
from napari_percopick.picking.method import Method, Words
from napari_percopick.picking.plan import Sizes
from napari_percopick.picking.removal import distances_to_edge
from napari_percopick.picking.result import Result
from napari_percopick.picking.stages import Stages

_MIN_LENGTH, _SPACING = 3.0, 0.25  # in widths, unless they are set
_SURE = 1.5  # times a hand-set θ: a filament that stands so high counts, whatever noise could do


class Filaments(Method):
    """Traces filaments whose width is the diameter, and picks segments along them."""

    words = Words("Filaments", "For fibrils, tubes and helices.")
    settings = "min_length", "max_curvature", "spacing", "keep_crossings"
    layers: ClassVar = {
        "working": Words(
            "Ridge image",
            "Show how well each place matches a straight piece of filament, in standard "
            "deviations. θ is applied to this image.",
        ),
        "contamination": Words(
            "Contamination", "Filaments have no contamination mask: exclude areas."
        ),
    }
    theta_help = (
        "Higher: fewer and shorter filaments. Lower: fainter ones too, and then noise. The bars "
        "count the pixels of the ridge image."
    )
    traces = True
    adviser = FilamentAdviser
    pixels_across = 5
    most_diameters = 500

    def suggest(self, width: float, scale: float) -> Sizes:
        return Sizes(3 * width, width / 2.5, 1.5 * width**2)

    def run(self, stages: Stages, settings: Settings, edits: Edits) -> Result:
        if settings.diameter is None:
            raise PercopickError(
                "Filaments need their width: " + Advice("give the diameter", "diameter") + "."
            )
        plan = self.plan(settings, stages.shape, stages.pixel_size)
        pixel_size = settings.pixel_size or stages.pixel_size
        shortest = _pixels(settings, "min_length", pixel_size) or _MIN_LENGTH * plan.extent
        spacing = _pixels(settings, "spacing", pixel_size) or _SPACING * plan.extent

        binned = stages.binned(plan, settings.particles)[0]
        ridges = stages.step(find_ridges, binned, plan.width, stages.excluded(plan, edits))
        scans = stages.step(RidgeScans, ridges, settings.alpha)
        theta = settings.threshold
        if theta is None and not scans.filaments_evident:
            theta = scans.above_all()
        detection = stages.rule(scans, plan, settings.lattice, theta)

        bound = scans.noise_bound if theta is None else min(scans.noise_bound, _SURE * theta)
        traces = stages.step(_axes, ridges, detection, bound)
        if settings.max_curvature:
            traces = straight_parts(traces, plan.width, settings.max_curvature)
        curves = (as_curve(to_unbinned(as_points(each), plan.binning)) for each in traces)
        long = [Axis(curve) for curve in curves if length(curve) >= shortest]

        axes = edited(long, edits.reshapes, plan.extent)
        axes.sort(key=lambda axis: (not axis.manual, -length(axis.curve)))
        filaments = [measured(axis, n, ridges, plan) for n, axis in enumerate(axes, 1)]
        segments = segments_of(filaments, spacing)
        placed = distances_to_edge(segments.centres, stages.shape) >= 0
        placed &= ~(segments.manual & edits.excludes(segments.centres))
        if not settings.keep_crossings:
            placed &= ~at_crossings(segments, filaments, plan.extent)
        segments = segments[placed]
        clusters = _clusters_at(to_binned(segments.centres, plan.binning), detection.labels)
        return FilamentResult(
            settings=settings,
            plan=plan,
            shape=stages.shape,
            working=ridges.image,
            detection=detection,
            junk=np.zeros(ridges.image.shape, bool),
            particles_evident=scans.filaments_evident,
            warnings=(_ON_ADDED,) if edits.added else (),
            traces=len(traces),
            long_traces=len(long),
            _places=replace(segments, clusters=clusters * ~segments.manual),
            _filaments=tuple(filaments),
            _grey=ridges.grey,
            _edits=replace(edits, added=()),
        )


METHOD = Filaments()
_ON_ADDED = "Single picks that were added lie on no filament, so they are left out."


def _pixels(settings: Settings, name: str, pixel_size: float | None) -> float | None:
    if (text := getattr(settings, name)) is None:
        return None
    (number, unit), what = split_length(text), f"{SPECS[name].label.lower()} {text}"
    if (pixels := number * pixels_in(unit, pixel_size, what, name)) < 1:
        raise PercopickError(f"The {what} is less than one pixel.")
    return pixels


def _axes(ridges: Ridges, detection: Detection, bound: float) -> list[Array]:
    """Turn the kept clusters into axes, in binned pixels."""
    axes = mended(trace(ridges, detection), ridges.width)
    return refitted(ridges, detection, _evident(axes, ridges, bound))


def _evident(traces: Sequence[Array], ridges: Ridges, bound: float) -> list[Array]:
    """Keep the traces that stand out of the noise as a whole: a long one may be fainter."""

    def standard_deviations(axis: Array) -> float:
        lines = length(axis) / (LINE * ridges.width)
        return float(sampled(ridges.band, axis[:, None]).mean() * np.sqrt(lines))

    return [axis for axis in traces if standard_deviations(axis) > bound]


def _clusters_at(points: Array, labels: Array) -> Array:
    """A segment in a gap that was bridged belongs to the nearest cluster."""
    return values_at(nearest(labels, labels > 0) if labels.any() else labels, points)
