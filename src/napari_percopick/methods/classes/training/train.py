"""From examples to a model: the size and template first, then trees if they help."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from napari_percopick.core.edits import Edits
from napari_percopick.core.errors import PercopickError
from napari_percopick.core.model import Model
from napari_percopick.core.picks import Array
from napari_percopick.core.progress import steps
from napari_percopick.core.settings import Settings
from napari_percopick.imaging.filters import to_binned
from napari_percopick.imaging.pictures import cut_particles
from napari_percopick.io.images import Micrograph
from napari_percopick.methods.classes.classify2d.model_of_sample import with_model
from napari_percopick.methods.classes.listing import set_aside
from napari_percopick.methods.classes.matching.prepared import prepare
from napari_percopick.methods.classes.remarks import at_trained_size
from napari_percopick.methods.classes.training import reference
from napari_percopick.methods.classes.training.agreement import Agreement
from napari_percopick.methods.classes.training.examples import FEWEST, Examples, nearest_within
from napari_percopick.methods.classes.training.from_scratch import from_scratch
from napari_percopick.methods.classes.training.outcome import Trained
from napari_percopick.methods.classes.training.template import binned_whitened, template_of
from napari_percopick.methods.classes.training.trial import Trial
from napari_percopick.picking.method import method_of
from napari_percopick.picking.pipeline import Pipeline

_CHANCE = 0.01  # a fall in agreement that any new classes may show
_CLEAR_LEAD = 3  # standard errors, since new classes are tested on what they were made from
_MOST_AVERAGED = 200


def learn(
    images: Sequence[ArrayLike | Micrograph],
    settings: Settings,
    *,
    picks: Sequence[ArrayLike] | None = None,
    edits: Sequence[Edits] | None = None,
    partial: bool = False,
) -> Trained:
    """Learn the particle from reference picks, or from corrections to the automatic ones.

    Parameters
    ----------
    images
        Micrographs of one data set.
    settings
        With a diameter. For `edits`, those with which the corrected picks were made.
    picks
        For each image, the particles' (row, column).
    edits
        For each image, the user's corrections. With `picks`, only their areas count.
    partial
        Whether `picks` are only some of the particles.

    Returns
    -------
    Trained
        Its `settings` hold the trained model.

    Raises
    ------
    PercopickError
        If there are too few examples, if `picks` miss the particles, or if the model would pick
        worse than `settings` do.

    Examples
    --------
    >>> from napari_percopick import pick, simulate
    >>> truth = simulate((512, 512), count=20, diameter=48)
    >>> trained = learn([truth.image], Settings(diameter="48px"), picks=[truth.centres])
    >>> len(pick(truth.image, trained.settings).picks)
    20
    """
    if not method_of(settings).has_classes:
        raise PercopickError("Learning needs a diameter, and the full method.")
    if picks is None and edits is None:
        raise PercopickError("Learning needs reference picks or corrections.")
    for name, each in ("picks", picks), ("edits", edits):
        if each is not None and len(each) != len(images):
            raise PercopickError(f"There are {len(images)} images, but {name} for {len(each)}.")
    everything = _examples(images, settings, picks, edits or [Edits()] * len(images))
    old = _picks(everything, settings)
    model = settings.model_in_force
    start = at_trained_size(settings, everything[0].pipeline.pixel_size)[0]
    start = replace(start, refine=True, score_cut=None, threshold=None)
    bare = replace(start, model=None, drop_classes=())
    restart = None
    if picks is not None:
        bare = reference.checked(everything, bare)
    elif restart := from_scratch(everything, bare):
        everything, bare = [each.only_vouched() for each in everything], restart
    if sum(len(each.good) for each in everything) < FEWEST:
        raise PercopickError(f"Too few particles are left to learn from: add at least {FEWEST}.")
    same = (bare.particles, bare.diameter) == (start.particles, start.diameter)
    sample, candidates = [prepare(each.pipeline, bare, each.areas) for each in everything], []
    if same and not restart:
        without_trees = model and replace(start, model=replace(model, forest=None))
        candidates.append(without_trees or with_model(start, sample))
    # Classes that are in force have seen more of the data set than a few corrections.
    if picks is not None or restart or not model:
        template = template_of(everything, bare)
        candidates.append(with_model(start if same else bare, sample, template=template))
    candidates += [replace(c, keep_small_classes=True) for c in candidates if set_aside(c)]
    return _trained(everything, candidates, old, partial=partial and picks is not None)


def _examples(
    images: Sequence[ArrayLike | Micrograph],
    settings: Settings,
    picks: Sequence[ArrayLike] | None,
    edits: Sequence[Edits],
) -> list[Examples]:
    everything = []
    for number, (image, edit) in enumerate(
        zip(steps("examples of micrograph", images), edits, strict=True)
    ):
        name = image.path.name if isinstance(image, Micrograph) else f"image {number + 1}"
        if picks is not None:
            if len(centres := np.reshape(Edits().add(picks[number]).added, (-1, 2))):
                everything.append(Examples.of_reference(name, Pipeline(image), centres, edit))
        elif edit.has_examples:
            everything.append(Examples.of_edits(name, Pipeline(image), edit, settings))
    count = sum(len(each.vouched) + len(each.bad) for each in everything)
    if count < FEWEST:
        raise PercopickError(
            f"Learning needs at least {FEWEST} examples, and has {count}: add or delete more "
            "picks, or mark a micrograph as checked."
        )
    return everything


def _trained(
    everything: Sequence[Examples],
    candidates: Sequence[Settings],
    old: Sequence[Array],
    *,
    partial: bool,
) -> Trained:
    """Keep to the first of the `candidates`, without trees, unless a change is clearly better."""
    agreement, forest = Agreement(everything, candidates[0]), None
    start, picks = candidates[0], _picks(everything, candidates[0])
    for other in candidates[1:]:
        if agreement.prefers(theirs := _picks(everything, other), picks, _CLEAR_LEAD):
            start, picks = other, theirs
    if knows_the_rest := any(each.rest for each in everything):
        trial = Trial(agreement, start, partial)
        if trial.has_both_kinds(FEWEST):
            new = trial.picks_left_out()
            if agreement.prefers(new, picks, errors=1):
                picks, forest = new, trial.forest()
    # Without the rest, the old picks were of something else.
    before, after = agreement.of(old) * knows_the_rest, agreement.of(picks)
    if after < before - _CHANCE * (1 + 2 * agreement.flatters) or not after:
        raise PercopickError(
            f"Nothing was changed: in a test, the new model got {after:.0%} of the picks right, "
            f"against {before:.0%} now. Correct more picks, of one kind of particle."
        )
    wrong = [
        _wrong(each, centres, start, partial) for each, centres in zip(everything, old, strict=True)
    ]
    good, bad = sum(len(each.good) for each in everything), sum(map(len, wrong))
    untouched = good - sum(len(each.vouched) for each in everything)
    note = (
        f"Trained on {good:,} particles{f' ({untouched:,} untouched)' if untouched else ''} and "
        f"{bad:,} false picks in {len(everything)} micrograph{'s' * (len(everything) > 1)}. "
    )
    if forest:
        note += f"In a test, {after:.0%} of its picks were right, against {before:.0%} before."
    elif knows_the_rest:
        note += f"The classes alone do as well: {after:.0%} right, against {before:.0%} before."
    else:
        note += f"They look {start.particles}, and {start.diameter} fits. Check the new picks."
    diameter = _in_angstroms(start, everything[0].pipeline).diameter
    model = replace(cast(Model, start.model), forest=forest, note=note, learnt_for=None)
    settings = replace(start, model=replace(model, diameter=diameter))
    return Trained(
        settings=settings,
        portable_settings=_in_angstroms(settings, everything[0].pipeline),
        good=good,
        bad=bad,
        good_average=_average(everything, [each.good for each in everything], start),
        bad_average=_average(everything, wrong, start),
        before=before,
        after=after,
    )


def _picks(everything: Sequence[Examples], settings: Settings) -> list[Array]:
    return [
        each.pipeline.run(settings, each.areas).picks.centres
        for each in steps("picking micrograph", everything)
    ]


def _in_angstroms(settings: Settings, pipeline: Pipeline) -> Settings:
    if not (pixel_size := settings.pixel_size or pipeline.pixel_size):
        return settings
    return replace(settings, diameter=f"{pipeline.plan(settings).extent * pixel_size:.10f}A")


def _wrong(examples: Examples, old: Array, settings: Settings, partial: bool) -> Array:
    """Give the places that were picked, and are known not to be particles."""
    if examples.rest < 1 or partial or len(examples.bad):
        return examples.bad
    diameter = examples.pipeline.plan(settings).extent
    return np.asarray(old[nearest_within(old, examples.good, diameter) < 0])


def _average(everything: Sequence[Examples], centres: Sequence[Array], settings: Settings) -> Array:
    diameter, cut = everything[0].pipeline.plan(settings).extent, []
    step = sum(map(len, centres)) // _MOST_AVERAGED + 1
    for examples, points in zip(everything, centres, strict=True):
        if len(points):
            whitened, binning = binned_whitened(examples, settings)
            width = diameter / everything[0].pipeline.plan(settings).binning
            cut += list(cut_particles(whitened.levelled, to_binned(points[::step], binning), width))
    sign = -1 if settings.particles == "dark" else 1
    return np.asarray(sign * np.mean(cut, axis=0)) if cut else np.zeros((0, 0))
