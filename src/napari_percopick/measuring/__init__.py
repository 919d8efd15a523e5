"""Measure picks, and compare them with references."""
