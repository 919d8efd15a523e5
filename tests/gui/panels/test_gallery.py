import numpy as np
import pytest


def test_the_gallery_goes_to_a_pick_and_deletes_it(user):
    user.open()
    user.widget.tabs.setCurrentIndex(2)
    gallery = user.widget.curate.gallery
    user.wait_until(lambda: gallery.model.rowCount() == 20)
    assert (np.diff(gallery.model.picks.scores) <= 0).all()
    centre, index = user.picks.data[4].copy(), gallery.model.index(4)
    gallery.view.setCurrentIndex(index)
    gallery.view.clicked.emit(index)
    assert np.allclose(user.viewer.scene.camera.center[-2:], user.picks.data_to_world(centre))
    assert set(user.picks.selected_data) == {4}
    user.press(gallery.view, "Delete")
    assert (len(user.picks.data), user.picks_near(centre)) == (19, 0)

    for left in (18, 17):
        following = user.picks.data[4].copy()
        assert set(user.picks.selected_data) == {4}
        assert np.allclose(
            user.viewer.scene.camera.center[-2:], user.picks.data_to_world(following)
        )
        user.press(gallery.view, "Delete")
        assert (len(user.picks.data), user.picks_near(following)) == (left, 0)


@pytest.fixture
def panel(user):
    user.widget.tabs.setCurrentIndex(2)
    return user.widget.curate.training


def test_the_gallery_puts_the_least_certain_first(user, panel):
    user.open()
    user.picks.add((7, 9))
    gallery = user.widget.curate.gallery
    user.click(gallery.doubtful_first)
    user.wait_until(lambda: gallery.model.rowCount() == 21)
    assert (np.diff(gallery.model.picks.scores) >= 0).all()
