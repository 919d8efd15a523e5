"""Whether the rule's condition holds for a result, and what to try, in a microscopist's words."""

from dataclasses import dataclass

from napari_percopick.core.settings import CRITICAL_PROBABILITY
from napari_percopick.picking.result import Result

NO_PARTICLES = "No particles stand out from the noise"
LOWER_THETA = "Lower θ to see what was held back."
_MOSTLY_MASKED = 0.1  # the usable share
_ALL_MASKED = (
    "All that stands out was taken for junk. Check the diameter, draw a usable area, "
    "or switch off the rejection of ice and carbon."
)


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
    """The advice that holds for every method. A method adds its own by overriding."""

    stricter, laxer = "a higher θ", "a lower θ"
    foretells_noise = False  # whether `Explanation.false_alarm_size` is known

    def __init__(self, result: Result, theta_is_set: bool) -> None:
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
        if len(removed["range"]):
            return f"No object is within {' and '.join(result.settings.keep)}. Widen the range."
        if len(removed["mask"]):
            return "Every object lies where the mask file is black. White marks where to pick."
        if result.levelled.min() == result.levelled.max():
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
            return "Every cluster is too near the edge. Check the diameter."
        return "No cluster reaches the minimum size. Try a smaller one."

    def size_remark(self) -> str | None:
        """Say how wide the particles look, if that is not about the diameter."""
        width = self.result.apparent_diameter
        return (
            f"The particles look about {width:.0f} px wide: check {self._size}." if width else None
        )

    @property
    def _size(self) -> str:
        return "the diameter"

    def _advice(self) -> str | None:
        return self.why_empty() or self._on_the_condition()

    def _on_the_condition(self) -> str | None:
        found, is_set = self.result.detection, self._theta_is_set
        if found.foreground <= found.background:
            return "The two windows found the same level: the image is blank, or φ₁ too large."
        if self._noise_percolates():
            return (
                "So much of the background is above the threshold that noise joins into large "
                f"clusters. Try {self.stricter if is_set else 'a smaller φ₁ or more binning'}."
            )
        if self.foreground_share <= self.critical:
            return (
                "Even the densest particle is mostly below the threshold, so particles break up. "
                f"Try {self.laxer if is_set else 'a larger φ₁ or more binning'}."
            )
        return None

    def _noise_percolates(self) -> bool:
        return self.background_share >= self.critical

    def _noise_size(self) -> int | None:
        return None

    def _own_cause(self) -> str | None:
        return None
