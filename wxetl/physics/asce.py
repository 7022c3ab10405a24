"""The standardised reference evapotranspiration of ASCE-EWRI (2005), for daily steps."""

from typing import Any

import numpy as np

from wxetl.series import Floats


def extraterrestrial_radiation(lat_deg: Any, day_of_year: Any) -> Floats:
    """Radiation on level ground at the top of the atmosphere, MJ/m² a day (ASCE eq. 21)."""
    lat, season = np.radians(lat_deg), 2 * np.pi * np.asarray(day_of_year) / 365
    declination = 0.409 * np.sin(season - 1.39)
    sunset = np.arccos(np.clip(-np.tan(lat) * np.tan(declination), -1, 1))
    height = sunset * np.sin(lat) * np.sin(declination) + np.cos(lat) * np.cos(declination) * np.sin(sunset)
    return 24 / np.pi * 4.92 * (1 + 0.033 * np.cos(season)) * height
