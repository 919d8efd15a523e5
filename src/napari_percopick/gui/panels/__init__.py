"""The parts of the dock widget, each a view of the `PickingState`."""
