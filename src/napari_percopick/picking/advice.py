"""Whether the rule's condition holds for a result, and what to try, in a microscopist's words."""

from collections.abc import Callable
from dataclasses import dataclass

from napari_percopick.core.settings import CRITICAL_PROBABILITY, SPECS
from napari_percopick.picking.plan import Plan
from napari_percopick.picking.result import Result

NO_PARTICLES = "No particles stand out from the noise"
LOWER_THETA = "Lower θ to see what was held back."
_MOSTLY_MASKED = 0.1  # the usable share
_ALL_MASKED = (
    "All that stands out was masked as contamination. If it is not, switch off "
    f"“{SPECS['reject_junk'].label}”."
)
# The controls that can be to blame, each with the way in which it was moved from its suggestion.
LETS_NOISE_IN = {"phi0": -1, "phi1": 1}
_HOLDS_BACK = {"phi0": 1, "phi1": -1, "min_cluster_size": 1}
_FAR = 1.4  # a ratio to the suggestion


@dataclass(frozen=True)
class Explanation:
    """The shares of pixels above θ that percolation rests on, and what to try if they are wrong.

    Attributes
    ----------
    background_share, foreground_share : float
        In the two scan windows. The first should be below `critical`, and the second above it.
    critical : float
        The lattice's critical probability.
    false_alarm_size : int or None
        The minimum cluster size that noise alone reaches with probability α; None if no size helps,
        and outside the paper's method, whose pixels alone are independent.
    advice : tuple of str
        Empty when all is well.
    """

    background_share: float
    foreground_share: float
    critical: float
    false_alarm_size: int | None
    advice: tuple[str, ...]


class Adviser:
    """The advice that holds for every method. A method adds its own by overriding.

    `suggest` gives the plan that would be in force if the user had moved none of the controls.
    """

    stricter, laxer = "a higher θ", "a lower θ"
    foretells_noise = False  # whether `Explanation.false_alarm_size` is known

    def __init__(self, result: Result, theta_is_set: bool, suggest: Callable[[], Plan]) -> None:
        self._suggest = suggest
        self.result, self._theta_is_set, found = result, theta_is_set, result.detection
        self.background_share = float(found.background_window.of(found.binary).mean())
        self.foreground_share = float(found.foreground_window.of(found.binary).mean())
        self.critical = CRITICAL_PROBABILITY[result.settings.lattice]

    def explain(self) -> Explanation:
        """Check the result against the rule's condition."""
        shares, advice = (self.background_share, self.foreground_share), self._advice()
        return Explanation(*shares, self.critical, self._noise_size(), (advice,) if advice else ())

    def why_empty(self) -> str | None:
        """Name the likely cause if there is no automatic pick, unless the user's edits are."""
        result = self.result
        if not result.picks.manual.all() or len((removed := result.removed)["edit"]):
            return None
        if len(result.filtered["range"]):
            return f"No object is within {' and '.join(result.settings.keep)}. Widen the range."
        if len(result.filtered["mask"]):
            return "Every object lies where the mask file is black. White marks where to pick."
        if self._is_blank:
            return f"{NO_PARTICLES}: the image is blank."
        if result.usable_share < _MOSTLY_MASKED:
            return _ALL_MASKED
        if cause := self._own_cause():
            return cause
        if not result.particles_evident:
            return f"{NO_PARTICLES}, at this size or a nearby one. {LOWER_THETA}"
        if not result.detection.binary.any():
            return f"Nothing reaches the threshold. Try {self.laxer}."
        if len(removed["junk"]):
            return _ALL_MASKED
        if len(removed["edge"]):
            return f"Every pick is too near the edge. Switch off “{SPECS['edge_margin'].label}”."
        return f"No cluster reaches the minimum size. {self._for_more()}"

    def size_remark(self) -> str | None:
        """Say how wide the particles look, if that is not about the diameter."""
        width = self.result.apparent_diameter
        return (
            f"The particles look about {width:.0f} px wide: check {self._size}." if width else None
        )

    @property
    def _is_blank(self) -> bool:
        return bool(self.result.levelled.min() == self.result.levelled.max())

    @property
    def _size(self) -> str:
        return "the diameter"

    def _advice(self) -> str | None:
        return self.why_empty() or self._on_the_condition()

    def _on_the_condition(self) -> str | None:
        found, is_set = self.result.detection, self._theta_is_set
        if self._noise_percolates():
            remedy = f"Try {self.stricter}." if is_set else self._to_undo(LETS_NOISE_IN)
            return (
                "So much of the background passes the threshold that noise joins into large "
                f"clusters. {remedy or self._when_faint()}"
            )
        if is_set and found.threshold > found.foreground:
            return f"θ is beyond the particle level, so particles break up. Try {self.laxer}."
        if not is_set and self.foreground_share <= self.critical:
            remedy = self._to_undo({"phi1": 1}) or self._when_faint()
            return f"The particle window holds more background than particle. {remedy}"
        return None

    def _when_faint(self) -> str:
        return "Check the diameter, and whether the particles are dark or bright."

    def _for_more(self) -> str:
        if self._theta_is_set:
            return self._to_undo({"min_cluster_size": 1}) or f"Try {self.laxer}."
        return self._to_undo(_HOLDS_BACK) or "Try a smaller one."

    def _to_undo(self, suspects: dict[str, int]) -> str | None:
        """Name the control that was moved furthest in a way that would cause the fault."""
        plan, suggested = self.result.plan, self._suggest()
        ratios = {n: (getattr(plan, n) / getattr(suggested, n)) ** suspects[n] for n in suspects}
        if not ratios or ratios[name := max(ratios, key=ratios.__getitem__)] < _FAR:
            return None
        return f"Set “{SPECS[name].label}” back to {getattr(suggested, name)}."

    def _noise_percolates(self) -> bool:
        return self.background_share >= self.critical

    def _noise_size(self) -> int | None:
        return None

    def _own_cause(self) -> str | None:
        return None
