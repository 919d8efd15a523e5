import numpy as np


def test_the_extraction_boxes_are_drawn_on_request(user):
    user.open()
    save = user.widget.save
    user.click(save.show_boxes)
    for side in (72, 100):
        starts, steps = np.moveaxis(user.layer("boxes").data.reshape(20, 4, 2, 2), 2, 0)
        assert np.allclose(starts.mean(axis=1), user.picks.data)
        assert np.allclose(np.abs(steps).sum(axis=2), side)
        save.box_size.setValue(100)
    user.click(save.show_boxes)
    assert user.layer("boxes") is None
