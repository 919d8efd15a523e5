"""What is found once for a data set, from a sample of its micrographs."""
