"""``python -m napari_percopick`` is the ``percopick`` command."""

import sys

from napari_percopick.cli import main

if __name__ == "__main__":
    sys.exit(main())
