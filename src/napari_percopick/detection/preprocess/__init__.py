"""Bin the micrograph and whiten its background."""
