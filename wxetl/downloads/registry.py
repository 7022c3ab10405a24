"""The services."""

from wxetl.downloads import aemet, dwd, eccc, ghcnd, open_meteo, power

SERVICES = {
    "aemet": aemet.SERVICE,
    "dwd": dwd.SERVICE,
    "eccc": eccc.SERVICE,
    "ghcnd": ghcnd.SERVICE,
    "open-meteo": open_meteo.SERVICE,
    "power": power.SERVICE,
}
