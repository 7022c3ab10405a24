"""The default method. docs/filling.md describes it."""

from wxetl.fill.auto.one_weather import BY_NEIGHBORS, BY_READING
from wxetl.fill.auto.station import ALONE, Model, fill, fill_with

#: The methods whose estimates depend on all of the station's record, and on no stored model.
FROM_OWN_RECORD = (*ALONE, BY_READING, BY_NEIGHBORS)

__all__ = ["FROM_OWN_RECORD", "Model", "fill", "fill_with"]
