"""Importing a command's module quickly, since that is much of a short run."""

import gc
import os
import sys
from importlib import import_module, util
from types import ModuleType

_THREAD_LIMITS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")
# SciPy copies every name in NumPy, which loads these large parts that picking never uses.
_SELDOM_USED = ("f2py", "ma", "polynomial", "random", "testing")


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
            for part in _SELDOM_USED:
                _load_on_first_use("numpy", part)
        return import_module(name)
    finally:
        gc.freeze()
        gc.enable()


def _load_on_first_use(package: str, part: str) -> None:
    parent, name = import_module(package), f"{package}.{part}"
    if name not in sys.modules and (spec := util.find_spec(name)) and spec.loader:
        spec.loader = util.LazyLoader(spec.loader)
        sys.modules[name] = module = util.module_from_spec(spec)
        spec.loader.exec_module(module)
        setattr(parent, part, module)
