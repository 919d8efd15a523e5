"""The manual's examples run, and its links and lists are right."""

import doctest
import inspect
import re
from dataclasses import fields
from importlib import import_module
from pathlib import Path

import pytest
from release_examples import EXAMPLE, run_examples, write_micrographs

import napari_percopick
from napari_percopick import Settings
from napari_percopick.cli import main

pytestmark = pytest.mark.usefixtures("shared_classes")

ROOT = Path(__file__).parent.parent
PAGES = {path: path.read_text("utf-8") for path in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]}
WITH_DOCTESTS = [
    ".".join(path.relative_to(ROOT / "src").with_suffix("").parts)
    for path in sorted(ROOT.glob("src/**/*.py"))
    if ">>>" in path.read_text("utf-8")
]


@pytest.mark.parametrize(
    "page", sorted(p for p in PAGES if EXAMPLE.search(PAGES[p])), ids=lambda p: p.name
)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_micrographs()
    run_examples(EXAMPLE.findall(PAGES[page]))


@pytest.mark.parametrize("module", WITH_DOCTESTS)
def test_docstring_examples_run(module):
    failed, tried = doctest.testmod(import_module(module))
    assert failed == 0 < tried


def test_links_lead_somewhere():
    for page, text in PAGES.items():
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            target = (page.parent / name).resolve() if name else page
            assert target.exists(), f"{page.name} links to {name}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
                assert anchor in [h.lower().replace(".", "").replace(" ", "-") for h in headings]


def test_every_public_name_and_flag_is_listed(capsys):
    names = [*napari_percopick.__all__, *(field.name for field in fields(Settings))]
    assert [name for name in names if f"`{name}" not in PAGES[ROOT / "docs/python.md"]] == []
    reference = re.findall(r"::: napari_percopick\.(\w+)", PAGES[ROOT / "docs/api.md"])
    assert sorted(reference) == sorted(napari_percopick.__all__)
    for command in ("pick", "learn", "score", "demo"):
        with pytest.raises(SystemExit):
            main([command, "--help"])
    flags = set(re.findall(r"--[a-z][a-z0-9-]+", capsys.readouterr().out))
    assert [flag for flag in flags if flag not in PAGES[ROOT / "docs/command-line.md"]] == []


@pytest.mark.parametrize("name", sorted({*napari_percopick.__all__} - {"PercopickError"}))
def test_every_public_name_documents_its_parameters_and_result(name):
    public = getattr(napari_percopick, name)
    text = inspect.getdoc(public)
    described = re.findall(r"\w+", " ".join(re.findall(r"(?m)^\w[\w, ]*(?= :|$)", text)))
    wanted = [p for p in inspect.signature(public).parameters if not p.startswith("_")]
    assert [parameter for parameter in wanted if parameter not in described] == []
    assert inspect.isclass(public) or "Returns" in described
