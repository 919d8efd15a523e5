import hashlib
import os
import shutil
from dataclasses import fields, is_dataclass

import numpy as np
import pytest
from hypothesis import settings
from scipy import ndimage

from napari_percopick import PercopickError
from napari_percopick.batch import job, run
from napari_percopick.batch import sample as batch_sample
from napari_percopick.calibration import sample as calibration
from napari_percopick.imaging.pyramid import Pyramid
from napari_percopick.io import project
from napari_percopick.methods.classes import method, sample
from napari_percopick.methods.classes.classify2d import model_of_sample
from napari_percopick.methods.classes.training import train

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def user_data(tmp_path_factory, monkeypatch):
    """Keep the projects of read-only folders out of the real user's data folder."""
    folder = tmp_path_factory.getbasetemp() / "user data"
    monkeypatch.setattr(project, "user_data_path", lambda *_, **__: folder)
    return folder


_ANSWERS = {}


def _key(value):
    if isinstance(value, np.ndarray):
        return value.shape, value.dtype, hashlib.blake2b(value.tobytes()).digest()
    if isinstance(value, Pyramid):
        return _key(list(vars(value).values()))
    if is_dataclass(value):
        return type(value), *(_key(getattr(value, field.name)) for field in fields(value))
    if isinstance(value, list | tuple):
        return tuple(map(_key, value))
    return value


def _remembering(function):
    def remembered(*arguments, **options):
        key = function, _key(arguments), _key(sorted(options.items()))
        if key not in _ANSWERS:
            _ANSWERS[key] = function(*arguments, **options)
        return _ANSWERS[key]

    return remembered


@pytest.fixture(scope="module")
def shared_classes():
    """Classify, and estimate the size, only once for the same pixels and settings.

    This is not for a test that patches a part of either, which would then not run.
    """
    with pytest.MonkeyPatch.context() as patch:
        for module in (method, sample, train):
            patch.setattr(module, "with_model", _remembering(module.with_model))
        patch.setattr(
            model_of_sample, "learn_template", _remembering(model_of_sample.learn_template)
        )
        estimate = _remembering(calibration.estimate_particles)
        patch.setattr(calibration, "estimate_particles", estimate)
        yield


def _content(micrograph):
    return _key(micrograph.data), micrograph.pixel_size, micrograph.warnings


def _content_of(read):
    try:
        return _content(read())
    except PercopickError:
        return None


@pytest.fixture
def shared_picking(monkeypatch, shared_classes):
    """Let batches share the template and picks of the same pixels, settings and edits.

    Their tests are about files. Those of workers run other processes, which pick for themselves.
    """

    def once(key, function, *arguments, **options):
        if key not in _ANSWERS:
            _ANSWERS[key] = function(*arguments, **options)
        return _ANSWERS[key]

    def pick(micrograph, settings, *, edits, real=job.pick):
        if settings.mask:  # whose file may change
            return real(micrograph, settings, edits=edits)
        key = real, _content(micrograph), settings, edits
        return once(key, real, micrograph, settings, edits=edits)

    def with_sample(settings, readers, *, edits, real=batch_sample.with_sample, **options):
        contents = list(map(_content_of, readers))
        if None in contents:
            return real(settings, readers, edits=edits, **options)
        key = real, *contents, settings, edits, options["again"]
        return once(key, real, settings, readers, edits=edits, **options)

    monkeypatch.setattr(job, "pick", pick)
    monkeypatch.setattr(batch_sample, "with_sample", with_sample)
    monkeypatch.setattr(run, "available_cores", lambda: 1)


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
