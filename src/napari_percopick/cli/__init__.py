"""The ``percopick`` command: a module for each sub-command, imported only when it runs."""

import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType

from napari_percopick.cli.arguments import INTERRUPTED, UsageError, parse
from napari_percopick.cli.terminal import tolerate_any_encoding, warn
from napari_percopick.errors import PercopickError

_BATCHES = ("pick", "relion")
_THREAD_LIMITS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and give its exit status."""
    tolerate_any_encoding()
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    if arguments[:1] == ["--o"]:  # as RELION starts the executable of an External job
        arguments.insert(0, "relion")
    if arguments[:1] != ["relion"]:
        return _run(arguments)
    status = 1
    try:
        status = _run(arguments)
    except SystemExit:  # after --help
        status = 0
        raise
    finally:
        if status:
            _import_command("relion").mark_early_end(arguments, status)
    return status


def _run(arguments: Sequence[str]) -> int:
    command = None
    try:
        command, options = parse(arguments)
        if command in _BATCHES and "numpy" not in sys.modules:
            # With no BLAS threads the process can fork, and its workers need no imports.
            os.environ.update(dict.fromkeys(_THREAD_LIMITS, "1"))
        return int(_import_command(command).run(options))
    except PercopickError as error:
        warn(str(error))
        return 2 if isinstance(error, UsageError) else 1
    except OSError as error:  # such as a working directory that has been deleted
        warn(f"Cannot go on: {error}.")
        return 1
    except KeyboardInterrupt:
        resume = ": finished micrographs stay, and the same command goes on from there"
        warn(f"Interrupted{resume if command in _BATCHES else ''}.")
        return INTERRUPTED


def _import_command(command: str) -> ModuleType:
    """Keep the collector off the modules, which it would search many times and never free."""
    if "numpy" in sys.modules:  # called from a program, whose collector is its own affair
        return import_module(f"{__name__}.{command}")
    gc.disable()
    try:
        return import_module(f"{__name__}.{command}")
    finally:
        gc.freeze()
        gc.enable()
