"""Time the measuring of 300 objects of about 150 px in a 4096² image, beside `regionprops`."""

import time
from collections.abc import Callable

import cv2
import numpy as np
from skimage.measure import regionprops_table

from napari_percopick.core.picks import Picks
from napari_percopick.measuring.measure import measure
from napari_percopick.measuring.outline import Outline, paint

SHAPE, BINNING = (4096, 4096), 8
PROPERTIES = "centroid", "area", "orientation", "perimeter", "feret_diameter_max"


def seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    cv2.setNumThreads(1)
    random, (rows, columns) = np.random.default_rng(0), np.mgrid[-100:100, -100:100]
    sizes = random.uniform(55, 95, (300, 2))
    masks = [Outline.around(np.hypot(rows / high, columns / wide) < 1) for high, wide in sizes]
    places = [(220 * (n // 18), 220 * (n % 18), each.mask) for n, each in enumerate(masks) if each]
    relief = np.ones(np.array(SHAPE) // BINNING, np.float32)
    labels = paint((Outline(*place) for place in places), SHAPE)

    def picks() -> Picks:
        return measure([Outline(*place) for place in places], relief, BINNING, SHAPE)

    theirs = seconds(lambda: regionprops_table(labels, properties=PROPERTIES), 1)
    print(f"regionprops: {theirs * 1000:.0f} ms")
    for name, work in {"centres and areas": picks, "everything": lambda: picks().lengths}.items():
        ours = seconds(work, 5)
        print(f"{name}: {ours * 1000:.1f} ms, {theirs / ours:.0f} times as fast")


if __name__ == "__main__":
    main()
