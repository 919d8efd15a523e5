"""The rules of docs/architecture.md, and the promises of the packaging."""

import ast
import inspect
import re
import subprocess
import sys
import tomllib
from graphlib import TopologicalSorter
from importlib import metadata, resources
from pathlib import Path

import napari_percopick

ROOT = Path(__file__).parent.parent
PACKAGE = ROOT / "src" / "napari_percopick"
GUI_LIBRARIES = {"magicgui", "napari", "qtpy", "superqt"}
# A part may import only from its own line and those above it.
LAYERS = [
    {"errors", "model", "picks", "settings"},
    {"detection"},
    {"classes", "comparison", "curation", "pictures", "remarks", "result", "simulation"},
    {"explain", "io"},
    {"pipeline", "project"},
    {"estimate", "learning", "sample"},
    {"batch"},
    {"gui"},
    {"cli", "__init__", "__main__"},
]


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module


IMPORTS = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): set(imports_of(path))
    for path in PACKAGE.rglob("*.py")
}
OWN = {
    module: {name.partition(".")[2] for name in names if name.startswith("napari_percopick.")}
    for module, names in IMPORTS.items()
}


def top(name):
    return name.partition(".")[0]


def test_imports_run_one_way():
    level = {part: number for number, parts in enumerate(LAYERS) for part in parts}
    upward = [(m, n) for m, names in OWN.items() for n in names if level[top(n)] > level[top(m)]]
    assert upward == []
    TopologicalSorter(OWN).prepare()  # raises on a cycle


def test_only_the_gui_imports_a_gui():
    users = {top(m) for m, names in IMPORTS.items() if GUI_LIBRARIES & set(map(top, names))}
    assert users == {"gui"}
    code = "import sys, napari_percopick.cli.pick, napari_percopick.cli.demo; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not GUI_LIBRARIES & set(loaded)


def test_the_declared_dependencies_are_those_imported():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    wanted = project["dependencies"] + extras["cluster"] + extras["dm"]
    declared = {re.match(r"[\w-]+", line)[0] for line in wanted}
    modules = {top(name) for names in IMPORTS.values() for name in names}
    modules -= {*sys.stdlib_module_names, "napari_percopick"}
    distributions = metadata.packages_distributions()
    imported = {distributions[module][0].lower() for module in modules}
    assert declared == imported | {"imagecodecs"}  # which tifffile loads for compressed files
    assert all(">=" in line for line in wanted)


def test_the_installed_manifest_is_current():
    installed = resources.files("napari_percopick_manifest") / "napari.yaml"
    assert installed.read_bytes() == (ROOT / "napari.yaml").read_bytes(), "install again"


def test_released_names_and_arguments_stay():
    released = {
        "detect": "image phi0 phi1 min_cluster_size lattice",
        "pick": "image settings edits",
        "read_micrograph": "path frames mmap",
        "read_settings": "path",
        "false_alarm_size": "pixels black_fraction alpha lattice smoothed",
        "wrong_window_bound": "particle_pixels outside_pixels contrast noise_variance noise_bound",
        "simulate": "shape count diameter contrast form noise ctf ramp ice carbon seed",
        "Edits": "added deleted exclusions rejected",
        "Picks": "centres scores areas clusters manual",
    }
    for name, arguments in released.items():
        parameters = list(inspect.signature(getattr(napari_percopick, name)).parameters)
        assert parameters[: len(arguments.split())] == arguments.split()
