"""``percopick demo``: pick the simulated micrograph, with no display."""

from argparse import Namespace
from pathlib import Path

from napari_percopick.cli.terminal import say
from napari_percopick.core.settings import Settings
from napari_percopick.imaging.pictures import encoded, overlay
from napari_percopick.imaging.simulation import sample
from napari_percopick.io.coordinates import Exporter, ExportOptions, Picked, Source
from napari_percopick.io.output import OutputFolder
from napari_percopick.measuring.comparison import compare
from napari_percopick.picking.pipeline import pick

_SOURCE = Source(Path("simulated.mrc"), "the simulated micrograph", "picks")
_PICTURE = "overlay.png"


def run(options: Namespace) -> int:
    """Write the picks and a picture, and print precision and recall."""
    folder = OutputFolder(options.out, overwrite=options.overwrite)
    exporter = Exporter(folder, ExportOptions(("csv",)))
    exporter.check([_SOURCE])
    folder.check(_PICTURE)
    truth = sample()
    result = pick(truth.image, Settings(diameter=f"{truth.diameter}px"))
    centres = result.picks.centres
    exporter.write(Picked(_SOURCE, result.shape, result.picks, truth.diameter))
    folder.write(_PICTURE, encoded(overlay(truth.image, centres, truth.diameter), "png"))
    say(f"{len(centres)} picks on a simulated micrograph of {len(truth.centres)} particles")
    say(str(compare(centres, truth.centres, truth.diameter)))
    say(f"Wrote {options.out / exporter.files(_SOURCE)[0]} and {options.out / _PICTURE}")
    return 0
