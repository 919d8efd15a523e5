"""Make the manual's pictures from simulated micrographs. That of the report needs Chromium.

Without a display: xvfb-run -s "-screen 0 1366x768x24" python scripts/screenshots.py
"""

import getpass
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import mrcfile
import numpy as np
from PIL import Image, ImageOps
from qtpy.QtWidgets import QApplication

from napari_percopick.gui.launch import open_window
from napari_percopick.imaging.simulation import sample

PICTURES = Path(__file__).resolve().parent.parent / "docs" / "images"
WINDOW, TILE = (1366, 768), 340
CLOSE_UP = (400, 620), 520


def settle(widget, seconds=0.5):
    end = time.monotonic() + seconds
    while widget.busy or time.monotonic() < end:
        QApplication.processEvents()
        time.sleep(0.01)


def save(picture, name):
    picture.convert("RGB").save(PICTURES / f"{name}.jpg", quality=82, subsampling=0)


def window(viewer, widget, name, tab):
    widget.tabs.setCurrentIndex([*map(widget.tabs.tabText, range(widget.tabs.count()))].index(tab))
    settle(widget, 2)
    save(Image.fromarray(viewer.screenshot(canvas_only=False, flash=False)), name)


def show(widget, previews, changes):
    widget.tune.folded.reset.click()
    widget.state.editor.change(**changes)
    for role, switch in widget.tune.switches.boxes.items():
        if switch.isChecked() != (role in previews):
            switch.click()
        settle(widget, 0.05)
    settle(widget)


def drop_the_ice(widget, truth):
    picks = widget.state.picker.result.picks
    on_ice = truth.junk[tuple(np.rint(picks.centres).astype(int).T)]
    for number, tile in widget.classes.tiles.by_number.items():
        if 2 * on_ice[picks.classes == number].sum() > (picks.classes == number).sum():
            tile.kept.click()
            settle(widget)
    assert widget.state.tuning.settings.drop_classes


def look_at(viewer, widget, centre, side):
    """Zoom in on `side` pixels of the micrograph."""
    layer = widget.state.view.image.layer
    viewer.scene.camera.center = layer.data_to_world(centre)
    viewer.scene.camera.zoom = min(viewer.canvas.size) / (side * layer.scale[-1])


def report(widget, out):
    """Pick all, and photograph the top of the report."""
    widget.state.editor.change_export(voltage=300, spherical_aberration=2.7, amplitude_contrast=0.1)
    widget.batch.start(out, overwrite=False)
    while widget.batch.busy:
        settle(widget)
    browser = shutil.which("chromium") or shutil.which("google-chrome")
    if browser is None:
        sys.exit("The picture of the report needs Chromium or Chrome.")
    (page,), picture = out.glob("*.html"), out / "report.png"
    flags = ["--headless", "--hide-scrollbars", "--disable-background-networking"]
    flags += [f"--user-data-dir={out / 'browser'}", "--window-size=1100,760"]
    flags += ["--no-sandbox"] * (getpass.getuser() == "root")  # or it refuses to start
    command = [browser, *flags, f"--screenshot={picture}", page.as_uri()]
    subprocess.run(command, check=True, capture_output=True, timeout=120)
    save(Image.open(picture), "report")


def strip(viewer, widget, name, views, centre=(512, 512), side=1024):
    """Put views side by side; each is the previews to show and the settings to change."""
    picture = Image.new("RGB", (len(views) * (TILE + 6) - 6, TILE), "white")
    for index, (shown, changes) in enumerate(views):
        show(widget, shown, changes)
        look_at(viewer, widget, centre, side)
        view = Image.fromarray(viewer.screenshot(flash=False))
        picture.paste(
            ImageOps.fit(view, (TILE, TILE), Image.Resampling.LANCZOS), (index * (TILE + 6), 0)
        )
    save(picture, name)


def nanoparticles(viewer, widget):
    """Photograph the window as it opens, its histogram, and the steps of the rule."""
    window(viewer, widget, "tune", "Tune")
    widget.state.editor.change(keep=("diameter=16nm..28nm",))
    window(viewer, widget, "measure", "Measure")

    viewer.canvas.overlays.scale_bar.visible = False
    strip(
        viewer,
        widget,
        "layers",
        [([r], {}) for r in ("threshold", "binary", "clusters")],
        *CLOSE_UP,
    )
    phi1 = widget.state.picker.result.plan.phi1
    changes = [{"phi1": times * phi1} for times in (1, 4, 6)]
    strip(viewer, widget, "phi1", [(["binary"], change) for change in changes], *CLOSE_UP)


def molecules(viewer, widget, folder):
    """Photograph the classes of a folder, and its report."""
    truths = [sample(seed) for seed in range(6)]
    (folder / "micrographs").mkdir()
    for number, truth in enumerate(truths, 1):
        mrcfile.write(folder / f"micrographs/micrograph_{number}.mrc", truth.image, voxel_size=3.75)
    widget.state.opener.start_with({"diameter": "180A", "method": "full"})
    widget.data_set.open([folder / "micrographs"])
    settle(widget, 2)
    drop_the_ice(widget, truths[0])
    show(widget, [], {})
    widget.classes.coloured.click()
    viewer.reset_view()
    window(viewer, widget, "classes", "Curate")
    report(widget, folder / "picks")


def main(folder):
    viewer, widget = open_window([], {})
    widget.window().showNormal()
    viewer.window.resize(*WINDOW)
    settle(widget, 2)
    viewer.reset_view()
    nanoparticles(viewer, widget)
    molecules(viewer, widget, folder)
    viewer.close()


if __name__ == "__main__":
    PICTURES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
