"""Match templates to a whitened micrograph. Lengths in constants are in particle diameters."""
