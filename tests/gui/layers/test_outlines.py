import mrcfile
import numpy as np
import pytest

from napari_percopick.core.settings import METHODS
from napari_percopick.methods.filaments.simulation import render
from napari_percopick.picking.method import method_named


def drawn_near(user, point, reach=8):
    layer = user.layer("outlines")
    middle = layer.world_to_data(user.picks.data_to_world(point))
    rows, columns = (slice(max(0, round(at) - reach), round(at) + reach) for at in middle)
    return layer.data[rows, columns].any()


def test_outlines_stay_while_they_are_ticked(user):
    user.open()
    user.show("outlines")
    user.click(user.widget.header.forward)
    assert all(drawn_near(user, at, reach=1) for at in user.picks.data)
    assert np.array_equal(user.layer("outlines").data > 0, user.state.picker.result.labels > 0)
    user.layer("outlines").visible = False
    assert not user.widget.tune.switches.boxes["outlines"].isChecked()


@pytest.mark.parametrize("method", METHODS)
def test_a_deleted_pick_loses_its_outline_until_that_is_undone(user, method):
    if method_named(method).traces:
        image = render([[(300, 40), (120, 400)]], (400, 440), 48, contrast=1)
        mrcfile.write("mics/a.mrc", image, overwrite=True)
    user.state.opener.start_with({"method": method})
    user.open("mics/a.mrc")
    user.show("outlines")
    first = user.picks.data[0].copy()
    assert drawn_near(user, first, reach=2)
    user.drag(first, button="Right")
    assert not drawn_near(user, first, reach=2)
    user.click(user.widget.header.undo)
    assert drawn_near(user, first, reach=2)
