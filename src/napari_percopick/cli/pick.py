"""``percopick pick``: run a batch."""

from argparse import Namespace
from dataclasses import replace

from napari_percopick.batch import run_batch
from napari_percopick.cli.arguments import FLIPS, MICROSCOPE, UsageError, changed_settings
from napari_percopick.cli.terminal import ProgressLine, say, warn
from napari_percopick.curation import Edits
from napari_percopick.errors import PercopickError
from napari_percopick.io.inputs import Inputs, find_inputs
from napari_percopick.io.inputs.names import first_and_count
from napari_percopick.io.inputs.patterns import expand
from napari_percopick.io.project import Stored, read_stored
from napari_percopick.project import FILE_NAME, Project

_MOST_FAILURES = 50


def run(options: Namespace) -> int:
    """Give 1 if any micrograph failed."""
    project = _project(options)
    stored = read_stored(options.settings) if options.settings else Stored()
    if not options.inputs and stored.folder is None:
        raise UsageError(
            "Name the micrographs to pick, or give a project file with --settings "
            "(see percopick pick --help)."
        )
    if options.workers and options.scheduler:
        raise UsageError("Give --workers or --scheduler, not both: a cluster has its own workers.")
    inputs = _inputs(options, project)
    sources = inputs.sources
    if stored.edits and all(project.edits(source.path) == Edits() for source in sources):
        warn(f"None of the edits in {options.settings} are for these micrographs.")
    elif unused := [p.name for p in inputs.left_out if project.edits(p) != Edits()]:
        warn(f"The edits of {first_and_count(unused)}, which were left out, are not used.")
    with ProgressLine() as line:
        line.show(0, len(sources), None)
        outcome = run_batch(
            sources,
            project,
            options.out,
            workers=options.workers,
            scheduler=options.scheduler,
            overwrite=options.overwrite,
            sum_frames=options.sum_frames,
            micrographs_star=inputs.micrographs_star,
            left_out=inputs.left_out,
            on_progress=lambda now: line.show(now.done, now.total, now.seconds_left),
            on_notice=line.interrupt,
        )
    for failure in outcome.failures[:_MOST_FAILURES]:
        warn(failure.sentence)
    if outcome.failures[_MOST_FAILURES:]:
        warn(f"The summary table lists all {len(outcome.failures):,} failures.")
    if outcome.report:
        for warning in outcome.warnings:
            warn(warning)
        if project.settings.diameter is None and project.settings.method != "paper":
            warn(
                "With no diameter the published algorithm runs alone; --diameter picks far better."
            )
        say(f"{outcome.sentence}\nReport: {outcome.report}")
    return 1 if outcome.failures else 0


def _inputs(options: Namespace, project: Project) -> Inputs:
    paths = expand(options.inputs) or [project.folder]
    if len(paths) == 1 and paths[0].suffix.lower() in (".txt", ".lst") and paths[0].is_file():
        raise UsageError(f"{paths[0]} is not an image: write @{paths[0]} to pick what it lists.")
    inputs = find_inputs(paths, recursive=options.recursive)
    for note in inputs.notes:
        warn(note)
    return inputs


def _project(options: Namespace) -> Project:
    """The settings file's project, if there is one, with the flags laid over it."""
    project = Project.load(options.settings) if options.settings else Project(FILE_NAME)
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
