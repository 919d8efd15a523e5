"""Use every function, argument, attribute and operation that a release's docs/python.md names.

A use is an expression. Its outcome is the kind of value that it gives, which is recorded with the
release and must stay. This needs only what every release has.
"""

import dataclasses
import inspect
import re
from pathlib import Path

import mrcfile
import numpy as np

import napari_percopick

# The objects in the expressions, each made when it is first needed.
OBJECTS = {
    "truth": "simulate((400, 500), count=20, contrast=0.8)",
    "settings": "Settings(diameter='48px')",
    "edits": "Edits(added=[(9, 9)], deleted=[(5, 5)], exclusions=[[(0, 0), (0, 3), (3, 0)]])",
    "result": "pick(truth.image, settings, edits=edits)",
    "picks": "result.picks",
    "detection": "detect(-truth.image, phi0=65, phi1=9)",
    "micrograph": "read_micrograph('a.mrc')",
    "lesson": "learn([truth.image], settings, picks=[truth.centres])",
    "classified": "classify([truth.image], settings)",
    "particle_class": "classes_of(classified)[0]",
}
# For each row of the manual: the object that has its names, and a value for each argument.
FUNCTIONS = {
    "pick": ("result", "image=truth.image; settings=settings; edits=edits"),
    "classify": ("classified", "images=[truth.image]; settings=settings"),
    "classes_of": ("", "settings=classified"),
    "learn": (
        "lesson",
        "images=[truth.image]; settings=settings; picks=[truth.centres]; edits=None; partial=False",
    ),
    "read_micrograph": ("micrograph", "path='a.mrc'; frames='sum'; mmap=True"),
    "read_settings": ("", "path='settings.json'"),
    "read_templates": ("", "path='disc.mrc'; pixel_size=2; flip_y=True"),
    "detect": ("", "image=-truth.image; phi0=65; phi1=9; min_cluster_size=30; lattice='square4'"),
    "false_alarm_size": (
        "",
        "pixels=10**5; black_fraction=0.2; alpha=0.01; lattice='triangular'; smoothed=False",
    ),
    "wrong_window_bound": (
        "",
        "particle_pixels=[50]; outside_pixels=[50]; contrast=1; noise_variance=1; noise_bound=3",
    ),
    "simulate": (
        "truth",
        "shape=(200, 200); count=3; diameter=30; contrast=1; form='ring'; noise='gaussian'; "
        "ctf=True; ramp=1; ice=1; carbon=True; seed=1; flaw=None; flaw_share=0.5; raft=False",
    ),
}
CLASSES = {
    "Result": "result",
    "Picks": "picks",
    "Detection": "detection",
    "Edits": "edits",
    "ParticleClass": "particle_class",
}
# The names that a row gives to an attribute's own attributes.
NESTED = {
    "Result": (["plan"], "diameter binning phi0 phi1 min_cluster_size"),
    "Detection": (["background_window", "foreground_window"], "row column side"),
}
ARGUMENTS = {"(values)": "([-1, 1])", "(points)": "([(30, 40), (60, 40)])"}
# "`len` and indexing work", and Python loops over whatever can be indexed.
OPERATIONS = {
    "len": ["len(picks)", "bool(picks[:0])", "[each.scores for each in picks]"],
    "+": ["(picks + picks).centres"],
}
INDICES = ["0", "-1", "np.int64(1)", "1:3", "::-1", "[0, 2]", "picks.manual", "np.arange(2)"]


def flags_in(text):
    return sorted({*re.findall(r"(?<![\w-])--[a-z][\w-]*", text)})


def uses_in(manual):
    """List the expressions for the manual's tables and settings, or fail on a row without any."""
    tables, _, settings = manual.partition("## Functions")[2].partition("### Settings")
    uses = ["issubclass(PercopickError, ValueError)", "dataclasses.replace(settings, phi0=9).phi0"]
    for head, rest in re.findall(r"(?m)^\| `(.+?)` \|(.*)", tables):
        names = re.findall(r"`([a-z+][^`]*)`", rest)
        uses += _of_function(head, names) if "(" in head else _of_class(head, names)
    for name in re.findall(r"`([a-z]\w+)`", settings):
        uses += [f"Settings().{name}", f"Settings({name}=settings.{name}) is not None"]
    return list(dict.fromkeys(uses))


def _of_function(signature, names):
    function, _, parameters = signature.rstrip(")").partition("(")
    owner, text = FUNCTIONS[function]
    values = dict(each.split("=", 1) for each in text.split("; "))
    first, _, later = (re.findall(r"(?:^|, )(\w+)", part) for part in parameters.partition(", *"))
    given = [*(values[name] for name in first), *(f"{name}={values[name]}" for name in later)]
    yield f"{function}({', '.join(given)})"
    yield f"list(inspect.signature({function}).parameters)[:{len(first)}] == {first}"
    for name, default in re.findall(r"(\w+)=([^,]+)", parameters):
        yield f"inspect.signature({function}).parameters['{name}'].default == {default}"
    if function in ("learn", "read_micrograph", "simulate"):
        yield from (f"{owner}.{name}" for name in names if name not in later)


def _of_class(name, names):
    owner, (parents, inner) = CLASSES[name], NESTED.get(name, ([], ""))
    yield f"isinstance({owner}, {name})"
    for each in names:
        if each in OPERATIONS:
            yield from OPERATIONS[each]
        elif each in inner.split():
            yield from (f"{owner}.{parent}.{each}" for parent in parents)
        elif each.startswith(owner + "["):
            yield each
        else:
            yield f"{owner}." + re.sub(r"\(.*\)", lambda call: ARGUMENTS[call[0]], each)
            if name == "Picks":
                yield from (f"picks[{index}].{each}" for index in INDICES)


class _Objects(dict):
    def __missing__(self, name):
        if name in napari_percopick.__all__:
            return getattr(napari_percopick, name)
        self[name] = eval(OBJECTS[name], {}, self)
        return self[name]


def outcomes(uses):
    """Evaluate the expressions in the working folder, and write there what they read."""
    objects = _Objects(np=np, dataclasses=dataclasses, inspect=inspect)
    mrcfile.write("a.mrc", objects["truth"].image, voxel_size=3.75)
    mrcfile.write("disc.mrc", np.float32(np.hypot(*(np.indices((32, 32)) - 16)) < 9))
    Path("settings.json").write_text('{"format": "percopick", "version": 1, "settings": {}}')
    return {use: _outcome(use, objects) for use in uses}


def _outcome(use, objects):
    try:
        return _kind(eval(use, {}, objects))
    except Exception as error:
        return f"raises {error!r}"


def _kind(value):
    if value is None or isinstance(value, bool | np.bool_):
        return str(value)
    if isinstance(value, np.ndarray):
        return f"{value.ndim}-D array of {_kind_of_number(value.dtype)}"
    if isinstance(value, int | float | np.number):
        return _kind_of_number(np.asarray(value).dtype)
    if isinstance(value, dict):
        return f"dict of {', '.join(sorted(value))}"
    if isinstance(value, list | tuple | str | Path):
        return next(kind.__name__ for kind in (list, tuple, str, Path) if isinstance(value, kind))
    names = (kind.__name__ for kind in type(value).__mro__)  # other classes may be renamed
    return next((name for name in names if name in napari_percopick.__all__), "object")


def _kind_of_number(dtype):
    return {"b": "bool", "i": "int", "u": "int", "f": "float"}[dtype.kind]
