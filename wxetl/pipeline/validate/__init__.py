"""Hiding readings, to score the methods."""
