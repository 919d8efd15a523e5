import hashlib
from dataclasses import fields, is_dataclass

import numpy as np
import pytest
from hypothesis import settings

from napari_percopick import PercopickError
from napari_percopick.batch import job, run
from napari_percopick.batch import sample as batch_sample
from napari_percopick.io import project
from napari_percopick.methods.classes import sample
from napari_percopick.methods.classes.classify2d import model_of_sample as learn_model
from napari_percopick.methods.classes.training import train as teach
from napari_percopick.picking import pipeline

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
        for module in (pipeline, sample, teach):
            patch.setattr(module, "with_model", _remembering(module.with_model))
        patch.setattr(learn_model, "learn_template", _remembering(learn_model.learn_template))
        patch.setattr(sample, "estimate_particles", _remembering(sample.estimate_particles))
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
