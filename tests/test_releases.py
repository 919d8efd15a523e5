"""What was written for an earlier release still runs, and gives the picks that it gave."""

import json
from contextlib import chdir
from dataclasses import replace
from pathlib import Path

import pytest
from marks import slow
from release_examples import FIELD, hand_set_picks, run_examples, stored_result, write_micrographs
from release_names import flags_in, outcomes, uses_in

from napari_percopick import Settings, pick, read_settings
from napari_percopick.cli import main
from napari_percopick.io.project_file import write_settings
from napari_percopick.measuring.comparison import compare

pytestmark = pytest.mark.usefixtures("shared_classes")

RELEASES = {
    path.stem: json.loads(path.read_text())
    for path in sorted(Path(__file__).with_name("releases").glob("*.json"))
}
PAGES = {f"{n} {p}": page for n, each in RELEASES.items() for p, page in each["pages"].items()}
VALUES = {f"{n} {v['settings']}": v for n, each in RELEASES.items() for v in each["values"]}
STORED = {f"{n} {v['settings']}": v for n, each in RELEASES.items() for v in each["stored"]}
MANUAL = Path(__file__).parent.parent.joinpath("docs/python.md").read_text("utf-8")


def stored(tmp_path, version, **values):
    content = {"format": "percopick", "version": version, "settings": {"diameter": "48px"} | values}
    (tmp_path / "old.json").write_text(json.dumps(content))
    return read_settings(tmp_path / "old.json")


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES.values(), ids=PAGES)
def test_its_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_micrographs()
    written = run_examples(page["examples"])
    # The demo's micrograph is not the same in every release.
    for name in (name for name in page["picks"] if not name.startswith("demo")):
        kept = compare(written[name], page["picks"][name], 48)
        # A cut amid the particles' scores may lose the one nearest to it, and takes only particles.
        assert kept.missed <= 1 if name.startswith("stricter") else kept.recall > 0.95, name
        unlimited = page["picks"][name.replace("stricter", "results")]
        assert compare(written[name], unlimited, 48).precision > 0.95, name


@pytest.fixture(scope="module", params=[False, slow(True)], ids=["picking", "learning"])
def today(request, tmp_path_factory):
    """The outcomes of the uses that train a model, or of all others."""
    uses = {*uses_in(MANUAL), *(use for each in RELEASES.values() for use in each["uses"])}
    with chdir(tmp_path_factory.mktemp("uses")):
        return outcomes(u for u in uses if u.startswith(("learn(", "lesson.")) == request.param)


def test_every_name_and_operation_of_each_manual_gives_the_same_kind_of_value(today):
    recorded = [pair for each in RELEASES.values() for pair in each["uses"].items()]
    recorded = [(use, kind) for use, kind in recorded if use in today]
    assert [(use, today[use]) for use, _ in recorded] == recorded != []
    assert {use: outcome for use, outcome in today.items() if outcome.startswith("raises")} == {}


def test_a_new_function_in_the_manual_needs_a_use():
    with pytest.raises(LookupError, match="surprise"):
        uses_in(MANUAL.replace("## Functions", "## Functions\n\n| `surprise(image)` | More |"))


@pytest.mark.parametrize("release", RELEASES.values(), ids=RELEASES)
def test_its_flags_are_still_offered(release, capsys):
    for command in [], ["pick"], ["relion"], ["learn"], ["score"], ["demo"]:
        with pytest.raises(SystemExit):
            main([*command, "--help"])
    assert {*flags_in(capsys.readouterr().out)} >= {*release["flags"]} != set()


@pytest.mark.parametrize("case", VALUES.values(), ids=VALUES)
def test_its_usual_values(case):
    picks = hand_set_picks(case["settings"])
    if case["settings"].get("method") == "paper":
        assert picks == case["picks"] != []
    else:
        assert compare(picks, case["picks"], 24).f1 > 0.95


@pytest.mark.parametrize("case", STORED.values(), ids=STORED)
def test_a_stored_value_removes_as_many_picks_or_is_remarked_on(case, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = stored_result(case["version"], case["settings"])
    if not any("in percopick 0." in warning for warning in result.warnings):
        assert len(result.picks) == pytest.approx(case["count"], abs=0.2 * len(FIELD.centres))


def test_a_threshold_of_the_first_release_is_remarked_on():
    old, new = (pick(FIELD.image, Settings(diameter="48px", threshold=t)) for t in (0.3, 3))
    assert compare(old.picks.centres, FIELD.centres, 48).f1 > 0.97
    assert "threshold of 0.3 is read as percopick 0.1 did" in old.warnings[0]
    assert (new.detection.threshold, new.warnings) == (3, ())


def test_a_score_cut_of_the_first_release_is_remarked_on_until_it_is_set_again(tmp_path):
    settings = stored(tmp_path, 1, score_cut=6)
    write_settings(tmp_path / "new.json", settings)
    (warning,) = pick(FIELD.image, read_settings(tmp_path / "new.json")).warnings
    assert "score cut of 6 was set in percopick 0.1" in warning
    assert replace(settings, score_cut=5) == stored(tmp_path, 2, score_cut=5)


@pytest.mark.parametrize("values", [{"min_cluster_size": 60}, {"phi1": 12}])
def test_sizes_of_the_first_release_are_areas_of_particle_again(tmp_path, values):
    picks = pick(FIELD.image, stored(tmp_path, 1, **values)).picks
    assert compare(picks.centres, FIELD.centres, 48).f1 > 0.97


@pytest.mark.parametrize("name", ["min_cluster_size", "phi1"])
def test_a_size_of_the_second_release_is_remarked_on_until_it_is_set_again(tmp_path, name):
    settings = stored(tmp_path, 2, **{name: 12})
    write_settings(tmp_path / "new.json", settings)
    (warning,) = pick(FIELD.image, read_settings(tmp_path / "new.json")).warnings
    assert "was set to 12 in percopick 0.1 or 0.2" in warning
    assert replace(settings, **{name: 13}) == stored(tmp_path, 3, **{name: 13})
    assert stored(tmp_path, 3, **{name: 12}).old_sizes == ()
    assert stored(tmp_path, 2, method="paper", **{name: 12}).old_sizes == ()
