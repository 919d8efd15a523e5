"""A class that is far smaller than the particle is shown, and picked only on request."""

from dataclasses import asdict, replace

import numpy as np
import pytest
from marks import slow
from mixture import SIDE, among_debris
from shapes import field

from napari_percopick import PercopickError, Settings, classify, pick
from napari_percopick.core.model import Model
from napari_percopick.measuring.comparison import compare

SETTINGS = Settings(diameter="36px")


def counts(settings, seed=0):
    """The picks on particles, and on debris."""
    on_debris = pick(among_debris(seed), settings).picks.centres[:, 1] > SIDE
    return np.bincount(on_debris, minlength=2).tolist()


@pytest.mark.parametrize("seed", [0, *map(slow, range(1, 6))])
def test_debris_is_picked_only_on_request(seed):
    result = pick(among_debris(seed), SETTINGS)
    settings = result.settings_in_force
    assert {(each.small, each.dropped) for each in result.classes} == {(True, True), (False, False)}
    assert counts(settings, seed) == pytest.approx([24, 0], abs=1)
    assert counts(replace(settings, keep_small_classes=True), seed)[1] >= 20
    others = [each.number for each in result.classes if not each.small]
    assert counts(replace(settings, drop_classes=others), seed) == [0, 0]


def test_what_has_the_stated_size_is_not_small():
    result = pick(among_debris(), Settings(diameter="24px"))
    assert not any(each.small for each in result.classes)


@pytest.mark.parametrize("seed", [0, *map(slow, range(1, 4))])
def test_a_rod_on_end_is_not_debris(seed):
    truth = field("rod", "rod", "rod on end", seed=seed)
    result = pick(truth.image, Settings(diameter="48px"))
    ends = truth.centres[truth.views == "rod on end"]
    assert not any(each.small for each in result.classes)
    assert compare(result.picks.centres, ends, 48).recall > 0.8


def test_classes_that_were_stored_without_the_mark_keep_their_picks():
    settings = classify([among_debris()], SETTINGS)
    plain = asdict(settings.model)
    for each in plain["classes"]:
        del each["small"]
    assert counts(replace(settings, model=Model.from_plain(plain)))[1] >= 22
    plain["classes"][0]["small"] = "yes"
    with pytest.raises(PercopickError, match="small is damaged"):
        Model.from_plain(plain)
