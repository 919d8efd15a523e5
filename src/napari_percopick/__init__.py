"""Pick particles in cryo-EM micrographs with scan windows and percolation."""
