"""The commands and their flags. Nothing heavy is imported here, so that help is instant."""

import math
from argparse import (
    SUPPRESS,
    ArgumentParser,
    ArgumentTypeError,
    Namespace,
    RawDescriptionHelpFormatter,
)
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from napari_percopick.cli.terminal import say
from napari_percopick.core.errors import PercopickError, as_clause
from napari_percopick.core.measurements import MEASUREMENTS, Range
from napari_percopick.core.settings import SPECS, STAGES, Settings

COMMANDS = {
    "pick": "Pick micrographs into a folder, with no display.",
    "relion": "Pick as RELION's External job type.",
    "learn": "Learn the particle from reference picks, or from a project's corrections.",
    "demo": "Pick a simulated micrograph, and say how well that went.",
    "score": "Compare picks with reference picks.",
}
INTERRUPTED = 130  # the exit status that shells give after Ctrl-C
FLIPS = {"auto": None, "yes": True, "no": False}
MICROSCOPE = {
    "voltage": "In kV.",
    "spherical_aberration": "In mm.",
    "amplitude_contrast": "A fraction, such as 0.1.",
}
_AUTO, _ESTIMATED = "auto", ("diameter", "particles")
_STAGE_NAMES = ", ".join(stage.replace("_", "-") for stage in STAGES)


class UsageError(PercopickError):
    """The command line itself is wrong."""


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message[0].upper()}{message[1:].rstrip('.')} (see {self.prog} --help).")

    def print_help(self, file: object = None) -> None:
        say(self.format_help().rstrip())


def parse(arguments: Sequence[str]) -> tuple[str, Namespace]:
    """Give the name of the command's module, and its options."""
    if arguments and (command := arguments[0]) in COMMANDS:
        parser = _Parser(f"percopick {command}", description=COMMANDS[command], allow_abbrev=False)
        adders = {
            "pick": _add_pick,
            "relion": _add_relion,
            "learn": _add_learn,
            "demo": _add_demo,
            "score": _add_score,
        }
        adders[command](parser)
        return command, parser.parse_intermixed_args(arguments[1:])
    if arguments and arguments[0].isalpha() and not Path(arguments[0]).exists():
        raise UsageError(
            f"There is no command or file {arguments[0]!r}: the commands are {', '.join(COMMANDS)}."
        )
    parser = _Parser(
        "percopick",
        usage=f"percopick [FILE ...] [options]\n       percopick {{{','.join(COMMANDS)}}} ...",
        description="Pick particles in cryo-EM micrographs. With no command, open napari.",
        formatter_class=RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument_group(
        "commands, each with its own --help",
        "\n".join(f"{name:7}{summary}" for name, summary in COMMANDS.items()),
    )
    parser.add_argument(
        "files", nargs="*", type=Path, metavar="FILE",
        help="Micrographs or a folder; with none, a simulated micrograph opens.",
    )  # fmt: skip
    parser.add_argument("--version", action="store_true", help="Show the version and exit.")
    _add_settings(parser)
    return "view", parser.parse_intermixed_args(arguments)


def changed_settings(options: Namespace) -> dict[str, Any]:
    """Give the settings that flags have set."""
    given = {name: value for name, value in vars(options).items() if name in SPECS}
    given = {name: value for name, value in given.items() if value != _AUTO}
    if "diameter" in automatic_settings(options):
        given["diameter"] = None
    if "keep" in options:  # the flags replace the file's ranges
        given["keep"] = tuple(filter(None, options.keep))
    if "mask" in options:
        given["mask"] = options.mask
    return given | dict.fromkeys(options.skip, False)


def automatic_settings(options: Namespace) -> list[str]:
    """Name the settings that flags have asked to be estimated."""
    return [name for name in _ESTIMATED if vars(options).get(name) == _AUTO]


def _add_pick(parser: ArgumentParser) -> None:
    parser.usage = "percopick pick INPUT ... --out DIR [--diameter SIZE] [options]"
    _add_inputs(parser)
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="The folder for the results."
    )
    parser.add_argument(
        "--watch", action="store_true", help="Go on picking new micrographs, until Ctrl-C."
    )
    _add_batch(parser, workers_flag="--workers")
    add = parser.add_argument_group(
        "microscope", "For RELION's list of micrographs, when the input is not one."
    ).add_argument
    for name, text in MICROSCOPE.items():
        add(f"--{name.replace('_', '-')}", type=float, default=SUPPRESS, metavar="X", help=text)


def _add_inputs(parser: ArgumentParser) -> None:
    parser.add_argument(
        "inputs", nargs="*", type=Path, metavar="INPUT",
        help="Micrographs, folders of them, a RELION micrographs STAR file, quoted patterns, or "
        "@FILE with one of these on each line. A folder gives one sum of each exposure.",
    )  # fmt: skip
    parser.add_argument("--recursive", action="store_true", help="Search sub-folders too.")


def _add_learn(parser: ArgumentParser) -> None:
    parser.usage = (
        "percopick learn INPUT ... --picks PATH --diameter SIZE --out FILE [options]\n"
        "       percopick learn --settings PROJECT --out FILE"
    )
    _add_inputs(parser)
    add = parser.add_argument
    add("--picks", type=Path, metavar="PATH", help="A coordinate file, or a folder of them.")
    add("--partial", action="store_true", help="The picks are only some of the particles.")
    add(
        "--settings", type=Path, metavar="FILE",
        help="A settings file to start from, or a project whose corrections are the examples.",
    )  # fmt: skip
    add("--out", type=Path, required=True, metavar="FILE", help="The settings file to write.")
    _add_overwrite(add)
    _add_sum_frames(add)
    _add_settings(parser)


def _add_relion(parser: ArgumentParser) -> None:
    parser.usage = "percopick relion --in_mics FILE --o DIR [--diameter SIZE] [options]"
    add = parser.add_argument
    add("--in_mics", type=Path, required=True, metavar="FILE", help="A micrographs STAR file.")
    add("--o", dest="out", type=Path, required=True, metavar="DIR", help="The job's folder.")
    add("--pipeline_control", help=SUPPRESS)  # RELION adds it to what it takes for its own programs
    _add_batch(parser, workers_flag="--j")


def _add_batch(parser: ArgumentParser, *, workers_flag: str) -> None:
    parser.add_argument(
        "--settings", type=Path, metavar="FILE",
        help="A settings or project file; flags override it. A project brings its edits and "
        "rejections, and its folder if there is no INPUT.",
    )  # fmt: skip
    _add_settings(parser)
    _add_classes(parser)
    add = parser.add_argument_group("output").add_argument
    add(
        "--format", dest="formats", type=_names, action="extend", default=SUPPRESS,
        metavar="NAME[,NAME]",
        help="Any of relion (the default), cryosparc, box, cbox, topaz, csv, startend "
        "(for filaments) and labels.",
    )  # fmt: skip
    add(
        "--box-size", type=_count, default=SUPPRESS, metavar="N",
        help="An even number of unbinned px, for box and cbox. Default: about 1.5 diameters.",
    )  # fmt: skip
    add(
        "--flip-y", choices=FLIPS, default=SUPPRESS,
        help="Whether y counts from the last row. auto goes by the tool and the image format.",
    )  # fmt: skip
    _add_overwrite(add)
    add = parser.add_argument_group("running").add_argument
    _add_sum_frames(add)
    add(
        workers_flag,
        dest="workers",
        type=_count,
        metavar="N",
        help="Processes to use. Default: all cores.",
    )
    add("--scheduler", metavar="ADDRESS", help="Pick on the workers of this dask scheduler.")


def _add_classes(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("2-D classes").add_argument
    add(
        "--drop-classes", type=_class_numbers, action="extend", metavar="N[,N]|none",
        help="Pick without these classes of --settings or --templates. The list replaces those "
        "of the settings file and the folder, so none restores them all.",
    )  # fmt: skip
    add(
        "--new-classes", action="store_true",
        help="Make the folder's classes and auto values again, from the present micrographs. They "
        "get new numbers, and the dropped ones stay dropped.",
    )  # fmt: skip
    add(
        "--templates", type=Path, metavar="FILE",
        help="Match these class averages: an MRC stack, white on black, as RELION or cryoSPARC "
        "writes it. They also give the diameter, if nothing else does.",
    )  # fmt: skip
    add(
        "--templates-pixel-size", type=partial(_setting, "pixel_size", False), metavar="X",
        help="Overrides the header of --templates. (Å)",
    )  # fmt: skip


def _add_demo(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, default=Path("percopick-demo"), metavar="DIR",
        help="The folder for the picks and the picture. Default: %(default)s.",
    )  # fmt: skip
    _add_overwrite(parser.add_argument)


def _add_score(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("picks", type=Path, metavar="PICKS", help="A coordinate file, or a folder of them.")
    add("reference", type=Path, metavar="REFERENCE", help="The same, with the true particles.")
    _add_setting(add, "diameter", required=True)
    _add_setting(add, "pixel_size")
    add(
        "--image", type=Path, metavar="PATH",
        help="The micrograph, or a folder of them: undoes each tool's y flip, and chooses the "
        "rows of a table of many micrographs.",
    )  # fmt: skip


def _add_sum_frames(add: Callable[..., object]) -> None:
    add("--sum-frames", action="store_true", help="Pick on the sum of a file's frames.")


def _add_overwrite(add: Callable[..., object]) -> None:
    add("--overwrite", action="store_true", help="Replace files that are in the way.")


def _add_settings(parser: ArgumentParser) -> None:
    add = parser.add_argument_group(
        "settings", "What is not given follows from the diameter and the image."
    ).add_argument
    for name in SPECS:
        if SPECS[name].kind is not bool:
            _add_setting(add, name)
    for name in SPECS:
        if getattr(Settings, name) is False:
            flag = "--" + name.replace("_", "-")
            add(flag, action="store_true", default=SUPPRESS, help=SPECS[name].help)
    add(
        "--keep", type=_range, action="append", default=SUPPRESS, metavar="NAME=LOW..HIGH",
        help="Pick only objects in this range, such as diameter=10..30nm or circularity=0.8.. "
        f"(any of {', '.join(MEASUREMENTS)}; repeat it for several; none clears them)",
    )  # fmt: skip
    add(
        "--mask", type=_mask, default=SUPPRESS, metavar="PATH",
        help="An image that is black where nothing is to be picked, or a folder with such a "
        "STEM_mask for each micrograph. (none clears it)",
    )  # fmt: skip
    add(
        "--skip", type=_stages, action="extend", default=[], metavar="STAGE[,STAGE]",
        help=f"Switch off any of {_STAGE_NAMES}.",
    )  # fmt: skip


def _add_setting(add: Callable[..., object], name: str, *, required: bool = False) -> None:
    spec, default = SPECS[name], getattr(Settings(), name)
    details = [spec.unit] if spec.unit else []
    if math.isfinite(spec.low):
        upper = f"to {spec.high:g}" if math.isfinite(spec.high) else "or more"
        details.append(f"{spec.low:g} {upper}")
    if default is not None:
        details.append(f"default {default}")
    may_be_auto = name in _ESTIMATED and not required
    if may_be_auto:
        details.append(f"{_AUTO} estimates it from a sample")
    flag = "--bin" if name == "binning" else "--" + name.replace("_", "-")
    add(
        flag,
        dest=name,
        type=partial(_setting, name, may_be_auto),
        default=SUPPRESS,
        required=required,
        metavar="|".join(spec.choices) or {int: "N", float: "X", str: "SIZE"}[spec.kind],
        help=(spec.help + (f" ({'; '.join(details)})" if details else "")).replace("%", "%%"),
    )


def _setting(name: str, may_be_auto: bool, text: str) -> Any:
    if may_be_auto and text.lower() == _AUTO:
        return _AUTO
    if name == "min_distance" and text.lower() == "none":
        return None
    spec, value = SPECS[name], text
    with suppress(ValueError):  # the check says what is wanted
        value = spec.kind(text)
    try:
        return spec.checked(name, value)
    except PercopickError as error:
        raise ArgumentTypeError(as_clause(str(error))) from error


def _range(text: str) -> str | None:
    try:
        return None if text.lower() == "none" else str(Range.read(text))
    except PercopickError as error:
        raise ArgumentTypeError(as_clause(str(error))) from error


def _mask(text: str) -> str | None:
    """Make it absolute, so that the stored settings find it from any folder."""
    return None if text.lower() == "none" else str(Path(text).absolute())


def _names(text: str) -> list[str]:
    return [name.strip().lower() for name in text.split(",")]


def _stages(text: str) -> list[str]:
    stages = [name.replace("-", "_") for name in _names(text)]
    if not set(stages) <= set(STAGES):
        raise ArgumentTypeError(f"choose from {_STAGE_NAMES}, not {text!r}")
    return stages


def _class_numbers(text: str) -> list[int]:
    names = _names(text)
    if names == ["none"]:
        return []
    if not all(name.isdecimal() and int(name) for name in names):
        raise ArgumentTypeError(f"give class numbers from 1, such as 2,5, or none, not {text!r}")
    return list(map(int, names))


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"give a whole number of at least 1, not {text!r}")
    return int(text)
