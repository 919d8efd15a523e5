"""The published algorithm on the binned micrograph, with nothing around it."""
