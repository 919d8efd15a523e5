"""Load OpenCV, whose packages opencv-python and opencv-python-headless overwrite each other.

Every other module takes `cv2` from here.
"""

import os

from napari_percopick.core.errors import PercopickError

__all__ = ["cv2"]

# On Linux, opencv-python points these at its own Qt, with which a PyQt5 program aborts.
_QT_VARIABLES = ("QT_QPA_PLATFORM_PLUGIN_PATH", "QT_QPA_FONTDIR")


class BrokenOpenCVError(PercopickError, ImportError):
    """OpenCV is installed, but does not load."""


def _load() -> None:
    """Import it, and leave Qt's variables as they were."""
    before = {name: os.environ.get(name) for name in _QT_VARIABLES}
    try:
        import cv2

        cv2.filter2D  # noqa: B018 (uninstalling one of the pair can leave an empty folder)
    except (ImportError, AttributeError) as error:
        raise BrokenOpenCVError(
            f"Cannot load OpenCV ({str(error).splitlines()[0]}). Its packages overwrite each "
            "other, so run pip uninstall opencv-python opencv-python-headless, "
            "and then pip install opencv-python-headless."
        ) from error
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


_load()

import cv2  # noqa: E402 (only now is it safe)
