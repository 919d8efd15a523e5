import mrcfile
import numpy as np
import pytest
from qtpy.QtCore import Qt

from napari_percopick import simulate


def test_the_overview_opens_micrographs_and_rejects_outliers(user, answers):
    for seed, (name, count) in enumerate({"d": 22, "e": 0, "f": 24}.items()):
        mrcfile.write(
            f"mics/{name}.mrc", simulate((403, 517), count=count, contrast=1, seed=seed).image
        )
    user.open()
    user.widget.tabs.setCurrentIndex(3)
    answers.path, overview = "out", user.widget.save.batch.overview
    user.widget.save.microscope_fold.expand(animate=False)
    user.pick_all()
    chart = overview.chart
    assert chart.visibleRegion().boundingRect() == chart.rect()
    assert "placeholders" in user.widget.save.batch.warnings.text()
    assert chart.series["Picks"].tolist() == [20, 23, 26, 22, 0, 24]
    assert chart.series["Threshold θ"][0] == pytest.approx(
        user.state.picker.result.detection.threshold
    )
    assert np.flatnonzero(chart.selected).tolist() == [4]
    assert overview.reasons.text() == "Likely bad: 1 with no picks."
    user.click(overview.reject)
    assert overview.reasons.isHidden()
    user.drag_on(chart, chart.dots()[0, 2])
    assert user.state.view.image.path.name == "c.mrc"
    user.drag_on(chart, (0, 0), (chart.dots()[0, 1, 0] + 5, chart.height()))
    user.click(overview.reject)
    rejected = {m["path"] for m in user.stored()["micrographs"] if m["rejected"]}
    assert rejected == {"a.mrc", "b.mrc", "e.mrc"}
    assert user.widget.curate.list.topLevelItem(4).checkState(0) == Qt.CheckState.Unchecked
