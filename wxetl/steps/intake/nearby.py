"""What the stations around a new one say of the units that were assumed for it."""

import numpy as np
import polars as pl

from wxetl.errors import InputError
from wxetl.readers.headers import unit_of
from wxetl.readers.shapes import Series
from wxetl.series import DAY
from wxetl.variables import VARIABLES
from wxetl.warehouse.loading import timestamps
from wxetl.warehouse.store import Store

_KM = 50
_RIVALS = {"temperature": ("F",), "depth": ("in", "0.1mm"), "speed": ("km/h",), "radiation": ("MJ/m2",)}


def check_nearby(store: Store, series: Series, lat: float, lon: float, elevation: float | None) -> None:
    """Stop if the readings are far from every neighbour's, and another unit would bring them among those."""
    traits = VARIABLES[series.variable]
    if series.step != DAY or series.extent.size < 60 or traits.quantity not in _RIVALS or traits.declaration:
        return
    one = series.load()
    given = pl.DataFrame({"time": timestamps(one.seconds), "value": one.values})
    rows = store.rows(
        "ingest/nearby_means",
        given=given,
        variable=one.variable,
        lat=lat,
        lon=lon,
        elevation=elevation,
        km=_KM,
    )
    if not rows:
        return
    theirs, own = np.array([row[1:] for row in rows], float).T

    def apart(values: np.ndarray) -> np.ndarray:
        """1 is as far as sites differ: 10 °C, or a factor of 2.5."""
        if traits.quantity == "temperature":
            return np.abs(values - theirs) / 10
        return np.abs(np.log((values + 1e-3) / (theirs + 1e-3))) / np.log(2.5)

    for name in _RIVALS[traits.quantity] if apart(own).min() > 1 else ():
        unit = unit_of(name, one.variable)
        if unit and np.median(apart(unit.convert(own, DAY))) < 0.4:
            raise InputError(
                f"{one.variable} of {one.station_id} averages {own[0]:.3g}, "
                f"and at {rows[0][0]} nearby {theirs[0]:.3g} {traits.unit}",
                f"State the unit, such as --unit {one.variable}={name}; "
                f"or confirm it with --unit {one.variable}={traits.unit}.",
                int(one.lines[0]),
                fix={"units": {one.variable: name}},
            )
