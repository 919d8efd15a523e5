"""``percopick pick``: run a batch."""

import threading
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace

from napari_percopick.batch import Outcome, run_batch
from napari_percopick.cli.arguments import (
    FLIPS,
    MICROSCOPE,
    UsageError,
    automatic_settings,
    changed_settings,
)
from napari_percopick.cli.classes import with_chosen_classes, without_templates
from napari_percopick.cli.terminal import ProgressLine, say, warn
from napari_percopick.cli.watch import watch_and_tell
from napari_percopick.core.edits import Edits
from napari_percopick.core.errors import PercopickError
from napari_percopick.io.inputs import Inputs, find_inputs
from napari_percopick.io.inputs.names import first_and_count
from napari_percopick.io.inputs.patterns import expand
from napari_percopick.io.project import FILE_NAME, Project
from napari_percopick.io.project_file import read_stored
from napari_percopick.picking.method import method_named

_MOST_FAILURES = 50


def run(options: Namespace) -> int:
    """Give 1 if any micrograph failed."""
    project = project_of(options)
    if not options.inputs and (not options.settings or not read_stored(options.settings).folder):
        raise UsageError(
            "Name the micrographs to pick, or give a project file with --settings "
            "(see percopick pick --help)."
        )
    if options.workers and options.scheduler:
        raise UsageError("Give --workers or --scheduler, not both: a cluster has its own workers.")
    if options.watch:
        return watch_and_tell(options.inputs or [project.folder], project, options, _run_batch)
    paths = expand(options.inputs) or [project.folder]
    if len(paths) == 1 and paths[0].suffix.lower() in (".txt", ".lst") and paths[0].is_file():
        raise UsageError(f"{paths[0]} is not an image: write @{paths[0]} to pick what it lists.")
    outcome = pick_and_tell(find_inputs(paths, recursive=options.recursive), project, options)
    return 1 if outcome.failures else 0


def project_of(options: Namespace) -> Project:
    """Give the settings file's project, if there is one, with the flags laid over it."""
    project = Project.load(options.settings) if options.settings else Project(FILE_NAME)
    project.holds_edits &= bool(options.settings)
    project.settings = replace(project.settings, **changed_settings(options))
    changes = {name: vars(options)[name] for name in ("box_size", *MICROSCOPE) if name in options}
    if "formats" in options:
        changes["formats"] = tuple(dict.fromkeys(options.formats))
    if "flip_y" in options:
        changes["flip_y"] = FLIPS[options.flip_y]
    try:
        project.export = replace(project.export, **changes)
    except PercopickError as error:
        raise UsageError(str(error)) from error
    return project


def pick_and_tell(
    inputs: Inputs,
    project: Project,
    options: Namespace,
    *,
    cancel: threading.Event | None = None,
    progress_is_output: bool = False,
) -> Outcome:
    """Run the batch, and print its progress and how it ended."""
    inputs = without_templates(inputs, options)
    project.settings = with_chosen_classes(project, inputs, options)
    for note in inputs.notes:
        warn(note)
    if options.settings and read_stored(options.settings).edits:
        _warn_of_unused_edits(inputs, project)
    with ProgressLine(is_output=progress_is_output) as line:
        outcome = _run_batch(inputs, project, options, line, line.interrupt, cancel)
    for failure in outcome.failures[:_MOST_FAILURES]:
        warn(failure.sentence)
    if outcome.failures[_MOST_FAILURES:]:
        warn(f"The summary table lists all {len(outcome.failures):,} failures.")
    for warning in outcome.warnings:
        warn(warning)
    if outcome.cancelled:
        say(outcome.sentence)
    elif outcome.report:
        sized = project.settings.diameter or "diameter" in automatic_settings(options)
        if not sized and method_named(project.settings.method).needs_diameter:
            warn(
                "With no diameter the published algorithm runs alone; "
                "--diameter picks far better, and may be auto."
            )
        say(f"{outcome.sentence}\nReport: {outcome.report}")
    return outcome


def _run_batch(
    inputs: Inputs,
    project: Project,
    options: Namespace,
    line: ProgressLine,
    on_notice: Callable[[str], None],
    cancel: threading.Event | None,
) -> Outcome:
    line.show(0, len(inputs.sources), None)
    return run_batch(
        inputs.sources,
        project,
        options.out,
        workers=options.workers,
        scheduler=options.scheduler,
        overwrite=options.overwrite,
        sum_frames=options.sum_frames,
        micrographs_star=inputs.micrographs_star,
        left_out=inputs.left_out,
        automatic=automatic_settings(options),
        drop_classes=options.drop_classes,
        new_classes=options.new_classes,
        is_watched=vars(options).get("watch", False),
        on_progress=lambda now: line.show(now.done, now.total, now.seconds_left),
        on_notice=on_notice,
        cancel=cancel,
    )


def _warn_of_unused_edits(inputs: Inputs, project: Project) -> None:
    if unused := [path.name for path in inputs.left_out if project.edits(path) != Edits()]:
        warn(f"The edits of what was left out are not used: {first_and_count(unused)}.")
    elif all(project.edits(source.path) == Edits() for source in inputs.sources):
        warn(f"None of the edits in {project.path} are for these micrographs.")
