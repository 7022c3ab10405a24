"""The credit that the sources which wxetl downloads from ask for."""

from collections.abc import Container

#: By input format.
_CREDITS = {
    "aemet": "Data from the Agencia Estatal de Meteorología, © AEMET.",
    "dwd": "Data from the Deutscher Wetterdienst (https://opendata.dwd.de).",
    "eccc": "Data source: Environment and Climate Change Canada.",
    "ghcnd": "Data from NOAA's Global Historical Climatology Network - Daily. Some countries' data in it may not be "
    "passed on commercially.",
    "nasa-power": "Data from the POWER project of NASA's Langley Research Center (https://power.larc.nasa.gov).",
    "open-meteo": "Weather data by Open-Meteo.com (https://open-meteo.com), CC BY 4.0, with modified information of "
    "the Copernicus Climate Change Service.",
    "era5": "Contains modified information of the Copernicus Climate Change Service (ERA5).",
}


def credits_for(sources: Container[str]) -> list[str]:
    return [text for source, text in _CREDITS.items() if source in sources]
