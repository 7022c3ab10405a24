"""The step of homogenisation."""
