import numpy as np
from skimage.morphology import diamond, reconstruction

from napari_percopick.methods.classes.matching.bank import _with_one_top

IMAGE = np.random.default_rng(0).standard_normal((301, 530), np.float32)


def test_a_body_with_one_top_is_scikit_images_reconstruction():
    bodies = np.abs(IMAGE[:45, :9]).reshape(5, 9, 9) / 5
    for body, lowered in zip(bodies, _with_one_top(bodies), strict=True):
        seed = body * (body == body.max())
        assert np.array_equal(lowered, reconstruction(seed, body, footprint=diamond(1)))
