"""Clients of agencies' services. They save files, which the readers then take like any others."""
