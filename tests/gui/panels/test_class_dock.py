import pytest
from qtpy.QtWidgets import QDockWidget


def test_the_gallery_comes_back_and_goes_with_the_widget(user):
    dock, docks = user.widget.class_dock, user.viewer.window.dock_widgets
    assert not dock.restore.isVisible()
    user.widget.classes.parent().destroyOnClose()
    assert dock.restore.isVisible()
    user.click(dock.restore)
    assert (user.widget.classes.isVisible(), dock.restore.isVisible()) == (True, False)
    user.close_dock()
    assert "2-D classes" not in docks


def test_the_gallery_is_there_only_with_classes_and_shares_its_place_with_the_console(user):
    user.open()
    classes, window = user.widget.classes, user.widget.window()
    assert min(tile.picture.width() for tile in classes.tiles.by_number.values()) >= 100
    hint = classes.hint
    assert hint.height() >= hint.heightForWidth(hint.width())
    console = window.findChild(QDockWidget, "console")
    console.show()
    try:
        assert console in window.tabifiedDockWidgets(classes.parent())
    finally:
        console.hide()
    window.layout().activate()
    height, zoom = user.viewer.canvas.size[0], user.viewer.scene.camera.zoom
    user.state.editor.change(method="paper")
    assert user.viewer.canvas.size[0] > height + 100
    assert user.viewer.canvas.size[0] / user.viewer.scene.camera.zoom == pytest.approx(
        height / zoom
    )
    assert (classes.isVisible(), user.widget.class_dock.restore.isVisible()) == (False, False)
    assert user.widget.curate.training.isHidden()
    user.state.editor.change(method="full")
    user.settle()
    assert (classes.isVisible(), user.widget.curate.training.isHidden()) == (True, False)
