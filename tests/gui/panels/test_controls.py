import numpy as np
import pytest


@pytest.mark.parametrize("method", ["full", "paper"])
def test_the_windows_say_that_a_set_threshold_leaves_them_no_effect(user, method):
    user.state.opener.start_with({"method": method})
    user.open("mics/a.mrc")
    tune = user.widget.tune
    sizes = [tune.controls[name] for name in ("phi0", "phi1", "min_cluster_size")]
    assert not any(size.remark.isVisible() for size in sizes)
    place = tune.threshold.slider.mapTo(tune, tune.threshold.slider.rect().topLeft())
    tune.threshold.control.automatic.value = False
    user.settle()
    assert [size.remark.isVisible() for size in sizes] == [True, True, False]
    assert tune.threshold.slider.mapTo(tune, tune.threshold.slider.rect().topLeft()) == place
    assert all(size.label.width() >= size.label.sizeHint().width() for size in sizes)
    picks = user.picks.data.copy()
    user.set("phi0", 9)
    user.set("phi1", 2)
    assert len(picks) >= 15
    assert np.array_equal(user.picks.data, picks)
