"""From matches to the score map that is scanned, and from its clusters to picks."""
