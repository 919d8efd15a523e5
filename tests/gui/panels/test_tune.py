from dataclasses import replace

import mrcfile
import numpy as np

from napari_percopick import Settings
from napari_percopick.core.settings import STAGES
from napari_percopick.measuring.comparison import compare


def test_each_method_shows_only_its_own_controls(user):
    user.state.opener.start_with({"method": "paper"})
    user.open("mics/a.mrc")
    tune = user.widget.tune
    tune.more.toggleButton().click()
    for paper in (False, True):
        user.set("method", "paper" if paper else "full")
        content = tune.more.content()
        user.wait_until(lambda c=content: c.height() >= c.minimumSizeHint().height())
        assert {tune.controls[stage].isVisible() for stage in STAGES} == {not paper}
        assert tune.controls["score_cut"].isVisible() == paper
        assert tune.controls["alpha"].remark.isVisible() == paper
        assert tune.switches.boxes["contamination"].isEnabled() != paper


def test_the_published_method_can_subtract_the_background(user):
    truth = user.truth["a"]
    mrcfile.write("ramp.mrc", truth.image + np.linspace(-30, 30, 517, dtype=np.float32))
    user.open("ramp.mrc")
    control = user.widget.tune.controls["subtract_background"]
    assert control.isHidden()
    user.set("method", "paper")
    assert not control.isHidden()
    assert compare(user.picks.data, truth.centres, 48).f1 < 0.6
    user.set("subtract_background", True)
    assert compare(user.picks.data, truth.centres, 48).f1 > 0.9
    assert 90 < user.widget.tune.threshold.control.input.value < 100


def test_the_paper_preset(user):
    user.open()
    assert user.widget.tune.folded.preset.isHidden()
    user.set("method", "paper")
    user.click(user.widget.tune.folded.preset)
    plan = user.state.picker.result.plan
    assert (
        user.widget.state.tuning.settings.method,
        plan.phi0,
        plan.phi1,
        plan.min_cluster_size,
    ) == ("paper", 65, 9, 30)
    user.set("method", "full")
    assert "Yours come back with “Published”" in user.widget.status.notice.text()
    assert replace(user.state.tuning.settings, model=None) == Settings(diameter="48px")
    user.set("method", "paper")
    assert user.state.picker.result.plan == plan
