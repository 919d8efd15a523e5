def test_the_gallery_comes_back_and_goes_with_the_widget(user):
    dock, docks = user.widget.class_dock, user.viewer.window.dock_widgets
    assert not dock.restore.isVisible()
    user.widget.classes.parent().destroyOnClose()
    assert dock.restore.isVisible()
    user.click(dock.restore)
    assert (user.widget.classes.isVisible(), dock.restore.isVisible()) == (True, False)
    user.close_dock()
    assert "2-D classes" not in docks
