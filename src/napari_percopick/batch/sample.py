"""What a batch learns from a sample in its first run. It is kept, so later files change no pick."""

import json
import os
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

from napari_percopick.batch.job import Job, digest, file_state, package_version
from napari_percopick.io.atomic import write_atomically
from napari_percopick.io.output import STATE_FOLDER
from napari_percopick.sample import sample_of, wants_sample, with_estimate, with_sample


class Sample:
    """Completes the `settings` of `jobs`. Call `remember` before any picks are kept in `out`.

    `automatic` names the settings to estimate, and `finding` says what was found of them.
    """

    def __init__(self, out: Path, jobs: Sequence[Job], automatic: Collection[str]) -> None:
        self.settings, self.finding = jobs[0].settings, ""
        self._path, self._content = out / STATE_FOLDER / "sample", b""
        self._automatic = sorted(automatic)
        wanted = [job for job in jobs if not job.edits.rejected]
        if wanted and (automatic or wants_sample(self.settings)) and not self._recall(jobs):
            self._learn(sample_of(wanted))

    def remember(self) -> None:
        """Keep what was learnt for the next run, once."""
        if self._content:
            write_atomically(self._path, self._content)
            self._content = b""

    def _learn(self, chosen: Sequence[Job]) -> None:
        stamps, readers = list(map(self._stamp, chosen)), [job.read for job in chosen]
        if self._automatic:
            self.settings, estimate = with_estimate(self.settings, readers, self._automatic)
            self.finding = str(estimate)
        self.settings = with_sample(self.settings, readers, edits=chosen[0].edits)
        values = asdict(self.settings)
        changes = {name: values[name] for name in ("model", *self._automatic)}
        content = {"stamps": stamps, "changes": changes, "finding": self.finding}
        self._content = json.dumps(content).encode()

    def _recall(self, jobs: Sequence[Job]) -> bool:
        """Take the last run's findings, if they came from this data set under these settings."""
        with suppress(OSError, ValueError, TypeError, KeyError):
            stored = json.loads(self._path.read_bytes())
            if any(self._stamp(job) in stored["stamps"] for job in jobs):
                self.finding = stored["finding"]
                self.settings = replace(self.settings, **stored["changes"])
                return True
        return False

    def _stamp(self, job: Job) -> str:
        source, settings = job.source, job.settings
        state = os.path.realpath(source.path), file_state(source), job.sum_frames
        given = settings.purpose, settings.method, settings.refine, settings.model
        return digest(package_version(), given, self._automatic, state)
