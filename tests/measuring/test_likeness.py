from dataclasses import replace

import numpy as np
import pytest

from napari_percopick import Settings, pick, simulate
from napari_percopick.measuring.likeness import are_faint_copies


def measured(contrast, count=40):
    image = simulate((512, 512), count=count, contrast=contrast).image
    return image, pick(image, Settings(method="threshold", diameter="48px")).picks


@pytest.mark.parametrize(
    ("contrast", "count", "expected"), [(0.3, 40, True), (2, 40, False), (0.3, 5, False)]
)
def test_copies_must_be_faint_and_many(contrast, count, expected):
    assert are_faint_copies(*measured(contrast, count)) == expected


def test_faint_objects_of_mixed_size_are_not_copies():
    image, picks = measured(0.3)
    mixed = replace(picks, areas=picks.areas * np.geomspace(0.25, 4, len(picks)))
    assert not are_faint_copies(image, mixed)
