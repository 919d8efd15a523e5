"""PNG and JPEG."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from napari_percopick.core.picks import Array
from napari_percopick.io.images.stored import JPEG_PIXELS_IN_BYTE, Stored, require_bytes
from napari_percopick.io.reading import UnreadableError

_BEST_DEFLATE_RATIO = 1032


@contextmanager
def open_image(path: Path) -> Iterator[Stored]:
    """Open a PNG or JPEG file, whichever its content is."""
    from PIL.JpegImagePlugin import JpegImageFile
    from PIL.PngImagePlugin import PngImageFile

    with path.open("rb") as file:
        head = file.peek(26)
        is_png = head.startswith(b"\x89PNG")
        if not is_png and not head.startswith(b"\xff\xd8"):
            raise UnreadableError("it is not a PNG or JPEG image")
        # Image.open would apply Pillow's size guard, which is lower than ours and global.
        with warnings.catch_warnings(action="ignore"):
            image = PngImageFile(file) if is_png else JpegImageFile(file)
        count = getattr(image, "n_frames", 1)

        def frames() -> Iterator[Array]:
            if is_png and head[24] == 16 and head[25] != 0:
                import imagecodecs  # Pillow keeps only 8 bits of 16-bit colour or alpha

                yield imagecodecs.png_decode(path.read_bytes())
                return
            for index in range(count):
                image.seek(index)
                yield np.array(image.convert("RGBA") if image.mode in ("P", "CMYK") else image)

        stored = Stored((image.height, image.width), count, frames)
        pixels = image.height * image.width
        least = (
            pixels * head[24] // 8 // _BEST_DEFLATE_RATIO
            if is_png
            else pixels // JPEG_PIXELS_IN_BYTE
        )
        require_bytes(least, path.stat().st_size)
        yield stored
