"""Micrographs in, picks out. The only place where coordinates are called x and y."""
