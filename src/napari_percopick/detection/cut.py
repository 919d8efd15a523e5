"""Place the score cut."""

import numpy as np

from napari_percopick.picks import Array

place_cut = None


def coverage_cut(scores: Array) -> float:
    """Cut scores of cluster coverage, which noise gives no mirror image of."""
    return 0.5 * float(np.quantile(scores, 0.9)) if len(scores) else 0.0
