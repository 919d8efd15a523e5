"""Many micrographs, on this machine's cores or a cluster: the widget's and the command's runner."""

from napari_percopick.batch.outcome import Failure, Outcome, Progress
from napari_percopick.batch.run import run_batch

__all__ = ["Failure", "Outcome", "Progress", "run_batch"]
