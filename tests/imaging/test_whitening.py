import numpy as np

from napari_percopick.imaging.whitening import _total_power

IMAGE = np.random.default_rng(0).standard_normal((301, 530), np.float32)


def test_the_tiles_power():
    tiles = IMAGE[:215, :43].reshape(5, 43, 43)
    assert np.allclose(_total_power(tiles), (np.abs(np.fft.fft2(tiles)) ** 2).sum(0), rtol=1e-4)
