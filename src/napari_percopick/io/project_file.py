"""The text of project and settings files: versioned JSON."""

import json
from collections.abc import Collection, Iterator
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any, cast

from napari_percopick.core.edits import RESHAPES, Edits, Kind, Point, Polygon, Reshape
from napari_percopick.core.errors import PercopickError
from napari_percopick.core.settings import SIZES_OF_0_2, Settings
from napari_percopick.io.atomic import write_atomically
from napari_percopick.io.coordinates import ExportOptions
from napari_percopick.io.text import read_text

VERSION = 4
_FORMAT = "percopick"
_SINCE = {  # the version that brought each later setting
    **dict.fromkeys(("threshold_on_micrograph", "model"), 2),
    **dict.fromkeys(
        ("classes", "drop_classes", "templates", "subtract_background", "old_score_cut"), 3
    ),
    "old_sizes": 4,
    **dict.fromkeys(("min_length", "max_curvature", "spacing", "keep_crossings"), 4),
    "keep_small_classes": 4,
    **dict.fromkeys(("min_distance", "keep", "mask"), 4),
}
# A micrograph's path within the project's folder, and its frame if it is part of a stack.
Key = tuple[str, int | None]


@dataclass
class Stored:
    """What a file holds. A settings file has no `folder` and no `edits`."""

    settings: Settings = field(default_factory=Settings)
    export: ExportOptions = field(default_factory=ExportOptions)
    folder: str | None = None
    edits: dict[Key, Edits] = field(default_factory=dict)


def read_stored(path: Path) -> Stored:
    """Read a project or settings file, or say what is wrong with it."""
    text = read_text(path)
    try:
        if not text.strip():
            raise PercopickError("It is empty.")
        text.encode()  # a name in another code page would no longer find its micrograph
        return _decode(json.loads(text, object_pairs_hook=_without_repeats))
    except UnicodeEncodeError as error:
        line = text.count("\n", 0, error.start) + 1
        cause = f"Line {line} is not UTF-8: save the file again in that encoding."
    except json.JSONDecodeError as error:
        cause = f"It is damaged or not JSON (line {error.lineno}, column {error.colno})."
    except RecursionError:
        cause = "It is nested too deeply."
    except (ValueError, OverflowError) as error:
        cause = str(error)
    raise PercopickError(f"Cannot read {path}: {cause[0].lower()}{cause[1:]}")


def write_stored(path: Path, stored: Stored) -> None:
    """Write a project or settings file atomically."""
    write_atomically(path, encode_stored(stored))


def encode_stored(stored: Stored) -> bytes:
    """Give a file's content, with a line for each setting and for each list of edits."""

    def block(items: dict[str, str], indent: str) -> str:
        lines = ",\n".join(f'{indent}  "{name}": {text}' for name, text in items.items())
        return f"{{\n{lines}\n{indent}}}"

    def dumped(values: dict[str, Any]) -> dict[str, str]:
        return {name: json.dumps(value, ensure_ascii=False) for name, value in values.items()}

    top = dumped({"format": _FORMAT, "version": VERSION})
    top["settings"] = block(dumped(asdict(stored.settings)), "  ")
    top["export"] = block(dumped(asdict(stored.export)), "  ")
    if stored.folder is not None:
        entries = [block(dumped(_entry(*item)), "  ") for item in stored.edits.items()]
        top |= dumped({"folder": stored.folder}) | {"micrographs": f"[{', '.join(entries)}]"}
    # The odd bytes of a file name that is not UTF-8 become JSON escapes.
    return (block(top, "") + "\n").encode("utf-8", "backslashreplace")


def read_settings(path: Path | str) -> Settings:
    """Read the settings in a settings or project file.

    Parameters
    ----------
    path : Path or str
        A file of this release or of any earlier one.

    Returns
    -------
    Settings
        With the classes and the trained model, if the file has them.
    """
    return read_stored(Path(path)).settings


def write_settings(
    path: Path | str, settings: Settings, export: ExportOptions | None = None
) -> None:
    """Write a settings file. Any other file in its place, a project included, is left alone."""
    path = Path(path)
    if path.exists() and read_stored(path).folder is not None:
        raise PercopickError(
            f"{path} is a project file, whose edits would be lost: choose another."
        )
    write_stored(path, Stored(settings, export or ExportOptions()))


def _entry(key: Key, edits: Edits) -> dict[str, Any]:
    def as_xy(points: tuple[Point, ...]) -> list[list[float]]:
        return [[column, row] for row, column in points]

    return {
        "path": key[0],
        **({} if key[1] is None else {"frame": key[1]}),
        "rejected": edits.rejected,
        "checked": edits.checked,
        "added": as_xy(edits.added),
        "deleted": as_xy(edits.deleted),
        "exclusions": [as_xy(polygon) for polygon in edits.exclusions],
        "inclusions": [as_xy(polygon) for polygon in edits.inclusions],
        "reshapes": [{kind: as_xy(points)} for kind, points in edits.reshapes],
        **({"pixel_size": edits.pixel_size} if edits.pixel_size else {}),
        **({"diameter": edits.diameter} if edits.diameter else {}),
    }


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for name, value in pairs:
        if name in content:
            raise PercopickError(f"The field {name!r} is given twice.")
        content[name] = value
    return content


def _decode(content: Any) -> Stored:
    if not isinstance(content, dict) or content.get("format") != _FORMAT:
        raise PercopickError("It is not a percopick project or settings file.")
    version = _typed(content.get("version"), "version", int)
    if version > VERSION:
        raise PercopickError(
            f"It was saved by a newer percopick (format version {version}), so please upgrade."
        )
    if version < 1:
        raise PercopickError(f"There is no format version {version}.")
    _section(
        content, "the file", ("format", "version", "settings", "export", "folder", "micrographs")
    )
    names = [f.name for f in fields(Settings) if _SINCE.get(f.name, 1) <= version]
    settings = _migrated(Settings(**_section(content.get("settings"), "settings", names)), version)
    export = _section(content.get("export", {}), "export", [f.name for f in fields(ExportOptions)])
    formats = _typed(export.pop("formats", list(ExportOptions().formats)), "formats", list)
    stored = Stored(
        settings,
        ExportOptions(
            formats=tuple(_typed(name, "formats", str) for name in formats),
            box_size=_typed(export.pop("box_size", None), "box_size", int, optional=True),
            flip_y=_typed(export.pop("flip_y", None), "flip_y", bool, optional=True),
            **{name: _number(value, name) for name, value in export.items()},
        ),
    )
    if "folder" in content or "micrographs" in content:
        stored.folder = _typed(content.get("folder", "."), "folder", str)
        for entry in _typed(content.get("micrographs", []), "micrographs", list):
            key, edits = _decode_entry(entry)
            if stored.edits.setdefault(key, edits) is not edits:
                raise PercopickError(f"The micrograph {key[0]} is listed twice.")
    return stored


def _migrated(settings: Settings, version: int) -> Settings:
    model, masked = settings.model, replace(settings, reject_junk=True)
    if version < 4 and model and model.learnt_for == masked.purpose:  # which left the mask out
        settings = replace(settings, model=replace(model, learnt_for=settings.purpose))
    full = settings.method == "full" and settings.diameter is not None
    if version <= 2 and full:
        names = SIZES_OF_0_2 if version == 2 else ("min_cluster_size",)
        sizes = tuple((name, getattr(settings, name)) for name in names)
        settings = replace(settings, old_sizes=sizes)
    if version == 1 and full:
        return replace(settings, threshold_on_micrograph=True, old_score_cut=settings.score_cut)
    if version == 2 and settings.model and settings.model.learnt_for is None:
        return replace(settings, model=replace(settings.model, diameter=settings.diameter))
    return settings


def _decode_entry(entry: Any) -> tuple[Key, Edits]:
    def from_xy(points: Any, name: str) -> tuple[Point, ...]:
        for point in _typed(points, name, list):
            if not isinstance(point, list) or [type(v) in (int, float) for v in point] != [1, 1]:
                raise PercopickError(f"The field {name} must hold [x, y] pairs, not {point!r}.")
        return tuple((y, x) for x, y in points)

    def polygons(name: str) -> tuple[Polygon, ...]:
        return tuple(from_xy(polygon, name) for polygon in _typed(entry.get(name, []), name, list))

    def reshapes() -> Iterator[Reshape]:
        for each in _typed(entry.get("reshapes", []), "reshapes", list):
            for kind, points in _section(each, "reshapes", RESHAPES).items():
                yield Reshape(cast(Kind, kind), from_xy(points, kind))

    _section(entry, "a micrograph", ["path", "frame", *(f.name for f in fields(Edits))])
    edits = Edits(
        added=from_xy(entry.get("added", []), "added"),
        deleted=from_xy(entry.get("deleted", []), "deleted"),
        exclusions=polygons("exclusions"),
        inclusions=polygons("inclusions"),
        rejected=_typed(entry.get("rejected", False), "rejected", bool),
        checked=_typed(entry.get("checked", False), "checked", bool),
        reshapes=tuple(reshapes()),
        pixel_size=entry.get("pixel_size"),
        diameter=entry.get("diameter"),
    )
    frame = _typed(entry.get("frame"), "frame", int, optional=True)
    return (_typed(entry.get("path"), "path", str), frame), edits


def _section(content: Any, name: str, known: Collection[str]) -> dict[str, Any]:
    # A field that is skipped here would be lost at the next save.
    if unknown := [key for key in _typed(content, name, dict) if key not in known]:
        raise PercopickError(f"There is an unknown field {unknown[0]!r} in {name}.")
    return dict(content)


def _number(value: Any, name: str) -> Any:
    return _typed(float(value) if type(value) is int else value, name, float, optional=True)


def _typed(value: Any, name: str, kind: type, *, optional: bool = False) -> Any:
    if type(value) is not kind and not (optional and value is None):
        wanted = {
            int: "a whole number", bool: "true or false", str: "text", list: "a list",
            dict: "an object", float: "a number",
        }  # fmt: skip
        raise PercopickError(f"The field {name} must be {wanted[kind]}, not {value!r:.40}.")
    return value
