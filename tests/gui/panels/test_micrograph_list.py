import numpy as np
import pytest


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
    user.widget.tabs.setCurrentIndex(1)
    rows, data = user.widget.curate.list, user.widget.data_set
    data.reject([data.entries[2]], True)
    corner = rows.visualItemRect(rows.topLevelItem(2))
    corner.setWidth(16)
    box = rows.viewport().grab(corner).toImage()
    greys = [box.pixelColor(x, box.height() // 2).lightness() for x in range(box.width())]
    assert np.ptp(greys) > 80
