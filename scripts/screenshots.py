"""Make the manual's pictures from simulated micrographs.

Without a display: xvfb-run -s "-screen 0 1366x768x24" python scripts/screenshots.py
"""

import tempfile
import time
from dataclasses import replace
from pathlib import Path

import mrcfile
import numpy as np
from PIL import Image, ImageOps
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


def show(widget, previews, changes):
    widget.tune.reset.click()
    widget.state.change(**changes)
    for role, switch in widget.tune.switches.boxes.items():
        if switch.isChecked() != (role in previews):
            switch.click()
        settle(widget, 0.05)
    settle(widget)


def teach(widget, particles):
    """Correct the picks of too low a threshold, and learn from that."""
    widget.state.change(score_cut=0.6 * widget.state.result.automatic_cut)
    settle(widget)
    picks = widget.state.result.picks.centres
    distances = np.linalg.norm(picks[:, None] - particles, axis=2)
    wrong, missed = picks[distances.min(axis=1) > 24], particles[distances.min(axis=0) > 24]
    widget.state.edit(replace(widget.state.edits.delete(wrong).add(missed), checked=True))
    widget.curate.learning.learn.click()
    settle(widget)
    assert widget.learner.is_trained, widget.state.error


def strip(viewer, widget, name, views):
    """Put views side by side; each is the previews to show and the settings to change."""
    picture = Image.new("RGB", (len(views) * (TILE + 6) - 6, TILE), "white")
    for index, (shown, changes) in enumerate(views):
        show(widget, shown, changes)
        viewer.fit_to_view(layers=[widget.state.image.layer], margin=0)
        view = Image.fromarray(viewer.screenshot(flash=False))
        picture.paste(
            ImageOps.fit(view, (TILE, TILE), Image.Resampling.LANCZOS), (index * (TILE + 6), 0)
        )
    save(picture, name)


def main(folder):
    truths = [
        simulate((768, 768), count=60 + 5 * seed, ctf=True, ramp=2, ice=2, carbon=True, seed=seed)
        for seed in range(4)
    ]
    for seed, truth in enumerate(truths):
        mrcfile.write(folder / f"micrograph_{seed + 1}.mrc", truth.image, voxel_size=3.75)
    viewer, widget = open_window([folder], {"diameter": "48px"})
    widget.window().showNormal()
    viewer.window.resize(*WINDOW)
    settle(widget, 2)
    viewer.reset_view()
    window(viewer, widget, "tune", 0)

    viewer.canvas.overlays.scale_bar.visible = False
    steps = [["threshold", "windows"], ["binary"], ["clusters", "junk", "removed", "near"]]
    strip(viewer, widget, "layers", [(shown, {}) for shown in steps])
    changes = [{"phi1": 2}, {}, {"phi1": 12}]
    strip(viewer, widget, "phi1", [(["binary"], change) for change in changes])

    show(widget, [], {})
    viewer.reset_view()
    teach(widget, truths[0].centres)
    window(viewer, widget, "curate", 1)
    viewer.close()


if __name__ == "__main__":
    PICTURES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
