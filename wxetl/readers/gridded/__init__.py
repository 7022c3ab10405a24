"""Terrain, wind fields and climate models."""
