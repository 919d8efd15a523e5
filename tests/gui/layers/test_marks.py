import numpy as np

from napari_percopick.gui.layers.marks import REMOVED


def marked(layer, lines):
    """Give the middle of each mark that is made of so many `lines`."""
    starts, steps = np.moveaxis(layer.data.reshape(-1, lines, 2, 2), 2, 0)
    return (starts + steps / 2).mean(axis=1)


def test_near_misses_and_removed_clusters_are_marked_on_request(user):
    user.open()
    everything = user.picks.data.copy()
    scores = user.picks.features["score"].to_numpy()
    everything = everything[scores >= 0.7 * scores[10]]
    user.show("near", "removed")
    user.set("threshold", float(scores[10]))
    user.delete_pick(0)
    user.settle()
    near, removed = marked(user.layer("near"), 6), marked(user.layer("removed"), 2)
    assert len(near) >= 7
    assert np.allclose(removed, everything[:1])
    assert np.allclose(user.layer("removed").edge_color, REMOVED["edit"])
    assert np.allclose(np.sort([*near, *removed, *user.picks.data], 0), np.sort(everything, 0))
    assert user.widget.status.removed.text() == "Removed: 1 by you"
    user.picks.add(user.picks.data[0] + 3)  # in place of an automatic pick, which is no removal
    user.settle()
    assert np.allclose(marked(user.layer("removed"), 2), removed)
