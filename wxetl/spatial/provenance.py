"""What the stations' values rest on, and so a place's.

Beside a variable that has estimates, a network holds `NAME_basis`, and `NAME_sd` for their errors. Beside radiation
it may hold `rs_from`.
"""

from dataclasses import replace

import numpy as np

from wxetl.physics import sky
from wxetl.series import Floats
from wxetl.spatial.reach import REACH_M, Nearest
from wxetl.spatial.shapes import Fields, Network, Places
from wxetl.spatial.stations import first_known
from wxetl.units import MJ_PER_WATT_DAY

#: Places in wx.bases(), which runs from the best to the weakest. A reading gives a place the first.
NEIGHBORS, CLIMATE = 1, 4
#: What radiation and humidity are made from, as wx.derivation reads it.
ITSELF, SUNSHINE, TEMPERATURE = 1, 2, 3
#: Only in a projection: derived and then scaled to the observations; the model's, corrected to what was derived at
#: the place; the observed mean; and the model's as it is.
SCALED, TO_DERIVED, OBSERVED_MEAN, UNCORRECTED = 4, 5, 6, 7
#: Each is interpolated by itself, but these tell of the same thing.
_HUMIDITY, _LIGHT = ("rhmean", "rhmax", "rhmin", "tdew", "ea"), ("rs", "sunshine")
_KIN = (
    dict.fromkeys(_HUMIDITY, _HUMIDITY) | dict.fromkeys(_LIGHT, _LIGHT) | {"tmean": ("tmean", "tmax", "tmin")}
)
#: The saturation vapour pressure grows by about this share a degree.
_VAPOUR_PER_DEGREE = 0.065


def sources(method: str) -> dict[str, str]:
    """The variables that a method carries to a place, each with the layer of a prepared network that it takes."""
    same = {name: name for name in ("tmax", "tmin", "precip", "wind_speed", "wind_dir")}
    if method == "thornton":
        return same | {"rhmean": "tdew"}
    return same | {"rhmean": "rhmean", "rhmax": "rhmax", "rhmin": "rhmin", "rs": "clearness"}


def basis(network: Network, name: str) -> Floats:
    return np.nan_to_num(network.get(f"{name}_basis"), nan=NEIGHBORS)


def without_needless_climate(network: Network) -> Network:
    """An estimate from climate alone would dilute the stations in reach that know something of the day."""
    values = dict(network.values)
    for name in network.values:
        if f"{name}_basis" in values and (invented := values[f"{name}_basis"] == CLIMATE).any():
            kin = _KIN.get(name, (name,))
            informed = np.any(
                [~np.isnan(network.get(k)) & (basis(network, k) < CLIMATE) for k in kin], axis=0
            )
            near = network.stations.distances(network.stations) <= REACH_M
            needless = invented & (informed.astype(np.float32) @ near > 0)
            for layer in (name, f"{name}_basis", f"{name}_sd"):
                values[layer] = np.where(needless, np.nan, values[layer])
    return replace(network, values=values)


def with_sunshine(network: Network) -> Network:
    """Radiation from sunshine, where a station has none of its own."""
    if "sunshine" not in network.values:
        return network
    dates = network.days.astype("datetime64[D]")[:, None]
    day_of_year = (dates - dates.astype("datetime64[Y]")).astype(int) + 1
    sunny = sky.from_sunshine(network.get("sunshine"), lat_deg=network.stations.lat, day_of_year=day_of_year)
    lacking = np.isnan(network.get("rs"))
    more = {
        "rs": first_known(network.get("rs"), sunny / MJ_PER_WATT_DAY),
        "rs_from": np.where(lacking, np.where(np.isnan(sunny), np.nan, SUNSHINE), ITSELF),
    }
    if "sunshine_basis" in network.values:
        more["rs_basis"] = np.where(lacking, network.get("sunshine_basis"), network.get("rs_basis"))
    return replace(network, values=network.values | more)


def of_humidity(read: Network, rh: Floats) -> Fields:
    """The basis and the error of `rh`, the one humidity that `prepared` made of what was `read`."""
    if not any(f"{name}_basis" in read.values for name in _HUMIDITY):
        return {}

    def sd(name: str) -> Floats:
        return read.values.get(f"{name}_sd", np.zeros(rh.shape))

    get, extremes = read.get, np.maximum(basis(read, "rhmax"), basis(read, "rhmin"))
    taken = [~np.isnan(one) for one in (get("rhmean"), get("rhmax") + get("rhmin"), get("tdew"), get("ea"))]
    bases = [basis(read, "rhmean"), extremes, basis(read, "tdew"), basis(read, "ea")]
    errors = [
        sd("rhmean"),
        (sd("rhmax") + sd("rhmin")) / 2,
        rh * _VAPOUR_PER_DEGREE * sd("tdew"),
        rh * sd("ea") / np.maximum(get("ea"), 1e-3),
    ]
    return {"rhmean_basis": np.select(taken, bases, np.nan), "rhmean_sd": np.select(taken, errors, np.nan)}


def _at_places(nearest: Nearest, network: Network, method: str, name: str, layer: Floats) -> Floats:
    """`layer` at the nearest station that gives this variable."""
    source = sources(method).get(name)
    return nearest.values(~np.isnan(network.get(source)) if source else np.zeros(layer.shape, bool), layer)


def made_from(network: Network, places: Places, method: str) -> Fields:
    nearest, found = Nearest(places, network.stations), {}
    for name in ("rhmean", "rs"):
        own = np.nan_to_num(network.get(f"{name}_from"), nan=ITSELF)
        found[name] = np.nan_to_num(_at_places(nearest, network, method, name, own), nan=TEMPERATURE)
    return found


def traced(network: Network, places: Places, method: str) -> Fields:
    """A place's value rests on what the nearest station's does; a derived one, on what its temperatures do."""
    nearest = Nearest(places, network.stations)
    names = ("tmax", "tmin", "precip", "wind_speed", "wind_dir", "rhmean", "rs")
    found = {
        f"{name}_basis": _at_places(nearest, network, method, name, basis(network, name)) for name in names
    }
    for name, codes in made_from(network, places, method).items():
        found[f"{name}_from"] = codes
        found[f"{name}_basis"] = first_known(
            found[f"{name}_basis"], np.fmax(found["tmax_basis"], found["tmin_basis"])
        )
    return found
