import numpy as np

from napari_percopick.measuring.comparison import compare


def test_a_stack_is_picked_on_the_slice_in_view(user):
    user.state.opener.start_with({"diameter": "48px"})
    user.viewer.add_image(np.stack([truth.image for truth in user.truth.values()]))
    for index, truth in enumerate(user.truth.values()):
        user.viewer.dims.set_current_step(0, index)
        user.settle()
        assert compare(user.picks.data, truth.centres, 24).f1 == 1
        user.picks.add((5, 5 + index))
    user.viewer.dims.set_current_step(0, 1)
    user.settle()
    assert user.state.view.edits.added == ((5, 6),)
