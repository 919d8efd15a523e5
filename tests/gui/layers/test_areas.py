import pytest

from napari_percopick import simulate


@pytest.mark.parametrize(
    "stroke",
    [[(0, 0), (200, 130), (403, 251)], [(0, 0), (403, 0), (403, 251), (0, 251)]],
    ids=["box", "lasso"],
)
def test_an_exclusion_area(user, stroke):
    user.open()
    right_of_it = (user.picks.data[:, 1] > 275).sum()
    user.take("exclude")
    user.drag((50, 50))
    assert "Drag a box" in user.widget.status.error.text()
    user.drag(*stroke)
    assert len(user.picks.data) >= right_of_it > 0
    assert user.picks.data[:, 1].min() > 250
    assert len(user.stored()["micrographs"][0]["exclusions"]) == 1
    user.click(user.widget.header.undo)
    assert (user.layer("exclusions").nshapes, len(user.picks.data)) == (0, 20)


def test_contamination_is_shown_and_can_be_drawn_back_in(user):
    user.state.opener.start_with({"diameter": "48px", "particles": "dark"})
    user.viewer.add_image(simulate((600, 600), count=35, contrast=1, carbon=True, ice=2).image)
    user.settle()
    share = user.state.picker.result.usable_share
    assert f"{share:.0%} usable" in user.widget.status.count.text()
    user.take("include")
    assert user.layer("contamination").data.mean() > 0.02
    user.drag((0, 0), (300, 300), (599, 599))
    assert user.layer("inclusions").nshapes == len(user.state.view.edits.inclusions) == 1
    assert user.layer("contamination").data.mean() < 0.01
    user.click(user.widget.header.undo)
    assert (user.layer("inclusions").nshapes, user.state.picker.result.usable_share) == (0, share)
