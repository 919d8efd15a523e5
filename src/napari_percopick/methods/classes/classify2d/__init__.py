"""Reference-free 2-D classification. Lengths in constants are in particle diameters."""
