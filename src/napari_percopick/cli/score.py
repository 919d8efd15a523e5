"""``percopick score``: precision, recall and F1 against reference picks."""

from argparse import Namespace
from pathlib import Path

from napari_percopick.cli.arguments import UsageError
from napari_percopick.cli.terminal import say, warn
from napari_percopick.comparison import Comparison, compare, mirrored
from napari_percopick.errors import PercopickError
from napari_percopick.io.coordinates import read_picks
from napari_percopick.io.coordinates.pairing import Pair, pair_folders
from napari_percopick.io.images import read_pixel_size, read_shape
from napari_percopick.settings import diameter_in_pixels

# Fitting the height lets a few picks, or crowded ones, agree a little by chance.
_MIRROR_GAIN, _MIRROR_MATCHES = 0.2, 5


def run(options: Namespace) -> int:
    """Print the scores, pooled over the micrographs."""
    pairs = _pairs(options.picks, options.reference, options.image)
    total = other_way_up = Comparison()
    for picks_file, reference_file, image in pairs:
        pixel_size = vars(options).get("pixel_size") or (read_pixel_size(image) if image else None)
        diameter = diameter_in_pixels(options.diameter, pixel_size)
        reference = read_picks(reference_file, image=image).centres
        picks = read_picks(picks_file, image=image).centres if picks_file else reference[:0]
        total += compare(picks, reference, diameter)
        height = read_shape(image)[0] if image else None
        other_way_up += compare(mirrored(picks, reference, diameter, height), reference, diameter)
    say(str(total))
    pooled = f" in {len(pairs):,} micrographs" if len(pairs) > 1 else ""
    say(f"{total.true:,} true, {total.false:,} false and {total.missed:,} missed{pooled}")
    if lone := [pair.reference for pair in pairs if pair.picks is None]:
        more = f" and {len(lone) - 1:,} more" if lone[1:] else ""
        warn(f"There are no picks for {lone[0]}{more}, whose particles count as missed.")
    if other_way_up.f1 > total.f1 + _MIRROR_GAIN and other_way_up.true >= _MIRROR_MATCHES:
        advice = "see --flip-y" if options.image else "pass --image to undo a tool's own flip"
        warn(
            f"Mirroring y would give F1 {other_way_up.f1:.3f}, so the two probably count rows "
            f"from opposite edges: {advice}."
        )
    return 0


def _pairs(picks: Path, reference: Path, image: Path | None) -> list[Pair]:
    given = [path for path in (picks, reference, image) if path]
    for path in given:
        if not path.exists():
            raise PercopickError(f"Cannot read {path}: there is no such file or folder.")
    if len({path.is_dir() for path in given}) > 1:
        raise UsageError(f"Give all files or all folders, not {' and '.join(map(str, given))}.")
    return (
        pair_folders(picks, reference, image) if picks.is_dir() else [Pair(picks, reference, image)]
    )
