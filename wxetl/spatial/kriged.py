"""A day's weather by kriging: what is kriged, and how it is put together."""

from typing import Any

import numpy as np

from wxetl.physics import air
from wxetl.series import Floats, Ints
from wxetl.spatial import kriging, wind
from wxetl.spatial.kriging import System, Variogram
from wxetl.spatial.shapes import Fields, Network, Places
from wxetl.spatial.stations import first_known

#: The change with height that is expected before the stations have spoken, °C/km.
_LAPSE = {"tmax": -6.5, "tmin": -5.0}
_FIT_DAYS, _FIT_STATIONS = 90, 200
#: These borrow another's variogram.
_LIKE = {
    "rhmax": "rhmean",
    "rhmin": "rhmean",
    "warmth": "tmax",
    "usual_range": "tmin",
    "east": "wind_speed",
    "north": "wind_speed",
    "precip": "root",
}


def _values(network: Network, name: str) -> Floats:
    get = network.get
    if name == "root":
        return np.sqrt(np.maximum(get("precip"), 0))
    if name == "warmth":  # what the measured mean adds to the mean of the extremes
        return get("tmean") - (get("tmax") + get("tmin")) / 2
    if name in ("east", "north"):
        vector = wind.vectors(get("wind_speed"), get("wind_dir"))
        return np.where(np.isnan(vector), np.nan, vector.real if name == "east" else vector.imag)
    return get(name)


def fit(network: Network, near: Places) -> dict[str, Variogram]:
    network = network.around(near.take(slice(len(near) // 2, len(near) // 2 + 1)), _FIT_STATIONS)
    models = {}
    for name in ("tmax", "tmin", "root", "rhmean", "wind_speed", "clearness"):
        values = _values(network, name)
        useful = np.flatnonzero((values > 0 if name == "root" else ~np.isnan(values)).any(axis=1))
        models[name] = kriging.fit(
            network.stations, values[useful[:: 1 + useful.size // _FIT_DAYS]], _LAPSE.get(name, 0)
        )
    return models


class Kriged:
    def __init__(
        self, network: Network, targets: Places, models: dict[str, Variogram], own: Ints | None = None
    ) -> None:
        """`own` gives, for each target, the station that it is and must not use."""
        self.network, self.targets, self.models, self.own = network, targets, models, own
        self.errors: Fields = {}

    def field(self, name: str, with_error: bool = False) -> Floats:
        values = _values(self.network, name)
        estimate: Any
        error: Any
        if np.isnan(values).all():
            estimate = error = np.full((len(values), len(self.targets)), np.nan, np.float32)
        else:
            system = System(
                self.network.stations, values, self.models[_LIKE.get(name, name)], _LAPSE.get(name, 0)
            )
            estimate, error = (
                system.at(self.targets, with_error)
                if self.own is None
                else system.without_own(self.targets, self.own, values)
            )
        if with_error:
            self.errors[f"{name}_se"] = error
        return estimate.astype(np.float32)

    def rain(self) -> Floats:
        """The square root, which one storm cannot dominate, decides wet or dry; the amount is kriged as it is."""
        root, mean = np.maximum(self.field("root"), 0), np.maximum(self.field("precip", with_error=True), 0)
        return np.where(root**2 < np.maximum(0.07, 0.15 * mean), np.float32(0), mean)

    def fields(self) -> Fields:
        low, high = self.field("tmin", True), self.field("tmax", True)
        low, high = np.where(low > high, high, low), np.where(low > high, low, high)
        mean = np.clip((low + high) / 2 + np.nan_to_num(self.field("warmth")), low, high)
        cold, warm, usual = (air.saturation_vapour_pressure(t) for t in (low, high, mean))
        vapour = first_known(usual * np.clip(self.field("rhmean", True), 1, 100) / 100, cold)
        rh = np.minimum(100 * vapour / usual, 100)
        out = {
            "tmin": low,
            "tmax": high,
            "tmean": mean,
            "precip": self.rain(),
            "ea": vapour,
            "rhmean": rh,
            "rhmin": np.clip(first_known(self.field("rhmin"), 100 * vapour / warm), 1, rh),
            "rhmax": np.clip(first_known(self.field("rhmax"), 100 * vapour / cold), rh, 100),
            "wind_speed": np.maximum(self.field("wind_speed", True), 0),
            "wind_dir": wind.speed_and_direction(self.field("east") + 1j * self.field("north"))[1],
            "usual_range": np.abs(self.field("usual_range")),
            "clearness": np.clip(self.field("clearness"), 0.02, 0.9),
        }
        return out | self.errors
