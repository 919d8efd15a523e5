"""``percopick relion``: a batch as RELION's External job type runs it."""

from argparse import Namespace
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from napari_percopick.cli.arguments import INTERRUPTED, UsageError
from napari_percopick.cli.pick import pick_and_tell, project_of
from napari_percopick.core.errors import PercopickError
from napari_percopick.io import relion_job
from napari_percopick.io.inputs import find_inputs


def run(options: Namespace) -> int:
    """Succeed if any micrograph was picked, since RELION offers no output of a failed job."""
    folder: Path = options.out
    relion_job.clear_exit(folder)
    if options.in_mics.suffix.lower() != ".star":
        raise UsageError(f"--in_mics must be a micrographs STAR file, not {options.in_mics}.")
    project = project_of(options)
    formats = tuple(dict.fromkeys(["relion", *project.export.formats]))
    project.export = replace(project.export, formats=formats)
    if options.scheduler:
        options.workers = None  # RELION always passes --j
    outcome = pick_and_tell(
        find_inputs([options.in_mics]),
        project,
        options,
        cancel=relion_job.AbortRequest(folder),
        progress_is_output=True,  # RELION shows standard error in red, as the job's faults
    )
    if outcome.cancelled:
        return INTERRUPTED
    if not outcome.picked + outcome.reused:
        raise PercopickError("No micrograph was picked.")
    relion_job.write_output_nodes(folder)
    relion_job.mark_exit(folder, "SUCCESS")
    return 0


def mark_early_end(arguments: Sequence[str], status: int) -> None:
    """End the job even if its command line is wrong, or RELION shows it as running for ever."""
    with suppress(ValueError, IndexError, OSError):
        folder = Path(arguments[arguments.index("--o") + 1])
        if folder.is_dir():
            relion_job.clear_exit(folder)
            relion_job.mark_exit(folder, "ABORTED" if status == INTERRUPTED else "FAILURE")
