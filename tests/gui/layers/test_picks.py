import numpy as np
import pytest

from napari_percopick import Edits


def test_add_move_delete_undo_and_redo(user):
    user.open()
    deleted, moved = user.picks.data[:2].copy()
    user.delete_pick(0)
    user.picks.add((7, 9))
    user.settle()
    data = user.picks.data.copy()
    data[1] += 10
    user.picks.data = data
    user.settle()
    assert user.picks_near(deleted) == 0
    assert np.allclose(user.picks.data[:2], [(7, 9), moved + 10], atol=0.01)
    assert user.picks.features["manual"].tolist() == [True] * 2 + [False] * 18
    assert tuple(user.picks.border_color[0]) != tuple(user.picks.border_color[2])

    edited = user.picks.data.copy()
    for _ in range(3):
        user.click(user.widget.header.undo)
    assert (user.state.view.edits, user.picks_near(deleted, 1)) == (Edits(), 1)
    for _ in range(3):
        user.click(user.widget.header.redo)
    assert np.array_equal(user.picks.data, edited)


@pytest.mark.live
def test_only_the_moved_pick_is_highlighted(user):
    def highlighted():
        user.viewer.canvas.overlays.scale_bar.visible = False
        red, green, blue, _ = np.moveaxis(user.viewer.screenshot(flash=False).astype(int), -1, 0)
        return np.argwhere((blue - red > 100) & (blue > green))

    user.open()
    user.take("move")
    centre = user.picks.data[7].copy()
    user.drag(centre, centre + 4, centre + 9)
    (selected,) = user.picks.selected_data
    assert np.allclose(user.picks.data[selected], centre + 9, atol=1)
    ring = highlighted()
    user.picks.selected_data = set()  # which leaves the pick that napari thinks is under the mouse
    assert np.allclose(highlighted().mean(axis=0), ring.mean(axis=0), atol=3)


@pytest.mark.live
def test_picks_stay_in_the_3d_view(user):
    def ring_pixels():
        red, green, _, _ = np.moveaxis(user.viewer.screenshot(flash=False).astype(int), -1, 0)
        return (green - red > 100).sum()

    user.open("mics/a.mrc")
    flat = ring_pixels()
    user.viewer.dims.ndisplay = 3
    user.settle()
    assert ring_pixels() > 0.7 * flat > 1000
