import pytest
from hypothesis import settings

from napari_percopick import project

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def user_data(tmp_path_factory, monkeypatch):
    """Keep the projects of read-only folders out of the real user's data folder."""
    folder = tmp_path_factory.getbasetemp() / "user data"
    monkeypatch.setattr(project, "user_data_path", lambda *_, **__: folder)
    return folder
