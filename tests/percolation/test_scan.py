import numpy as np
import pytest

from napari_percopick.percolation.scan import scan, window_sums

IMAGE = np.random.default_rng(0).standard_normal((301, 530), np.float32)


@pytest.mark.parametrize("rank", [0.05, 0.5, 0.99])
def test_a_ranked_scan_keeps_off_what_it_must_avoid(rank):
    avoid = np.zeros(IMAGE.shape, bool)
    avoid[:, :200] = True
    window = scan(IMAGE, 9, name="phi0", rank=rank, avoid=avoid)
    allowed = window_sums(IMAGE, 9)[:, 200:]
    assert window.column >= 200
    expected = np.quantile(allowed, rank, method="nearest")
    assert window.of(IMAGE).sum(dtype=float) == pytest.approx(expected, abs=1e-3)
