"""The algorithm of Langovoy, Habeck and Schölkopf, exactly. It imports none of the stages."""
