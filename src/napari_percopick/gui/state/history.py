"""One undo history for a data set's settings and the edits of its micrographs."""

from collections.abc import Hashable, Mapping
from typing import Generic, Literal, TypeVar

Direction = Literal["undo", "redo"]
_Value = TypeVar("_Value")


class History(Generic[_Value]):
    """A step holds a subject, such as the settings or one micrograph, and its earlier value.

    Each method is given the `present` values of the subjects in view. It leaves the steps of the
    others alone, so that undo never changes a micrograph that the user cannot see.
    """

    def __init__(self) -> None:
        self._steps: dict[Direction, list[tuple[Hashable, _Value]]] = {"undo": [], "redo": []}

    def record(self, subject: Hashable, present: Mapping[Hashable, _Value]) -> None:
        """Note that `subject` is about to change."""
        self._steps["undo"].append((subject, present[subject]))
        self._steps["redo"] = [step for step in self._steps["redo"] if step[0] not in present]

    def can_go(self, direction: Direction, present: Mapping[Hashable, _Value]) -> bool:
        """Say whether `go` would change anything."""
        steps = reversed(self._steps[direction])
        return any(subject in present and value != present[subject] for subject, value in steps)

    def go(
        self, direction: Direction, present: Mapping[Hashable, _Value]
    ) -> tuple[Hashable, _Value] | None:
        """Return the subject to change and its value. Steps that came to nothing are dropped."""
        steps = self._steps[direction]
        for index in reversed(range(len(steps))):
            if steps[index][0] in present:
                subject, value = steps.pop(index)
                if value != present[subject]:
                    opposite: Direction = "redo" if direction == "undo" else "undo"
                    self._steps[opposite].append((subject, present[subject]))
                    return subject, value
        return None
