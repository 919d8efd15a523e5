"""Which of several trials gives the particle's length, and when that is sure."""

import pytest

from napari_percopick.imaging.sizes import Size
from napari_percopick.methods.classes import length


@pytest.mark.parametrize(
    ("trials", "expected"),
    [
        ([(45, 5, False), (47, 5, False)], (45, True)),
        ([(45, 5, False), (95, 4, False)], (45, True)),  # pairs of neighbours
        ([(45, 5, False), (95, 5.5, False)], (45, False)),  # pairs, or two domains
        ([(45, 5, False), (95, 8, False), (97, 8, False)], (95, False)),
        ([(62, 5, True), (64, 5, False)], (62, True)),
        ([(62, 5, True), (100, 4, True), (130, 4, False)], (130, False)),
        ([None], (40, False)),
    ],
)
def test_longer_classes_count_if_they_match_better_or_were_cut(monkeypatch, trials, expected):
    answers = (each and length._Trial(*each) for each in trials)
    monkeypatch.setattr(length, "_trial", lambda *_: next(answers))
    size = Size(particles="dark", width=40, length=40, evidence=1, clear=True, average=None)
    assert length.longest_width([], size) == expected
