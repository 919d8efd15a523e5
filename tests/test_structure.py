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

import pytest

import napari_percopick
from napari_percopick.core.settings import METHODS

ROOT = Path(__file__).parent.parent
PACKAGE = ROOT / "src" / "napari_percopick"
GUI_LIBRARIES = {"magicgui", "napari", "qtpy", "superqt"}
# In each of these folders, a part may import only from those before it.
ORDER = {
    "": "core imaging percolation measuring io picking methods calibration batch gui cli __init__ "
    "__main__",
    "methods.classes": "templates matching scoring classify2d length listing files remarks result "
    "advice sample method training",
    "methods.threshold": "regions scans levelling parting edges advice method",
    "methods.filaments": "curves profiles sections ridges scans tracing linking editing segments "
    "result advice method simulation",
    "gui": "worker state layers contributions samples panels widget launch",
}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:  # which may be modules themselves
                inner = f"{node.module}.{alias.name}"
                is_module = (ROOT / "src" / inner.replace(".", "/")).with_suffix(".py").exists()
                yield inner if is_module else node.module


IMPORTS = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): set(imports_of(path))
    for path in PACKAGE.rglob("*.py")
}
OWN = {
    module: {name.partition(".")[2] for name in names if name.startswith("napari_percopick.")}
    for module, names in IMPORTS.items()
}
FOLDERS = sorted({module.rpartition(".")[0] for module in IMPORTS})


def top(name):
    return name.partition(".")[0]


def imports_within(folder):
    """Give each module or folder in `folder` with those beside it that it imports from."""
    start, parts = f"{folder}." * bool(folder), {}
    for module, names in OWN.items():
        if module.startswith(start):
            part = top(module.removeprefix(start))
            others = {top(name.removeprefix(start)) for name in names if name.startswith(start)}
            parts[part] = parts.get(part, set()) | others - {part}
    return parts


@pytest.mark.parametrize("folder", FOLDERS)
def test_imports_run_one_way(folder):
    parts = imports_within(folder)
    assert len([*TopologicalSorter(parts).static_order()]) >= len(parts)  # raises on a cycle
    if order := ORDER.get(folder, "").split():
        assert {*parts} - {"__init__"} <= {*order}
        assert [(a, b) for a in parts for b in parts[a] if order.index(b) > order.index(a)] == []


def test_each_method_is_one_folder_that_imports_no_other():
    folders = imports_within("methods")
    assert folders == {name: set() for name in ["__init__", *METHODS.values()]}


def test_nothing_asks_for_a_method_by_its_name():
    def is_name(node):
        return isinstance(node, ast.Constant) and node.value in METHODS

    asking = {
        path.relative_to(PACKAGE).as_posix()
        for path in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Compare) and "method" in ast.unparse(node.left)
        if any(is_name(part) for other in node.comparators for part in ast.walk(other))
    }
    assert asking == {"core/settings.py", "io/project_file.py"}  # the list, and old files


def test_tests_are_named_after_a_module_in_the_same_folder():
    def has_module(test):
        folder = PACKAGE / test.parent.relative_to(ROOT / "tests")
        names = [folder.name, *(path.stem for path in folder.iterdir())]
        return any(f"{test.stem}_".startswith(f"test_{name}_") for name in names)

    tests = (ROOT / "tests").glob("*/**/test_*.py")
    assert [test.relative_to(ROOT).as_posix() for test in tests if not has_module(test)] == []


def test_only_the_gui_imports_a_gui():
    users = {top(m) for m, names in IMPORTS.items() if GUI_LIBRARIES & set(map(top, names))}
    assert users == {"gui"}
    code = "import sys, napari_percopick.cli.pick, napari_percopick.cli.demo; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not GUI_LIBRARIES & set(loaded)


def test_opencv_is_loaded_in_one_place():
    assert [module for module, names in IMPORTS.items() if "cv2" in names] == ["imaging.opencv"]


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
