"""``percopick learn``: make a settings file with a model, from reference picks or corrections."""

from argparse import Namespace
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from napari_percopick.calibration.sample import sample_of, with_estimate
from napari_percopick.cli.arguments import UsageError, automatic_settings, changed_settings
from napari_percopick.cli.terminal import say, warn
from napari_percopick.core.errors import PercopickError
from napari_percopick.core.settings import Settings
from napari_percopick.io.coordinates.pairing import reference_for
from napari_percopick.io.images import Micrograph
from napari_percopick.io.inputs import Source, find_inputs
from napari_percopick.io.inputs.names import first_and_count
from napari_percopick.io.inputs.patterns import expand
from napari_percopick.io.output import ALLOW_OVERWRITING
from napari_percopick.io.project import FILE_NAME, Project
from napari_percopick.io.project_file import read_stored, write_settings
from napari_percopick.methods.classes.training.outcome import Trained
from napari_percopick.methods.classes.training.train import learn

_Item = TypeVar("_Item")
_MOST_MICROGRAPHS = 30  # more add little, and each is held in memory


def run(options: Namespace) -> int:
    """Write the model, or say why none was learnt."""
    project = Project.load(options.settings) if options.settings else Project(FILE_NAME)
    project.settings = replace(project.settings, **changed_settings(options))
    _check_out(options.out, options.overwrite)
    if options.picks:
        lesson = _from_reference(project, options)
    elif options.settings and not options.inputs and not options.partial:
        lesson = _from_edits(project, options)
    else:
        raise UsageError(
            "Give micrographs with --picks, or else only a project file with --settings "
            "(see percopick learn --help)."
        )
    write_settings(options.out, lesson.portable_settings, project.export)
    if lesson.settings.particles != project.settings.particles:
        warn(f"The examples are {lesson.settings.particles}, so the model is for such particles.")
    say(f"{lesson}\nUse it with: percopick pick INPUT --settings {options.out} --out DIR")
    return 0


def _check_out(out: Path, overwrite: bool) -> None:
    if out.is_dir():
        raise UsageError(f"{out} is a folder: give the model a file name, such as model.json.")
    if out.exists() and read_stored(out).folder is None and not overwrite:
        raise PercopickError(
            f"{out} exists already: choose another name, or " + ALLOW_OVERWRITING + "."
        )


def _from_reference(project: Project, options: Namespace) -> Trained:
    if not options.inputs:
        raise UsageError("Name the micrographs that the picks are for.")
    inputs = find_inputs(expand(options.inputs), recursive=options.recursive)
    found = reference_for([source.path for source in inputs.sources], options.picks)
    sources = [source for source in inputs.sources if source.path in found]
    if lone := [source.name for source in inputs.sources if source.path not in found]:
        warn(f"Left out, as there are no picks for them: {first_and_count(lone)}.")
    sources = _at_most_enough(sources)
    images = [_read(source, project.settings, options) for source in sources]
    return learn(
        images,
        _completed(project.settings, images, options),
        picks=[found[source.path]() for source in sources],
        edits=[project.edits(source.path) for source in sources],
        partial=options.partial,
    )


def _from_edits(project: Project, options: Namespace) -> Trained:
    corrected = [
        (path, frame, edits) for path, frame, edits in project.all_edits() if edits.has_examples
    ]
    if not corrected:
        raise PercopickError(
            f"{options.settings} has no corrections to learn from: add or delete picks in the "
            "widget first, or give reference picks with --picks."
        )
    images, corrected = [], _at_most_enough(corrected)
    for path, frame, _ in corrected:
        source = Source(path, path.name, path.stem)
        if frame is None:
            images.append(source.read(frames="sum", pixel_size=project.settings.pixel_size))
        else:
            stack = source.read(frames="keep", pixel_size=project.settings.pixel_size)
            if stack.data.ndim != 3 or frame >= len(stack.data):
                raise PercopickError(f"{path} has edits for slice {frame}, which it lacks.")
            images.append(replace(stack, data=stack.data[frame].copy()))
    settings = _completed(project.settings, images, options)
    return learn(images, settings, edits=[edits for *_, edits in corrected])


def _at_most_enough(micrographs: list[_Item]) -> list[_Item]:
    if len(micrographs) > _MOST_MICROGRAPHS:
        warn(f"Learning from {_MOST_MICROGRAPHS} of the {len(micrographs):,} micrographs.")
    return sample_of(micrographs, _MOST_MICROGRAPHS)


def _read(source: Source, settings: Settings, options: Namespace) -> Micrograph:
    frames = options.sum_frames
    return source.read(frames="sum" if frames else "refuse", pixel_size=settings.pixel_size)


def _completed(settings: Settings, images: list[Micrograph], options: Namespace) -> Settings:
    if automatic := automatic_settings(options):
        readers = [partial(replace, image) for image in sample_of(images)]
        settings, estimate = with_estimate(settings, readers, automatic)
        warn(str(estimate))
    if settings.diameter is None:
        raise UsageError("Learning needs --diameter.")
    return settings
