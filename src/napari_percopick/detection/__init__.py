"""Arrays in, arrays out. Coordinates are (row, column)."""
