"""Image processing that belongs to no one method: arrays in, arrays out."""
