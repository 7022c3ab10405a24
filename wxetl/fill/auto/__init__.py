"""The default method. docs/filling.md describes it."""

from wxetl.fill.auto.station import Model, fill, fill_with

__all__ = ["Model", "fill", "fill_with"]
