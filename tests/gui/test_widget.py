import re
from pathlib import Path

import numpy as np
import pytest
from qtpy.QtCore import QMimeData, QPointF, Qt, QUrl
from qtpy.QtGui import QDropEvent
from qtpy.QtWidgets import QAbstractButton, QLabel, QWidget

from napari_percopick.measuring.comparison import compare


@pytest.mark.live
def test_the_first_view_is_the_micrograph_with_picks_on_its_particles(user):
    user.open()
    truth = user.truth["a"]
    assert compare(user.picks.data, truth.centres, 12).f1 == 1
    assert (user.picks.size == 48).all()
    assert user.visible() == ["a.mrc", "Smoothed", "Binary image", "Picks"]
    assert len(user.viewer.layers) == 4
    assert user.viewer.canvas.overlays.scale_bar.visible
    assert user.widget.status.count.text().startswith("20 picks")
    red, green, _, _ = np.moveaxis(user.viewer.screenshot(flash=False).astype(int), -1, 0)
    assert (green - red > 100).sum() > 1000
    assert not Path("mics/percopick.json").exists()  # looking changes nothing


@pytest.mark.parametrize(
    "changes", [{}, {"method": "threshold"}, {"method": "paper", "threshold": 1}]
)
def test_every_tab_fits_the_dock(user, changes):
    user.state.opener.start_with(changes)
    user.open_as_it_is()
    user.widget.tune.more.expand(animate=False)
    user.widget.save.microscope_fold.expand(animate=False)
    for index in range(user.widget.tabs.count()):
        user.widget.tabs.setCurrentIndex(index)
        user.settle()
        area = user.widget.tabs.currentWidget()
        margins = user.widget.width() - area.width()
        room = user.widget.minimumWidth() - margins - area.verticalScrollBar().sizeHint().width()
        assert area.widget().minimumSizeHint().width() <= room


def test_no_text_in_the_widget_names_a_flag_and_no_label_needs_the_paper(user):
    user.open("mics/a.mrc")
    user.widget.tune.more.expand(animate=False)
    user.show("working", "contamination", "windows")
    tips = [widget.toolTip() for widget in user.widget.findChildren(QWidget)]
    labels = [
        x.text() for kind in (QLabel, QAbstractButton) for x in user.widget.findChildren(kind)
    ]
    assert [text for text in tips + labels if "--" in text] == []
    labels += [*user.visible(), *user.layer("windows").features["mark"]]
    jargon = "(?<!Background )â|(?<!Particles )b̂|critical|black|65 /|scanned|adopt|junk|likeness"
    assert [text for text in labels if re.search(jargon, text, re.IGNORECASE)] == []


def test_the_sample_a_drop_and_the_layer_menu(user):
    user.viewer.open_sample("napari-percopick", "simulated")
    user.settle()
    assert 145 < (in_sample := len(user.picks.data)) <= 135 + 16  # particles, and small ice

    mime = QMimeData()
    mime.setUrls([QUrl.fromLocalFile(str(Path("mics/b.mrc").absolute()))])
    no_key, left = Qt.KeyboardModifier.NoModifier, Qt.MouseButton.LeftButton
    user.widget.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, mime, left, no_key))
    user.settle()
    assert user.widget.header.images.currentText() == "b.mrc"
    assert len(user.picks.data) == 23

    user.widget.header.images.activated.emit(0)
    user.settle()
    assert len(user.picks.data) == in_sample
