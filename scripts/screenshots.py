"""Make the manual's pictures from simulated micrographs.

Without a display: xvfb-run -s "-screen 0 1366x768x24" python scripts/screenshots.py
"""

import tempfile
import time
from dataclasses import replace
from pathlib import Path

import mrcfile
from PIL import Image
from qtpy.QtWidgets import QApplication

from napari_percopick import simulate
from napari_percopick.gui.launch import open_window

PICTURES = Path(__file__).resolve().parent.parent / "docs" / "images"
WINDOW, TILE = (1366, 768), 340


def settle(widget, seconds=0.5):
    end = time.monotonic() + seconds
    while widget.busy or time.monotonic() < end:
        QApplication.processEvents()
        time.sleep(0.01)


def save(picture, name):
    picture.convert("RGB").save(PICTURES / f"{name}.jpg", quality=82, subsampling=0)


def window(viewer, widget, name, tab):
    widget.tabs.setCurrentIndex(tab)
    settle(widget, 2)
    save(Image.fromarray(viewer.screenshot(canvas_only=False, flash=False)), name)


def strip(viewer, widget, name, views):
    """Put views side by side; each is the previews to show and the settings to change."""
    picture = Image.new("RGB", (len(views) * (TILE + 6) - 6, TILE), "white")
    for index, (shown, changes) in enumerate(views):
        widget.tune.reset.click()
        widget.state.change(**changes)
        for role, switch in widget.tune.switches.boxes.items():
            if switch.isChecked() != (role in shown):
                switch.click()
        settle(widget)
        view = Image.fromarray(viewer.export_figure(flash=False))
        picture.paste(view.resize((TILE, TILE), Image.Resampling.LANCZOS), (index * (TILE + 6), 0))
    save(picture, name)


def main(folder):
    for seed in range(4):
        truth = simulate(
            (768, 768), count=60 + 5 * seed, ctf=True, ramp=2, ice=2, carbon=True, seed=seed
        )
        mrcfile.write(folder / f"micrograph_{seed + 1}.mrc", truth.image, voxel_size=3.75)
    viewer, widget = open_window([folder], {"diameter": "48px"})
    widget.window().showNormal()
    viewer.window.resize(*WINDOW)
    settle(widget, 2)
    viewer.reset_view()
    window(viewer, widget, "tune", 0)

    edits, picks = widget.state.edits, widget.state.result.picks.centres
    corner = ((600, 0), (767, 0), (767, 230), (690, 190))
    widget.state.edit(replace(edits.delete(picks[-2:]).add(picks[-2:] + 3), exclusions=(corner,)))
    window(viewer, widget, "curate", 1)
    widget.state.undo()

    viewer.canvas.overlays.scale_bar.visible = False
    steps = [["threshold", "windows"], ["binary"], ["clusters", "junk"]]
    strip(viewer, widget, "layers", [(shown, {}) for shown in steps])
    changes = [{"phi1": 2}, {}, {"phi1": 24}]
    strip(viewer, widget, "phi1", [(["binary"], change) for change in changes])
    viewer.close()


if __name__ == "__main__":
    PICTURES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
