import npe2
import pytest

from napari_percopick.core.settings import METHODS
from napari_percopick.gui.samples import FIRST_SAMPLE
from napari_percopick.gui.state.layer_facts import SETTINGS
from napari_percopick.gui.state.tuning import first_method
from napari_percopick.imaging import simulation
from napari_percopick.measuring.comparison import compare


def test_every_method_has_a_sample_and_the_window_opens_on_that_of_the_first():
    samples = npe2.PluginManifest.from_distribution("napari-percopick").contributions.sample_data
    npe2.PluginManager.instance().discover()
    methods = {each.key: each.open()[0][1]["metadata"][SETTINGS][0].method for each in samples}
    assert sorted(methods.values()) == sorted(METHODS)
    assert methods[FIRST_SAMPLE] == first_method()


@pytest.mark.parametrize(
    ("key", "make"),
    [
        ("nanoparticles", simulation.nanoparticles),
        ("lobed", lambda: simulation.simulate(contrast=1)),
    ],
)
def test_a_sample_is_picked_well_as_it_opens(user, key, make):
    user.viewer.open_sample("napari-percopick", key)
    user.settle()
    truth = make()
    assert compare(user.picks.data, truth.centres, truth.diameter).f1 > 0.95
    assert user.widget.status.advice.text() == ""
