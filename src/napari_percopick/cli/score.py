"""``percopick score``: precision, recall and F1 against reference picks."""

from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from napari_percopick.cli.arguments import UsageError
from napari_percopick.cli.terminal import say, warn
from napari_percopick.core.errors import PercopickError
from napari_percopick.core.picks import Array
from napari_percopick.core.settings import diameter_in_pixels
from napari_percopick.io.coordinates import read_picks
from napari_percopick.io.coordinates.pairing import Pair, pair_folders
from napari_percopick.io.images import read_pixel_size, read_shape
from napari_percopick.io.inputs.names import first_and_count
from napari_percopick.measuring.comparison import BINNINGS, Comparison, compare, mirrored, rescaled

# Trying many ways lets a few picks, or crowded ones, agree a little by chance.
_LEAST_GAIN, _LEAST_MATCHES = 0.2, 5
_MOST_RESCALED = 20  # micrographs, which are enough to show a factor
_MOST_OFF_IMAGE = 0.02  # refined centres do stray over the edge


@dataclass(frozen=True, kw_only=True, eq=False)
class _Case:
    """One micrograph's centres, with its `shape` if the image was given."""

    picks: Array
    reference: Array
    diameter: float
    shape: tuple[int, int] | None


def run(options: Namespace) -> int:
    """Print the scores, pooled over the micrographs."""
    pairs = _pairs(options.picks, options.reference, options.image)
    cases = [_read(pair, options) for pair in pairs]
    total = _pooled(cases, lambda case: case.picks)
    say(str(total))
    pooled = f" in {len(pairs):,} micrographs" if len(pairs) > 1 else ""
    say(f"{total.true:,} true, {total.false:,} false and {total.missed:,} missed{pooled}")
    if lone := [pair.reference for pair in pairs if pair.picks is None]:
        warn(f"There are no picks for {first_and_count(lone)}, whose particles count as missed.")
    for hint in *_off_the_image(cases), *_other_way_up(cases, total), *_other_binning(cases):
        warn(hint)
    return 0


def _pairs(picks: Path, reference: Path, image: Path | None) -> list[Pair]:
    given = [path for path in (picks, reference, image) if path]
    for path in given:
        if not path.exists():
            raise PercopickError(f"Cannot read {path}: there is no such file or folder.")
    if len({path.is_dir() for path in given}) > 1:
        raise UsageError(f"Give all files or all folders, not {' and '.join(map(str, given))}.")
    if not picks.is_dir():
        return [Pair(picks, reference, image)]
    pairs, unreadable = pair_folders(picks, reference, image)
    if unreadable:
        warn(f"Left out, as not one micrograph's coordinates: {first_and_count(unreadable)}.")
    return pairs


def _read(pair: Pair, options: Namespace) -> _Case:
    image = pair.image
    pixel_size = vars(options).get("pixel_size") or (read_pixel_size(image) if image else None)
    reference = read_picks(pair.reference, image=image).centres
    return _Case(
        picks=read_picks(pair.picks, image=image).centres if pair.picks else reference[:0],
        reference=reference,
        diameter=diameter_in_pixels(options.diameter, pixel_size),
        shape=read_shape(image) if image else None,
    )


def _pooled(cases: Iterable[_Case], picks_of: Callable[[_Case], Array]) -> Comparison:
    each = (compare(picks_of(case), case.reference, case.diameter) for case in cases)
    return sum(each, Comparison())


def _is_better(other: Comparison, total: Comparison) -> bool:
    return other.f1 > total.f1 + _LEAST_GAIN and other.true >= _LEAST_MATCHES


def _off_the_image(cases: list[_Case]) -> Iterator[str]:
    for side, noun in ("picks", "picks"), ("reference", "reference picks"):
        centres = [(getattr(case, side) + 0.5, case.shape) for case in cases if case.shape]
        off = sum(((each < 0) | (each > shape)).any(axis=1).sum() for each, shape in centres)
        if off > _MOST_OFF_IMAGE * (count := sum(len(each) for each, _ in centres)):
            yield (
                f"{off:,} of {count:,} {noun} lie off the image, "
                "so they were probably made at another binning."
            )


def _other_way_up(cases: list[_Case], total: Comparison) -> Iterator[str]:
    def turned(case: _Case) -> Array:
        height = case.shape[0] if case.shape else None
        return mirrored(case.picks, case.reference, case.diameter, height)

    if _is_better(other := _pooled(cases, turned), total):
        advice = "see --flip-y" if cases[0].shape else "pass --image to undo a tool's own flip"
        yield (
            f"Mirroring y would give F1 {other.f1:.3f}, so the two probably count rows "
            f"from opposite edges: {advice}."
        )


def _other_binning(cases: list[_Case]) -> Iterator[str]:
    def scaled(case: _Case, factor: float) -> Array:
        return rescaled(case.picks, factor)

    some = [case for case in cases if len(case.picks) and len(case.reference)][:_MOST_RESCALED]
    factors = {f"Multiplying the picks' coordinates by {n:g}": n for n in BINNINGS}
    factors |= {f"Dividing the picks' coordinates by {n:g}": 1 / n for n in BINNINGS}
    trials = {how: _pooled(some, partial(scaled, factor=n)) for how, n in factors.items()}
    how = max(trials, key=lambda how: trials[how].f1)
    if _is_better(trials[how], _pooled(some, lambda case: case.picks)):
        where = f" in {len(some)} of the micrographs" if len(some) < len(cases) else ""
        yield (
            f"{how} would give F1 {trials[how].f1:.3f}{where}, "
            "so the two are probably at different binnings."
        )
