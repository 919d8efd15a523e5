"""Why no filament was traced, and what to try."""

from typing import cast

from napari_percopick.methods.filaments.result import FilamentResult
from napari_percopick.picking.advice import LOWER_THETA, Adviser

_NONE = "No filaments stand out from the noise"


class FilamentAdviser(Adviser):
    """It speaks of filaments and their width."""

    def why_empty(self) -> str | None:
        result = cast(FilamentResult, self.result)
        if result.long_traces:  # whatever removed them is the same as for particles
            return super().why_empty() if any(map(len, result.removed.values())) else None
        if result.levelled.min() == result.levelled.max():
            return f"{_NONE}: the image is blank."
        if not result.particles_evident and not self._theta_is_set:
            return (
                f"{_NONE}. Check that the diameter is their width, and whether they are dark or "
                f"bright. {LOWER_THETA}"
            )
        if not result.detection.binary.any():
            return f"Nothing reaches the threshold. Try {self.laxer}."
        if not len(result.detection.sizes):
            return f"No cluster reaches the minimum size. {self._for_more()}"
        if result.settings.max_curvature:
            return "No straight stretch is long enough. Raise the greatest curvature."
        if result.traces:
            return "No filament reaches the least length. Try a smaller one."
        return f"The clusters are edges or specks, and not filaments. Try {self.laxer}."

    def size_remark(self) -> str | None:
        if width := self.result.apparent_diameter:
            return f"The filaments look about {width:.0f} px wide: check the diameter."
        return None
