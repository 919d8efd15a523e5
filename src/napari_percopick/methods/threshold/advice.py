"""Advice for the threshold method, which names only controls that change its result."""

from napari_percopick.picking.advice import NO_PARTICLES, Adviser


class ThresholdAdviser(Adviser):
    """Adds the causes of an empty result that are this method's own."""

    def _own_cause(self) -> str | None:
        result = self.result
        if not result.particles_evident:
            return (
                f"{NO_PARTICLES}. Check the diameter, and whether they are dark or bright. "
                "Set θ by hand to see what was held back."
            )
        if not len(result.detection.sizes) or any(map(len, result.removed.values())):
            return None
        if result.settings.score_cut:
            return "No object reaches the score cut. A typical one scores 1, so try a lower cut."
        return "No cluster has a distinct edge. Check the diameter, or try a score cut of 0."
