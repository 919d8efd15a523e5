"""A RELION file of filaments' start and end points looks like particles, but its job tells."""

import pytest

from napari_percopick.io.coordinates.load import CoordinateFile

ENDS = "data_\nloop_\n_rlnCoordinateX\n_rlnCoordinateY\n10 20\n300 400\n"
JOB = "data_joboptions_values\nloop_\n_rlnJobOptionVariable\n_rlnJobOptionValue\ndo_startend  {}\n"


@pytest.mark.parametrize(
    ("folder", "job", "options", "warned"),
    [
        ("Movies", "job.star", JOB.format("Yes"), True),
        ("Movies", "job.star", JOB.format("No"), False),
        (".", "run.job", "Pick start-end coordinates helices? == Yes\r\n", True),
        (".", "run.job", "Pick start-end coordinates helices? == No\nColour? == Yes\n", False),
        ("STAR_START_END", "note.txt", "", True),
        ("restart_endosomes", "note.txt", "", False),
    ],
)
def test_it_is_said_once_for_a_job(tmp_path, caplog, folder, job, options, warned):
    (tmp_path / folder).mkdir(exist_ok=True)
    (tmp_path / job).write_text(options)
    for name in "a.star", "b.star":
        (path := tmp_path / folder / name).write_text(ENDS)
        file = CoordinateFile(path)
        assert (len(file.picks(None)), len(file.warnings)) == (2, warned)
    assert ["points of filaments" in message for message in caplog.messages] == [True] * warned
