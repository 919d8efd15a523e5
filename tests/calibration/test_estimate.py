"""What is estimated and learnt from a sample of a data set."""

import weakref
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from marks import FORMS
from scipy.ndimage import gaussian_filter
from shapes import field

from napari_percopick import PercopickError, Settings, simulate
from napari_percopick.calibration.sample import sample_of, with_estimate
from napari_percopick.io.images import Micrograph
from napari_percopick.methods.classes import length

SETTINGS, BOTH = Settings(diameter="48px"), ("diameter", "particles")


def readers(*images):
    return [lambda image=image: Micrograph(image, Path("a.mrc")) for image in images]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("diameter", "particles"), [(24, "bright"), (60, "dark")])
def test_size_and_polarity_are_found_among_ice(form, diameter, particles):
    sign = 1 if particles == "dark" else -1
    images = (
        sign
        * simulate(diameter=diameter, form=form, contrast=0.9, ctf=True, ice=2, seed=seed).image
        for seed in range(2)
    )
    found, estimate = with_estimate(Settings(), readers(*images), BOTH)
    assert (found.diameter, found.particles) == (f"{estimate.diameter}px", particles)
    assert 0.85 < estimate.diameter / diameter < 1.3
    assert f"{particles} and about {estimate.diameter} px wide" in str(estimate)


@pytest.mark.parametrize("scene", [{}, {"count": 500, "diameter": 20, "contrast": 0.6}])
def test_two_neighbours_are_not_taken_for_one_particle(scene):
    found = with_estimate(Settings(), readers(simulate(**scene).image), BOTH)[1]
    assert found.diameter == pytest.approx(scene.get("diameter", 48), rel=0.2)


def test_a_small_field_of_clear_particles_gets_a_size():
    image = simulate((403, 517), count=20, contrast=1).image
    assert 40 < with_estimate(Settings(), readers(image), BOTH)[1].diameter < 62


def test_what_is_given_stays():
    found, _ = with_estimate(Settings(diameter="40px"), readers(-simulate().image), ["particles"])
    assert found == Settings(diameter="40px", particles="bright")


@pytest.mark.parametrize("ice", [0, 3])
def test_no_size_is_made_up_for_an_empty_field(ice):
    with pytest.raises(PercopickError, match="give the diameter and choose dark or bright"):
        with_estimate(Settings(), readers(simulate(count=0, ice=ice).image), BOTH)


def test_two_sizes_that_fit_alike_are_not_called_sure():
    small = simulate(count=500, diameter=20, contrast=0.6, ctf=True).image
    large = simulate(count=80, diameter=70, contrast=0.8, seed=1).image
    alone = with_estimate(Settings(), readers(small), BOTH)[1]
    assert alone.sure
    assert alone.diameter == pytest.approx(20, rel=0.2)
    assert "not sure" in str(with_estimate(Settings(), readers(small, large), BOTH)[1])


def test_the_sample_is_spread_over_the_data_set():
    assert sample_of(range(100)) == [10, 30, 50, 70, 90]
    assert sample_of("ab") == ["a", "b"]


@pytest.mark.slow
@pytest.mark.parametrize("view", ["rod", "two domains", "ell"])
def test_a_long_particle_is_measured_by_its_length(view):
    _, estimate = with_estimate(Settings(), readers(field(view).image), BOTH)
    assert (estimate.diameter, estimate.particles) == (pytest.approx(48, rel=0.2), "dark")


def test_lopsided_grain_does_not_pass_for_the_particles():
    truth = simulate((1400, 1400), count=40, diameter=130, form="ring", contrast=0.3)
    grain = gaussian_filter(np.random.default_rng(0).exponential(size=truth.image.shape) ** 2, 2.5)
    _, estimate = with_estimate(Settings(), readers(truth.image + 8 * grain), BOTH)
    assert (estimate.diameter, estimate.particles) == (pytest.approx(130, rel=0.2), "dark")
    assert estimate.readings[0].average.ndim == 2


def test_the_estimate_reads_three_micrographs_and_a_spare_for_one_that_is_unreadable():
    image, read = simulate((300, 300), count=12, contrast=1).image, []

    def reader(number):
        read.append(number)
        if number == 2:
            raise PercopickError("It is damaged.")
        return Micrograph(image, Path("a.mrc"))

    settings, _ = with_estimate(SETTINGS, [partial(reader, n) for n in range(5)], ["particles"])
    assert (read, settings.particles) == ([0, 2, 4, 1], "dark")


def test_only_one_micrograph_is_held_at_a_time():
    held, alive = [], []

    def read():
        alive.append(sum(image() is not None for image in held))
        image = simulate((300, 300), count=12, contrast=1).image
        held.append(weakref.ref(image))
        return Micrograph(image, Path("a.mrc"))

    with_estimate(Settings(method="threshold"), [partial(read) for _ in range(3)], BOTH)
    assert alive == [0, 0, 0]


def test_the_threshold_method_waits_for_no_classes(monkeypatch):
    monkeypatch.delattr(length, "with_model")
    found = with_estimate(Settings(method="threshold"), readers(simulate().image), BOTH)[1]
    assert (found.diameter, found.particles) == (pytest.approx(40, rel=0.15), "dark")
