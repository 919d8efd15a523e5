"""The parts of the dock widget, each of which shows some of the state."""
