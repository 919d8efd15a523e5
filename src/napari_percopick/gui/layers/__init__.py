"""The napari layers that show the state, and turn changes made on the canvas into edits."""
