import pytest

from napari_percopick.gui.state.suspects import why_suspect


@pytest.mark.parametrize(
    ("counts", "suspect"),
    [
        ([100, 102, 98, 101, 400], []),  # the best
        ([100, 102, 98, 101, 60], []),
        ([100, 102, 98, 101, 12], [4]),
        ([0, 0, 0, 90, 95], [0, 1, 2]),  # most are empty holes
        ([8, 9, 7, 12, 1], []),  # sparse, so that is chance
        ([0, 0, 0], []),
    ],
)
def test_only_too_few_picks_are_suspect(counts, suspect):
    reasons = why_suspect(counts, [1] * len(counts))
    assert [index for index, why in enumerate(reasons) if why] == suspect


def test_the_reasons_give_the_figures_and_go_by_what_is_usual():
    assert why_suspect([100, 100, 100, 90, 12], [0.4, 0.4, 0.45, 0.1, 0.4]) == [
        *[""] * 3,
        "under half the usual usable area",
        "under a quarter of the usual 100 picks",
    ]
