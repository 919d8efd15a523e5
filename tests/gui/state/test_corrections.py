from napari_percopick import Edits


def test_edits_survive_binning_stepping_and_a_restart(user):
    user.open()
    deleted, doubled = user.picks.data[:2].copy()
    user.delete_pick(0)
    user.picks.add(doubled + 5)
    user.set("binning", 5)
    user.click(user.widget.header.forward)
    assert user.state.view.edits == Edits()
    user.close_dock()
    user.viewer.layers.clear()
    user.open_dock()
    user.open()
    assert user.state.picker.result.plan.binning == 5
    assert [user.picks_near(point) for point in (deleted, doubled)] == [0, 1]
    assert user.picks.features["manual"].sum() == 1
