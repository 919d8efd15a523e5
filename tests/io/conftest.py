import os
import shutil

import numpy as np
import pytest
from scipy import ndimage


@pytest.fixture
def relion_project(tmp_path, monkeypatch):
    if not shutil.which("relion_preprocess"):
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("RELION is not installed: relion_preprocess is not on the PATH")
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def ell():
    """A white L, 40 px long, which no turn makes its mirror image. Its mass is centred in 65²."""
    image = np.zeros((65, 65), np.float32)
    image[14:48, 22:31] = image[39:48, 22:43] = 1
    image = ndimage.gaussian_filter(image, 1)
    return ndimage.shift(image, np.subtract(32, ndimage.center_of_mass(image)), order=1)


@pytest.fixture(scope="session")
def ells(ell):
    """A micrograph of 56 dark Ls at random angles, and their centres."""
    random = np.random.default_rng(0)
    image = random.normal(0, 0.7, (530, 610)).astype(np.float32)
    centres = np.argwhere(np.ones((7, 8))) * 70 + 50 + random.integers(-8, 9, (56, 2))
    for row, column in centres:
        turned = ndimage.rotate(ell, random.uniform(0, 360), reshape=False, order=1)
        image[row - 32 : row + 33, column - 32 : column + 33] -= turned
    return image, centres
