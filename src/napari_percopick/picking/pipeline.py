"""From a micrograph to picks: the one path that Python, the command line and the widget share."""

import warnings
from dataclasses import replace
from pathlib import Path

from numpy.typing import ArrayLike

from napari_percopick.core.edits import Edits
from napari_percopick.core.errors import SettingsWarning
from napari_percopick.core.picks import Array
from napari_percopick.core.settings import Settings
from napari_percopick.io.images import Micrograph
from napari_percopick.io.masks import find_mask, mask_state, read_mask
from napari_percopick.picking.method import method_of
from napari_percopick.picking.plan import Plan
from napari_percopick.picking.remarks import on_dropped_classes, on_ranges, on_surprises
from napari_percopick.picking.result import Result
from napari_percopick.picking.stages import Stages

# The widget and the command line show `Result.warnings`, which has the same sentences.
warnings.filterwarnings("ignore", category=SettingsWarning, module=r"napari_percopick\.")


def pick(
    image: ArrayLike | Micrograph, settings: Settings, *, edits: Edits | None = None
) -> Result:
    """Pick the particles in one micrograph.

    Parameters
    ----------
    image : (rows, columns) array or Micrograph
        A `Micrograph` brings its header's pixel size.
    settings : Settings
        Without a `model`, the 2-D classes are made from this micrograph alone.
    edits : Edits, optional
        The user's corrections.

    Returns
    -------
    Result
        The picks in unbinned pixels, and the steps that led to them.

    Warns
    -----
    UserWarning
        If there is no diameter, or a `threshold` below 1 is read as in percopick 0.1.

    Examples
    --------
    >>> from napari_percopick import simulate
    >>> image = simulate((512, 512), count=20, diameter=48).image
    >>> len(pick(image, Settings(diameter="48px")).picks)
    20
    """
    result = Pipeline(image).run(settings, edits or Edits())
    for sentence in on_surprises(result.settings):
        warnings.warn(sentence, SettingsWarning, stacklevel=2)
    return result


class Pipeline(Stages):
    """Picks one micrograph. Each further run repeats only the steps whose inputs changed."""

    def run(self, settings: Settings, edits: Edits) -> Result:
        """Pick with the method that `settings` name, and apply `edits`."""
        settings = edits.applied_to(settings)
        mask = find_mask(settings.mask, self.path) if settings.mask else None
        self.masked = self.step(_masked, mask, mask_state(mask), self.shape)
        result = method_of(settings).run(self, settings, edits)
        repairs = self.binned(result.plan, settings.particles)[1]
        pixel_size = settings.pixel_size or self.pixel_size
        result = replace(result, pixel_size=pixel_size, _masked=self.masked)
        remarks = [*on_surprises(settings), *on_dropped_classes(settings), *on_ranges(result)]
        if settings.mask and not mask:
            remarks.append(f"It has no mask in {settings.mask}, so all of it is picked.")
        result = replace(result, warnings=(*self.warnings, *repairs, *result.warnings, *remarks))
        if settings.keep or settings.min_distance:
            _ = result.picks  # so that a length without a pixel size is refused here
        return result

    def plan(self, settings: Settings) -> Plan:
        """Give the values that `settings` mean for this micrograph."""
        return method_of(settings).plan(settings, self.shape, self.pixel_size)


def _masked(path: Path | None, state: object, shape: tuple[int, int]) -> Array | None:
    """The file's `state` is an argument so that a mask is read again when it has changed."""
    return read_mask(path, shape) if path else None
