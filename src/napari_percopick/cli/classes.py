"""``--templates`` and ``--drop-classes``: the user's own choice of 2-D classes."""

import os
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from napari_percopick.cli.arguments import UsageError, automatic_settings
from napari_percopick.cli.terminal import warn
from napari_percopick.core.settings import Settings
from napari_percopick.io.coordinates.formats import needs_flip
from napari_percopick.io.images import CLASS_STACK, CLASS_STAR
from napari_percopick.io.inputs import Inputs
from napari_percopick.io.project import Project
from napari_percopick.methods.classes.files import diameter_of, read_templates
from napari_percopick.picking.method import method_named


def without_templates(inputs: Inputs, options: Namespace) -> Inputs:
    """Leave out the file of templates, which may lie among the micrographs."""
    if not (file := options.templates):
        return inputs
    return replace(inputs, sources=[s for s in inputs.sources if not _is_same(s.path, file)])


def with_chosen_classes(project: Project, inputs: Inputs, options: Namespace) -> Settings:
    """Lay the flags over the project's settings, or say why they cannot apply."""
    settings = project.settings
    if options.templates_pixel_size and not options.templates:
        raise UsageError("--templates-pixel-size needs --templates.")
    uses_classes = method_named(settings.method).has_classes and settings.refine
    if (options.templates or options.drop_classes) and not uses_classes:
        raise UsageError(
            "--templates and --drop-classes need 2-D classes, "
            "which the method paper and skipping refine switch off."
        )
    if options.templates:
        first = inputs.sources[0].path if inputs.sources else None
        flip_y = needs_flip("relion", first, project.export.flip_y)
        settings = _with_templates(settings, options, flip_y)
    if options.drop_classes is not None and not options.settings and not settings.templates:
        raise UsageError(
            "--drop-classes needs the run whose classes it names: "
            "add --settings FOLDER/percopick_settings.json."
        )
    if "classes" in options and (settings.templates or _is_trained(settings)):
        warn("--classes has no effect, since templates and trained models bring their own classes.")
    return settings


def _with_templates(settings: Settings, options: Namespace, flip_y: bool) -> Settings:
    file: Path = options.templates
    if _is_trained(settings):
        raise UsageError(
            f"{options.settings} holds a trained model, which has its own classes: "
            "give either that or --templates."
        )
    if any(_is_same(file, options.out / name) for name in (CLASS_STACK, CLASS_STAR)):
        raise UsageError(f"This run would replace {file}: copy it, or choose another --out.")
    templates = read_templates(file, pixel_size=options.templates_pixel_size, flip_y=flip_y)
    if templates != settings.templates:  # so the old numbers mean nothing
        if settings.drop_classes:
            warn(f"The classes that {options.settings} drops give way to the templates.")
        settings = replace(settings, templates=templates, model=None, drop_classes=())
    diameter = diameter_of(templates)  # said in any case, since it shows a wrong pixel size
    warn(f"The templates show a diameter of {diameter}.")
    if settings.diameter is None and "diameter" not in automatic_settings(options):
        settings = replace(settings, diameter=diameter)
    return settings


def _is_trained(settings: Settings) -> bool:
    return settings.model is not None and settings.model.learnt_for is None


def _is_same(one: Path, other: Path) -> bool:
    return one.name == other.name and os.path.realpath(one) == os.path.realpath(other)
