"""Estimates, and the values that are computed from the final ones."""
