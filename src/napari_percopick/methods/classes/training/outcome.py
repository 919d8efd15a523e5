"""What learning gives back."""

from dataclasses import dataclass

from napari_percopick.core.picks import Array
from napari_percopick.core.settings import Settings


@dataclass(frozen=True, kw_only=True, eq=False)
class Trained:
    """What was learnt. As text, it says that in a few sentences.

    Attributes
    ----------
    settings : Settings
        With the `model`, and with the diameter and polarity that the examples showed.
    portable_settings : Settings
        The same with the diameter in Å if the pixel size was known, so that they suit any other.
    good, bad : int
        The numbers of examples of particles, and of automatic picks that were not.
    good_average, bad_average : array
        Their averages, with the micrographs' own contrast; empty if there are none.
    before, after : float
        The agreement with the examples, from 0 to 1: that of the old settings, and that of models
        which had not seen the example in question.
    """

    settings: Settings
    portable_settings: Settings
    good: int
    bad: int
    good_average: Array
    bad_average: Array
    before: float
    after: float

    def __str__(self) -> str:
        return self.settings.model.note if self.settings.model else ""
