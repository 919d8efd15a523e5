"""One micrograph's work, wherever it runs: a path goes in, and a record comes out."""

import hashlib
import math
import os
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from importlib import metadata
from pathlib import Path

import numpy as np

from napari_percopick.batch.outcome import Failure
from napari_percopick.batch.record import Origin, Record
from napari_percopick.core.edits import Edits
from napari_percopick.core.errors import PercopickError, as_clause
from napari_percopick.core.settings import Settings
from napari_percopick.io.images import Micrograph, read_orientation
from napari_percopick.io.inputs import Source
from napari_percopick.io.labels import labels_tiff
from napari_percopick.io.masks import find_mask, mask_state
from napari_percopick.picking.method import advice_on
from napari_percopick.picking.pipeline import pick
from napari_percopick.picking.result import Result

DISTRIBUTION = "napari-percopick"
_FINGERPRINT_BYTES = 2**16


@dataclass(frozen=True, eq=False, slots=True)
class Job:
    """A micrograph to pick.

    Its `state` changes with the file, and its `stamp` with anything that could change the picks.
    `labels` asks for the label image too.
    """

    source: Source
    settings: Settings
    edits: Edits
    sum_frames: bool
    state: str
    stamp: str
    labels: bool = False

    def read(self, *, mmap: bool = False) -> Micrograph:
        """Read the micrograph."""
        return self.source.read(
            frames="sum" if self.sum_frames else "refuse",
            mmap=mmap,
            pixel_size=self.edits.pixel_size or self.settings.pixel_size,
        )

    def read_again(self) -> Micrograph:
        """Read the micrograph that was picked. A file that has kept still is safe to map."""
        if file_state(self.source) != self.state:
            raise PercopickError(f"{self.source.name} may have changed since it was picked.")
        return self.read(mmap=True)

    def failure(self, cause: str) -> Failure:
        """Name the micrograph with `cause`, which is a sentence."""
        name = self.source.name
        return Failure(name, f"Cannot pick {name}: " + as_clause(cause))


Finished = tuple[Job, Record | Failure]


@cache
def package_version() -> str:
    """Give the version of the installed package."""
    return metadata.version(DISTRIBUTION)


def digest(*values: object) -> str:
    """Give a short name to plain values."""
    return hashlib.blake2b(ascii(values).encode(), digest_size=12).hexdigest()


def fingerprint(path: Path) -> str:
    """Give a digest by which a file is known again after a copy: its size and a middle piece."""
    try:
        with path.open("rb") as file:
            size = file.seek(0, os.SEEK_END)
            file.seek(size // 2)
            return digest(size, hashlib.blake2b(file.read(_FINGERPRINT_BYTES)).digest())
    except OSError:
        return ""


def file_state(source: Source) -> str:
    """Give a digest that changes whenever the file is written."""
    state: object
    try:
        status = source.path.stat()
        state = status.st_size, status.st_mtime_ns
    except OSError:
        state = os.urandom(8)  # never reused, in case a cluster's workers can see the file
    return digest(state, source.optics.pixel_size)


def make_job(source: Source, settings: Settings, edits: Edits, sum_frames: bool) -> Job:
    """Stamp the file before it is read, so that the next run notices if it was still growing."""
    state = file_state(source)
    mask = None
    with suppress(PercopickError):  # which picking will report
        mask = mask_state(find_mask(settings.mask, source.path)) if settings.mask else None
    stamp = digest(package_version(), settings, edits, sum_frames, state, mask)
    return Job(source, settings, edits, sum_frames, state, stamp)


def with_settings(job: Job, settings: Settings) -> Job:
    """Give the same micrograph's job under other settings."""
    if settings == job.settings:
        return job
    return make_job(job.source, settings, job.edits, job.sum_frames)


def run_job(job: Job, *, mmap: bool = False) -> Record | Failure:
    """Pick one micrograph. Only a process that may die should set `mmap`."""
    try:
        micrograph = job.read(mmap=mmap)
    except PercopickError as error:
        return Failure(job.source.name, str(error))
    try:
        origin, result = _origin(job, micrograph), pick(micrograph, job.settings, edits=job.edits)
        del micrograph  # which makes room for the labels
        return _record(origin, result)
    except PercopickError as error:
        return job.failure(str(error))
    except MemoryError:
        return job.failure("There is not enough memory, so try fewer workers or more binning.")
    except Exception as error:  # one odd image must not cost the night's run
        return job.failure(f"Picking ended with an unexpected {error!r}.")


def _origin(job: Job, micrograph: Micrograph) -> Origin:
    model = job.settings.model_in_force
    return Origin(
        source=job.source,
        stamp=job.stamp,
        version=package_version(),
        state=job.state,
        fingerprint=fingerprint(job.source.path),
        pixel_size=micrograph.pixel_size,
        orientation=read_orientation(job.source.path),
        edits=job.edits,
        sum_frames=job.sum_frames,
        model=model.digest if model else "",
        has_labels=job.labels,
    )


def _record(origin: Origin, result: Result) -> Record:
    found, warnings = result.detection, list(result.warnings)
    advice = advice_on(result)
    if remark := advice.why_empty() or advice.size_remark():
        warnings.append(remark)
    picks = result.picks
    if not origin.model and not result.settings.templates:  # its own classes, which nobody sees
        picks = replace(picks, classes=np.zeros_like(picks.classes))
    levels = found.background, found.foreground, found.threshold, math.sqrt(found.noise_variance)
    return Record(
        origin=origin,
        shape=result.shape,
        diameter=float(result.plan.extent),
        estimates=[float(value) for value in (*levels, result.score_cut, result.usable_share)],
        warnings=warnings,
        picks=picks,
        held_back=result.candidates.scores[~result.kept].astype(np.float32),
        labels=labels_tiff(result.labels, result.pixel_size) if origin.has_labels else b"",
    )
