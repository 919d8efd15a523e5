"""``percopick [FILE ...]``: open napari with the widget."""

import os
import sys
from argparse import Namespace
from importlib import metadata

from napari_percopick.cli.arguments import automatic_settings, changed_settings
from napari_percopick.cli.terminal import say
from napari_percopick.core.errors import PercopickError

_DISPLAY_VARIABLES = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")


def run(options: Namespace) -> int:
    """Say what is wrong before napari is imported, since Qt aborts without a display."""
    if options.version:
        say(f"percopick {metadata.version('napari-percopick')}")
        return 0
    for path in options.files:
        if not path.exists():
            raise PercopickError(f"Cannot open {path}: there is no such file or folder.")
    if sys.platform == "linux" and not any(map(os.environ.get, _DISPLAY_VARIABLES)):
        raise PercopickError(
            "There is no display for napari: percopick pick and percopick demo work without one."
        )
    try:
        from napari_percopick.gui.launch import launch
    except PercopickError:  # a broken OpenCV, which has its own advice
        raise
    except ImportError as error:
        raise PercopickError(
            f"Cannot load napari's window ({error}): "
            'run pip install ".[all]" or scripts/run in the checkout, which bring Qt.'
        ) from error
    # No diameter is how the widget is asked to estimate.
    estimate = {"diameter": None} if automatic_settings(options) else {}
    launch(options.files, estimate | changed_settings(options))
    return 0
