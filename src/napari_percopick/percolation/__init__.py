"""The rule of Langovoy, Habeck and Schölkopf. `rule.py` runs it, for every method."""
