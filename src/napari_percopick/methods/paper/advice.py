"""Advice for the published method, whose pixels are independent, so that noise can be foretold."""

from napari_percopick.imaging.filters import share
from napari_percopick.percolation.false_alarms import false_alarm_size
from napari_percopick.picking.advice import Adviser


class PaperAdviser(Adviser):
    """θ may be shown in the grey values of dark particles, so it is never "higher" or "lower"."""

    stricter, laxer = "a θ nearer to the particle level", "a θ nearer to the background level"
    foretells_noise = True

    def _advice(self) -> str | None:
        if advice := self._on_the_condition():
            return advice
        if (size := self._noise_size()) and self.result.plan.min_cluster_size < size:
            return (
                "Noise alone makes clusters of this size. Raise the minimum cluster size to "
                f"{size}, or try more binning."
            )
        return self.why_empty()

    def _noise_percolates(self) -> bool:
        return super()._noise_percolates() or self._noise_size() is None

    def _noise_size(self) -> int | None:
        binary, settings = self.result.detection.binary, self.result.settings
        return false_alarm_size(
            binary.size, share(binary), alpha=settings.alpha, lattice=settings.lattice
        )

    def _own_cause(self) -> str | None:
        is_cut = len(self.result.detection.sizes)
        return "No cluster reaches the score cut. Try a lower one." if is_cut else None
