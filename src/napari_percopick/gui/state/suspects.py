"""Which micrographs of a batch are likely bad, and why."""

from collections.abc import Sequence

import numpy as np

_FEW = 1 / 4  # of the usual count
_DEVIATIONS = 3.5  # of a count that is left to chance
_COVERED = 1 / 2  # of the usual usable share


def why_suspect(counts: Sequence[int], usable_shares: Sequence[float]) -> list[str]:
    """Give a reason for each micrograph, or "".

    Many picks or an unusual threshold are none: the best micrographs stand out in these ways too.
    """
    usual, usual_share = float(np.median(counts)), float(np.median(usable_shares))
    too_few = min(_FEW * usual, usual - _DEVIATIONS * np.sqrt(usual))

    def reason(count: int, share: float) -> str:
        if not count and any(counts):  # if all are empty, the settings are at fault
            return "no picks"
        if share < _COVERED * usual_share:
            return "under half the usual usable area"
        if count < too_few:
            return f"under a quarter of the usual {usual:,.0f} picks"
        return ""

    return list(map(reason, counts, usable_shares))
