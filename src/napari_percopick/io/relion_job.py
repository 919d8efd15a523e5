"""The files by which RELION's pipeline and an External job talk to each other."""

import os
import threading
from contextlib import suppress
from pathlib import Path
from typing import Literal

from napari_percopick.core.errors import PercopickError
from napari_percopick.io import star
from napari_percopick.io.atomic import reporting, write_atomically
from napari_percopick.io.coordinates.relion import LIST_FILE, SUFFIX_FILE
from napari_percopick.io.text import encode, read_text

_NODES = "RELION_OUTPUT_NODES.star"
_ABORT = "RELION_JOB_ABORT_NOW"
_COORDINATES_IN_3_1 = "2"
_COORDINATES_IN_4 = "MicrographsCoords.star.relion"
_COORDINATES_IN_5 = "MicrographCoordsGroup.star.relion"


class AbortRequest(threading.Event):
    """Is set once the user aborts the job in RELION.

    It looks for the file when asked, since a watching thread would rule out forked workers.
    """

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self._path = folder / _ABORT

    def is_set(self) -> bool:
        return super().is_set() or os.path.lexists(self._path)


def clear_exit(folder: Path) -> None:
    """Remove what told of an earlier run's end."""
    with reporting("write to", folder):
        for path in folder.glob("RELION_JOB_EXIT_*"):
            path.unlink()


def mark_exit(folder: Path, how: Literal["SUCCESS", "FAILURE", "ABORTED"]) -> None:
    """Tell RELION that the job has ended."""
    write_atomically(folder / f"RELION_JOB_EXIT_{how}", b"")
    with reporting("write to", folder):
        (folder / _ABORT).unlink(missing_ok=True)


def write_output_nodes(folder: Path) -> None:
    """Offer the picks to later jobs, in the terms of the RELION that runs this one."""
    pipeline = _pipeline_text(folder)
    if "_rlnPipeLineNodeTypeLabel" in pipeline:
        file, column = LIST_FILE, "rlnPipeLineNodeTypeLabel"
        # Version 5 renamed the types, and the job's input shows which names are in use.
        kind = _COORDINATES_IN_5 if "MicrographGroupMetadata" in pipeline else _COORDINATES_IN_4
    else:
        file, column, kind = SUFFIX_FILE, "rlnPipeLineNodeType", _COORDINATES_IN_3_1
    header = star.loop_header("output_nodes", "rlnPipeLineNodeName", column)
    name = star.quote((folder / file).as_posix())
    write_atomically(folder / _NODES, encode(f"{header}{name} {kind}\n"))


def _pipeline_text(folder: Path) -> str:
    for path in folder / "job_pipeline.star", Path("default_pipeline.star"):
        with suppress(PercopickError):
            return read_text(path)
    return ""
