import pytest

from napari_percopick import Edits, PercopickError, Settings
from napari_percopick.core.settings import diameter_in_pixels


@pytest.mark.parametrize("text", ["18nm", "18 NM", "180Å", "180 Å", "0.018 µm", "0.018μm", "90px"])
def test_a_length_may_have_any_unit(text):
    assert diameter_in_pixels(Settings(diameter=text).diameter, 2) == pytest.approx(90)


def test_a_pixel_size_may_have_its_unit():
    assert Settings(pixel_size="0.5 nm").pixel_size == Edits(pixel_size="5A").pixel_size == 5
    with pytest.raises(PercopickError, match="pixel_size must be"):
        Settings(pixel_size="5px")


def test_ranges_have_one_spelling_and_the_last_holds():
    keep = Settings(
        keep=["Circularity=.8..", "area=..9px", "area= 1 um^2 ..", "diameter=1..2Å"]
    ).keep
    assert keep == ("diameter=1..2A", "area=1um2..", "circularity=0.8..")
    assert Settings(keep=keep).keep == keep


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *(
            (text, "written like")
            for text in ("diameter", "area=..", "area=1-2px", "area=1...2px", 5)
        ),
        ("size=1..2px", "choose from diameter"),
        *(
            (f"length={span}", "needs one unit")
            for span in ("1..2", "1px..2nm", "1..2nm2", "1..2m")
        ),
        ("circularity=0..1nm", "no unit"),
        ("width=3..2px", "lower end first"),
    ],
)
def test_a_wrong_range_is_refused_with_the_cause(text, cause):
    with pytest.raises(PercopickError, match=cause):
        Settings(keep=text)
