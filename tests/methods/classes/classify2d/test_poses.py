import numpy as np
from scipy import special

from napari_percopick.imaging import filters
from napari_percopick.methods.classes.classify2d.poses import Poses
from napari_percopick.methods.classes.templates.rotation import at_all_angles, sum_upright

IMAGE = np.random.default_rng(0).standard_normal((301, 530), np.float32)


def test_halved_poses_add_up_as_all_pixels_at_all_angles_do():
    particles, templates = IMAGE[:260, :13].reshape(20, 13, 13), IMAGE[:27, 20:29].reshape(3, 9, 9)
    turned, variance = at_all_angles(templates), 30.0
    steps = filters.NEIGHBOURS[filters.CROSS] * 2 + 2
    copies = np.stack([particles[:, top : top + 9, left : left + 9] for top, left in steps], 1)
    logs = -np.square(copies[:, :, None, None] - turned).sum((4, 5), float)
    logs += np.square(copies).sum((2, 3))[:, :, None, None]
    chances = special.softmax(logs / (2 * variance), (1, 2, 3))
    chances *= chances.sum((2, 3), keepdims=True) > 0.05

    poses = Poses(particles, 9)
    sums, counts = poses.gather(templates, variance, 2)
    assert np.allclose(counts, chances.sum((0, 1, 3)), atol=1e-4)
    assert np.allclose(sums, sum_upright(np.einsum("nska,nsyx->kayx", chances, copies)), atol=1e-4)
    assert np.array_equal(poses.classes, chances.sum((1, 3)).argmax(1))
    in_class = chances[np.arange(20), :, poses.classes]
    assert np.array_equal(poses.turns, in_class.max(1).argmax(1))
    assert np.array_equal(poses.cut(), copies[np.arange(20), in_class.max(2).argmax(1)])
