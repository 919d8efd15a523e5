"""Estimate the particles' diameter and polarity, and let 2-D classes judge each reading."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from napari_percopick.core.edits import Edits
from napari_percopick.core.picks import Array
from napari_percopick.core.settings import Settings
from napari_percopick.imaging.filters import weighted_quantile
from napari_percopick.imaging.profiles import LONGEST
from napari_percopick.methods.classes.classify2d.model_of_sample import with_model
from napari_percopick.methods.classes.listing import classes_of
from napari_percopick.methods.classes.matching.bank import bank_of
from napari_percopick.methods.classes.matching.prepared import prepare
from napari_percopick.methods.classes.matching.size import (
    SAME_SIZE,
    SLIGHT,
    Blob,
    central,
    find_blobs,
)
from napari_percopick.picking.pipeline import Pipeline
from napari_percopick.picking.plan import PIXELS_ACROSS

_RIVALS = 3  # at most, and none with this many times less evidence than the best
_ROOM = 1.6  # a trial's diameter, against the width that is known, so that longer views fit
_FIELD, _CLASSES = 20, 6  # a trial's side in diameters, and its classes
_LEAST_FIELD = 512  # pixels
_ENLARGEMENTS = 2
_PARTS = 3
_BETTER = 1.06  # a ratio of scores that is more than chance
_SECOND_DOMAIN = 1.2  # a gain of score: pairs in a crowd give about 1.1, and two domains 1.6
_FEWEST = 8  # particles
_LEAST_MERIT, _CLEAR_LEAD = 0.5, 1.5


@dataclass(frozen=True, kw_only=True)
class Reading:
    """Particles of `diameter` pixels that are "dark" or "bright", and their commonest class.

    `average` is white on black. `usual` and `score` are the median length and score, and
    `crowding` is the particles in a pixel. `evidence` says how far such things stand out, as in
    `Blob`, and it is `firm` if nothing else nearly does.
    """

    diameter: int
    usual: float
    particles: str
    average: Array = field(compare=False, repr=False)
    score: float
    crowding: float
    evidence: float
    firm: bool = False

    @property
    def merit(self) -> float:
        """Grain can be very lopsided, but its classes have no structure and score low."""
        return self.score * self.evidence


@dataclass(frozen=True)
class Estimate:
    """The rival `readings`, best first."""

    readings: tuple[Reading, ...]

    @property
    def diameter(self) -> int:
        """The best reading's, in pixels."""
        return self.readings[0].diameter

    @property
    def particles(self) -> str:
        """The best reading's polarity."""
        return self.readings[0].particles

    @property
    def sure(self) -> bool:
        """Whether the evidence is firm, and no other size or polarity comes close."""
        best, *others = self.readings
        rival = max([_LEAST_MERIT, *(other.merit for other in others)])
        return bool(best.firm and best.merit >= _CLEAR_LEAD * rival)

    def __str__(self) -> str:
        text = f"The particles look {self.particles} and about {self.diameter} px wide"
        if self.sure:
            return f"{text} (sure)."
        others = ", or ".join(f"{r.particles} and {r.diameter} px" for r in self.readings[1:])
        return f"{text} (not sure, so check the picks{others and '; they may be '}{others})."


def estimate_particles(
    images: Sequence[Array], *, particles: str | None = None, diameter: float | None = None
) -> Estimate | None:
    """Estimate what is not given. None means that nothing stands out from the noise."""
    blobs = [
        blob
        for blob in find_blobs(images)
        if particles in (None, blob.particles)
        and 1 / 4 < blob.width / (diameter or blob.width) < _ROOM
    ]
    trials = [
        (reading, blob)
        for blob in blobs[:_RIVALS]
        if _RIVALS * blob.evidence > blobs[0].evidence or not _is_ahead(blobs[0], [blob])
        if (reading := _trial(images, blob, diameter or _ROOM * blob.width))
    ]
    trials.sort(key=lambda pair: -_standing(pair[0]))
    if diameter is None and len(trials) > 1:
        trials[:2] = _by_second_look(images, trials[:2])
    if not trials or trials[0][0].merit < _LEAST_MERIT:
        return None
    readings, best = [reading for reading, _ in trials], trials[0][1]
    readings[0] = replace(readings[0], firm=_is_ahead(best, [blob for _, blob in trials]))
    if diameter is None:
        first = readings[0]
        readings[:1] = _whole(images, first, best)
        # With no room for neighbours, and at finer pixels, the length is better known.
        closer = _trial(images, best, readings[0].diameter)
        if not closer or _PARTS * closer.crowding < readings[0].crowding:
            readings[0] = replace(readings[0], firm=False)  # that size does not find them again
        else:
            was_pairs = SAME_SIZE * closer.usual < readings[0].usual
            measured = replace(readings[0], diameter=closer.diameter, average=closer.average)
            readings[0] = first if was_pairs else measured
            has_grown = readings[0].diameter > SAME_SIZE * first.diameter
            if has_grown and closer.score < _BETTER * first.score:  # perhaps only a halo of stain
                readings[:1] = replace(first, firm=False), measured
    if particles is None:
        # Pools of stain can outweigh the particles in them, which then only their classes show.
        other = replace(best, particles="dark" if best.particles == "bright" else "bright")
        inverse = _trial(images, other, diameter or best.width / LONGEST**2)
        if inverse and inverse.score > _CLEAR_LEAD * readings[0].score:
            readings[:1] = replace(readings[0], firm=False), inverse
        elif (
            inverse
            and not readings[0].firm
            and all(r.particles == best.particles for r in readings)
        ):
            readings.append(inverse)
    kept: list[Reading] = []
    for reading in readings:
        ratios = (reading.diameter / r.diameter for r in kept if r.particles == reading.particles)
        if not any(diameter or 1 / SAME_SIZE < ratio < SAME_SIZE for ratio in ratios):
            kept.append(reading)
    return Estimate(tuple(kept))


def _standing(reading: Reading | None) -> float:
    """The classes' score counts twice, so that it decides a close race."""
    return reading.merit * reading.score if reading else 0.0


def _by_second_look(
    images: Sequence[Array], rivals: list[tuple[Reading, Blob]]
) -> list[tuple[Reading, Blob]]:
    """Order two close rivals. At their measured size particles match better, and grain does not."""
    if _standing(rivals[0][0]) >= _CLEAR_LEAD * _standing(rivals[1][0]):
        return rivals
    return sorted(rivals, key=lambda pair: -_standing(_trial(images, pair[1], pair[0].diameter)))


def _is_ahead(best: Blob, blobs: Sequence[Blob]) -> bool:
    others = [SLIGHT, *(_CLEAR_LEAD * blob.firm_evidence for blob in blobs if blob is not best)]
    return bool(best.firm_evidence > max(others))


def _whole(images: Sequence[Array], first: Reading, blob: Blob) -> list[Reading]:
    """A disc fits only a part of a long particle, so try larger sizes while they fit better.

    If that does not end, there is no one size, and both ends are given.
    """
    reading, tried = first, _ROOM * blob.width
    for _ in range(_ENLARGEMENTS):
        is_cut, before = LONGEST * reading.usual > tried, tried
        tried = _ROOM * max(tried, reading.diameter)
        coarsening = (tried - before) / PIXELS_ACROSS  # an outline is about a pixel too long
        larger = _trial(images, blob, tried)
        if not larger:
            return [reading]
        is_shorter = LONGEST * larger.usual < reading.usual
        if reading is not first and is_shorter and larger.crowding > reading.crowding:
            break  # more room shows more and shorter things, so those may have been neighbours
        if larger.usual - coarsening < LONGEST * reading.usual:
            # If a few classes are longer and all match as well, the rest may show only one limb.
            is_longer = larger.diameter - coarsening > LONGEST * reading.diameter
            is_doubtful = is_longer and _BETTER * larger.score > reading.score
            return [replace(reading, firm=reading.firm and not is_doubtful)]
        # A whole particle has a few parts. Chance pairs of neighbours are rarer than that.
        share, gain = larger.crowding / reading.crowding, larger.score / reading.score
        if share < 1 / _PARTS or not (is_cut or share > 1 or gain > 1 / _BETTER):
            return [reading]
        if not (is_cut or share > 1 or gain > _SECOND_DOMAIN):  # two domains, or two particles
            return [replace(reading, firm=False), larger]
        reading = replace(larger, firm=first.firm, evidence=first.merit / larger.score)
    return [replace(first, firm=False), reading]


def _trial(images: Sequence[Array], blob: Blob, diameter: float) -> Reading | None:
    """Make a few classes of particles that are at most about `diameter` long, and measure them."""
    diameter = min(diameter, *(min(image.shape) / 2 for image in images))
    settings = Settings(diameter=f"{diameter:.1f}px", particles=blob.particles, classes=_CLASSES)
    parts = (
        Pipeline(central(image, max(round(_FIELD * diameter), _LEAST_FIELD))) for image in images
    )
    sample = [prepare(part, settings, Edits()) for part in parts]
    settings = with_model(settings, sample)
    if not (model := settings.model) or sum(each.count for each in model.classes) < _FEWEST:
        return None
    bank = bank_of(model.template, model.classes, sample[0].whitened.width)
    score = float(np.average(bank.scores, weights=bank.counts))
    # A few classes may show two neighbours, so only most of the particles can prove a length.
    usual = weighted_quantile(bank.lengths, bank.counts, 0.5) * sample[0].binning
    return Reading(
        diameter=round(min(bank.size(())[0] * sample[0].binning, SAME_SIZE * usual)),
        usual=usual,
        particles=blob.particles,
        average=classes_of(settings)[0].average,
        score=score,
        crowding=bank.counts.sum() / sum(each.image.size for each in sample),
        evidence=blob.evidence,
    )
