from pathlib import Path

import numpy as np
import pytest
from qtpy.QtCore import Qt


def test_the_list_counts_and_rejects(user):
    user.open()
    rows = user.widget.curate.list
    user.wait_until(lambda: [rows.topLevelItem(i).text(1) for i in range(3)] == ["20", "23", "26"])
    user.press(rows, "Down")
    user.press(rows, "Space")
    assert [(m["path"], m["rejected"]) for m in user.stored()["micrographs"]] == [("b.mrc", True)]
    assert "rejected" in user.widget.status.count.text()


@pytest.mark.live
def test_an_unticked_micrograph_shows_an_empty_box(user):
    user.open()
    user.widget.tabs.setCurrentIndex(2)
    rows, data = user.widget.curate.list, user.widget.data_set
    data.reject([data.entries[2]], True)
    corner = rows.visualItemRect(rows.topLevelItem(2))
    corner.setWidth(16)
    box = rows.viewport().grab(corner).toImage()
    greys = [box.pixelColor(x, box.height() // 2).lightness() for x in range(box.width())]
    assert np.ptp(greys) > 80


def test_the_list_sorts_by_name_count_and_threshold_and_the_arrows_follow(user):
    Path("mics/c.mrc").rename("mics/a0.mrc")
    user.open()
    rows, header = user.widget.curate.list, user.widget.curate.list.header()

    def texts(column):
        return [rows.topLevelItem(row).text(column) for row in range(3)]

    user.wait_until(lambda: all(texts(1)))
    header.setSortIndicator(1, Qt.SortOrder.AscendingOrder)
    assert (texts(0), texts(1)) == (["a", "b", "a0"], ["20", "23", "26"])
    assert user.widget.header.position.text() == "3 of 3"
    user.click(user.widget.header.back)
    assert (user.state.view.image.path.stem, rows.currentItem().text(0)) == ("b", "b")
    rows.topLevelItem(0).setCheckState(0, Qt.CheckState.Unchecked)
    assert [m["path"] for m in user.stored()["micrographs"]] == ["a.mrc"]
    for down, order in enumerate([Qt.SortOrder.AscendingOrder, Qt.SortOrder.DescendingOrder]):
        header.setSortIndicator(2, order)
        assert texts(2) == sorted(set(texts(2)), key=float, reverse=bool(down))
    header.setSortIndicator(0, Qt.SortOrder.DescendingOrder)
    assert texts(0) == ["b", "a0", "a"]
