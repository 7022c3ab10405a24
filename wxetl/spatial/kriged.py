"""A day's weather by kriging: what is kriged, and how it is put together."""

from dataclasses import dataclass, replace

import numpy as np

from wxetl.physics import air
from wxetl.series import Floats
from wxetl.spatial import heights, kriging, provenance, showers, wind
from wxetl.spatial.kriging import Between, System, Variogram
from wxetl.spatial.reach import Nearest
from wxetl.spatial.shapes import WITH_ERROR, Fields, Network, Places
from wxetl.spatial.stations import first_known

#: Solved equations, by the stations that they are for and by what is kriged.
Systems = dict[bytes, dict[str, System]]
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
}


def _root(rain: Floats) -> Floats:
    return np.sqrt(np.maximum(rain, 0))


def _values(network: Network, name: str) -> Floats:
    get = network.get
    if name == "root":
        return _root(get("precip"))
    if name == "warmth":  # what the measured mean adds to the mean of the extremes
        return get("tmean") - (get("tmax") + get("tmin")) / 2
    if name in ("east", "north"):
        vector = wind.vectors(get("wind_speed"), get("wind_dir"))
        return np.where(np.isnan(vector), np.nan, vector.real if name == "east" else vector.imag)
    return get(name)


@dataclass(frozen=True)
class Fitting:
    """The unit of work that gives one variogram."""

    stations: Places
    values: Floats
    lapse: float

    @property
    def working_bytes(self) -> int:
        return 80 * len(self.stations) ** 2

    def variogram(self) -> Variogram:
        return kriging.fit(self.stations, self.values, self.lapse)


def fittings(network: Network, near: Places) -> dict[str, Fitting]:
    middle = near.take(slice(len(near) // 2, len(near) // 2 + 1))
    network = network.around(middle, _FIT_STATIONS)
    network = network.only(Nearest(middle, network.stations).linked())
    found = {}
    for name in ("tmax", "tmin", "root", "rhmean", "wind_speed", "clearness"):
        # Estimates from climate alone have none of a day's pattern.
        variable = {"root": "precip", "clearness": "rs"}.get(name, name)
        values = np.where(
            provenance.basis(network, variable) < provenance.CLIMATE, _values(network, name), np.nan
        )
        useful = np.flatnonzero((values > 0 if name == "root" else ~np.isnan(values)).any(axis=1))
        found[name] = Fitting(
            network.stations, values[useful[:: 1 + useful.size // _FIT_DAYS]], _LAPSE.get(name, 0)
        )
    return found


def fit(network: Network, near: Places) -> dict[str, Variogram]:
    return {name: one.variogram() for name, one in fittings(network, near).items()}


class Kriged:
    def __init__(
        self, network: Network, targets: Places, models: dict[str, Variogram], systems: Systems
    ) -> None:
        """`systems` are those that have been solved for this network. More are added."""
        # Another region's stations would pull the mean, the slope and the errors to their own. A cut at a fixed
        # distance would leave seams between the tiles of a wide network.
        linked = Nearest(targets, network.stations).linked()
        network = network if linked.size == len(network.stations) else network.only(linked)
        self.network, self.targets, self.models = network, targets, models
        self.systems = systems.setdefault(linked.tobytes(), {})
        self.errors: Fields = {}
        self._between = Between(targets, network.stations)
        self._nearest = Nearest(targets, network.stations)

    def _krige(self, name: str, values: Floats, model: str) -> Floats:
        """The standard error is kept, for the variables that have one."""
        error: Floats | None
        if np.isnan(values).all():
            estimate = error = np.full((len(values), len(self.targets)), np.nan, np.float32)
        else:
            lapse, stations = _LAPSE.get(name, 0), self.network.stations
            if name not in self.systems:
                self.systems[name] = System(stations, values, self.models[model], lapse)
            system = self.systems[name]
            estimate = system.estimate(self._between)
            error = system.error(self._between) if name in WITH_ERROR else None
            reached = heights.within_span(self.targets.elevation, system.stations.elevation)
            if (beyond := self.targets.elevation - reached).any():
                moved = replace(self.targets, elevation=reached).take(beyond != 0)
                estimate[:, beyond != 0] = system.estimate(Between(moved, stations))
                if lapse:
                    estimate += heights.LAPSE * beyond
                    error = error if error is None else np.hypot(error, heights.LAPSE_DOUBT * beyond)
            self._nearest.empty_beyond_reach(~np.isnan(values), estimate, *([] if error is None else [error]))
        if error is not None and name in WITH_ERROR:
            if f"{name}_sd" in self.network.values:
                error = np.hypot(error, self._carried_error(name, model))
            self.errors[f"{name}_se"] = error
        return estimate.astype(np.float32)

    def _carried_error(self, name: str, model: str) -> Floats:
        """What the stations' estimates bring of their own errors, which they are taken to have in common."""
        sd, present = self.network.get(f"{name}_sd"), ~np.isnan(self.network.get(name))
        carried = self._krige(f"{name}_sd", np.where(present, np.nan_to_num(sd), np.nan), model)
        if (present & np.isnan(sd)).any():  # the published fill methods give no error
            carried[np.isnan(self._nearest.values(present, sd))] = np.nan
        return carried

    def field(self, name: str) -> Floats:
        return self._krige(name, _values(self.network, name), _LIKE.get(name, name))

    def rain(self) -> Floats:
        """The square root, which one storm cannot dominate, decides wet or dry; the amount is kriged as it is."""
        rain, sample = self.network.get("precip"), self.network.rain_sample
        score = self.field("root")
        amount = np.maximum(self._krige("precip", rain, "root"), 0)
        if sample is None or not (sample > 0).any():
            sample = showers.rainy_sample(rain)
        if not sample.size:
            return amount
        samples = {"roots": _root(sample), "amounts": sample, "chances": np.sign(_root(sample))}
        roots, amounts, chances = (np.maximum(self._krige(*one, "root"), 0) for one in samples.items())
        threshold = showers.threshold(roots, np.nansum(chances, axis=0))
        return np.where(score <= threshold, np.float32(0), amount * showers.gain(amounts, roots > threshold))

    def fields(self) -> Fields:
        low, high = heights.ordered_extremes(
            self.field("tmin"), self.field("tmax"), self.network.get("tmax") - self.network.get("tmin")
        )
        mean = np.clip((low + high) / 2 + np.nan_to_num(self.field("warmth")), low, high)
        cold, warm, usual = (air.saturation_vapour_pressure(t) for t in (low, high, mean))
        vapour = first_known(usual * np.clip(self.field("rhmean"), 1, 100) / 100, cold)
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
            "wind_speed": np.maximum(self.field("wind_speed"), 0),
            "wind_dir": wind.speed_and_direction(self.field("east") + 1j * self.field("north"))[1],
            "usual_range": np.abs(self.field("usual_range")),
            "clearness": np.clip(self.field("clearness"), 0.02, 0.9),
        }
        return out | self.errors
