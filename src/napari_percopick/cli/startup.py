"""Importing a command's module quickly, since that is much of a short run."""

import gc
import os
import sys
from importlib import import_module
from types import ModuleType

_THREAD_LIMITS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")


def import_command(command: str, *, is_batch: bool) -> ModuleType:
    """Import the command. The process is tuned for it only if nothing else has begun there."""
    name = f"napari_percopick.cli.{command}"
    if "numpy" in sys.modules:
        return import_module(name)
    gc.disable()  # the collector would search the modules many times, and never free them
    try:
        if is_batch:
            # With no BLAS threads the process can fork, and its workers need no imports.
            os.environ.update(dict.fromkeys(_THREAD_LIMITS, "1"))
        return import_module(name)
    finally:
        gc.freeze()
        gc.enable()
