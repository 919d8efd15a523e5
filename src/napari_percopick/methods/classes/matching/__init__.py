"""Correlate a whitened micrograph with the round template and with the classes."""
