import hashlib

import pytest
from hypothesis import settings

from napari_percopick import PercopickError, project
from napari_percopick.batch import job, run, sample

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def user_data(tmp_path_factory, monkeypatch):
    """Keep the projects of read-only folders out of the real user's data folder."""
    folder = tmp_path_factory.getbasetemp() / "user data"
    monkeypatch.setattr(project, "user_data_path", lambda *_, **__: folder)
    return folder


_ANSWERS = {}


def _content(micrograph):
    data = micrograph.data
    pixels = data.shape, data.dtype, hashlib.blake2b(data.tobytes()).digest()
    return pixels, micrograph.pixel_size, micrograph.warnings


def _content_of(read):
    try:
        return _content(read())
    except PercopickError:
        return None


@pytest.fixture
def shared_picking(monkeypatch):
    """Let batches share the template and picks of the same pixels, settings and edits.

    Their tests are about files. Those of workers run other processes, which pick for themselves.
    """

    def once(key, function, *arguments, edits):
        if key not in _ANSWERS:
            _ANSWERS[key] = function(*arguments, edits=edits)
        return _ANSWERS[key]

    def pick(micrograph, settings, *, edits, real=job.pick):
        key = real, _content(micrograph), settings, edits
        return once(key, real, micrograph, settings, edits=edits)

    def with_sample(settings, readers, *, edits, real=sample.with_sample):
        key = real, *map(_content_of, readers), settings, edits
        return once(key, real, settings, readers, edits=edits)

    monkeypatch.setattr(job, "pick", pick)
    monkeypatch.setattr(sample, "with_sample", with_sample)
    monkeypatch.setattr(run, "available_cores", lambda: 1)
