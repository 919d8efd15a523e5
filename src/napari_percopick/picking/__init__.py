"""What all methods share: their interface, the pipeline that runs one, and its result."""
