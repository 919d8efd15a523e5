"""Learning from examples: a user's corrections, or reference picks."""

from napari_percopick.learning.lesson import Lesson
from napari_percopick.learning.teach import learn

__all__ = ["Lesson", "learn"]
