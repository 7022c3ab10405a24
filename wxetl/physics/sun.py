"""The sun's place in the sky. Angles are radians unless their name says degrees."""

from typing import Any

import numpy as np

from wxetl.series import Floats

_SOLAR_CONSTANT_KW = 1.361
_JULIAN_DAY_1970 = 2_440_588


def julian_day(dates: Any) -> Floats:
    """The Julian day number, in days, of dates or ISO strings, as in the meteoland guide (De Cáceres, 2017).
    2000-01-01 is 2451545.
    """
    return np.asarray(dates, "datetime64[D]").astype(np.int64) + float(_JULIAN_DAY_1970)


def _orbit(julian: Any) -> tuple[Floats, Floats, Floats, Floats]:
    """Apparent longitude, obliquity, distance in AU and mean longitude, by the low-accuracy solar formulas."""
    t = (np.asarray(julian, float) - 2_451_545) / 36_525
    mean_longitude = 280.46646 + 36000.76983 * t + 0.0003032 * t**2
    anomaly = np.radians(357.52911 + 35999.05029 * t - 0.0001537 * t**2)
    node = np.radians(125.04 - 1934.136 * t)
    centre = (
        (1.914602 - 0.004817 * t - 0.000014 * t**2) * np.sin(anomaly)
        + (0.019993 - 0.000101 * t) * np.sin(2 * anomaly)
        + 0.000289 * np.sin(3 * anomaly)
    )
    obliquity = (
        23
        + 26 / 60
        + (21.448 - 46.815 * t - 0.00059 * t**2 + 0.001813 * t**3) / 3600
        + 0.00256 * np.cos(node)
    )
    eccentricity = 0.016708634 - 0.000042037 * t - 0.0000001267 * t**2
    distance = 1.000001018 * (1 - eccentricity**2) / (1 + eccentricity * np.cos(anomaly + np.radians(centre)))
    longitude = mean_longitude + centre - 0.00569 - 0.00478 * np.sin(node)
    return np.radians(longitude), np.radians(obliquity), distance, np.radians(mean_longitude)


def declination(julian: Any) -> Floats:
    """The sun's declination on a Julian day, radians, by the solar position formulas of the meteoland guide (De
    Cáceres, 2017).
    """
    longitude, obliquity, _, _ = _orbit(julian)
    return np.arcsin(np.sin(obliquity) * np.sin(longitude))


def solar_constant(julian: Any) -> Floats:
    """The flux at the top of the atmosphere on a Julian day, kW/m²: 1.361 over the square of the sun's distance in
    AU, as in the meteoland guide (De Cáceres, 2017).
    """
    return _SOLAR_CONSTANT_KW / _orbit(julian)[2] ** 2


def equation_of_time(julian: Any) -> Floats:
    """How far the true sun is ahead of the mean sun, as an hour angle."""
    longitude, obliquity, _, mean_longitude = _orbit(julian)
    right_ascension = np.arctan2(np.cos(obliquity) * np.sin(longitude), np.cos(longitude))
    return (mean_longitude - np.radians(0.0057183) - right_ascension + np.pi) % (2 * np.pi) - np.pi


def sunset_angle(lat_deg: Any, declination_rad: Any) -> Floats:
    """The hour angle of sunset on level ground: 0 in polar night, π in polar day."""
    return np.arccos(np.clip(-np.tan(np.radians(lat_deg)) * np.tan(declination_rad), -1, 1))


def sun_elevation(lat_deg: Any, declination_rad: Any, hour_angle_rad: Any) -> Floats:
    """The sun's height above a level horizon, radians, without refraction (Garnier and Ohmura, 1968)."""
    lat = np.radians(lat_deg)
    sine = np.sin(lat) * np.sin(declination_rad) + np.cos(lat) * np.cos(declination_rad) * np.cos(
        hour_angle_rad
    )
    return np.arcsin(np.clip(sine, -1, 1))


def hours_of_sun(lat_deg: float, lon_deg: float, middle_days: Floats, length_s: float) -> Floats:
    """How long the sun's upper rim is above a level horizon, in intervals as for `top_of_atmosphere`."""
    days, which = np.unique(np.floor(middle_days), return_inverse=True)
    tilt, ahead = (f(days + _JULIAN_DAY_1970)[which] for f in (declination, equation_of_time))
    lat = np.radians(lat_deg)
    # Refraction and the sun's radius keep it in sight until its centre is 0.833° below.
    cosine = (np.sin(np.radians(-0.833)) - np.sin(lat) * np.sin(tilt)) / np.maximum(
        np.cos(lat) * np.cos(tilt), 1e-9
    )
    sunset = np.arccos(np.clip(cosine, -1, 1))

    def since_noon(angle: Floats) -> Floats:
        turns = np.floor(angle / (2 * np.pi) + 0.5)
        return 2 * turns * sunset + np.clip(angle - 2 * np.pi * turns, -sunset, sunset)

    middle, half = (
        2 * np.pi * (middle_days % 1 - 0.5) + np.radians(lon_deg) + ahead,
        np.pi * length_s / 86_400,
    )
    return (since_noon(middle + half) - since_noon(middle - half)) * 12 / np.pi


def top_of_atmosphere(lat_deg: float, lon_deg: float, middle_days: Floats, length_s: float) -> Floats:
    """Mean flux on level ground above the atmosphere, W/m², over intervals of `length_s`.

    `middle_days` is the middle of each interval, in days since 1970 UTC.
    """
    if not middle_days.size:
        return np.zeros(0)
    # The orbit changes slowly, so it is worked out every other day and interpolated.
    knots = np.arange(np.floor(middle_days.min()) - 2, middle_days.max() + 4, 2)
    julian = knots + _JULIAN_DAY_1970 - 0.5
    tilt, flux, ahead = (
        np.interp(middle_days, knots, f(julian)) for f in (declination, solar_constant, equation_of_time)
    )
    lat, sunset = np.radians(lat_deg), sunset_angle(lat_deg, tilt)
    level, swing = np.sin(lat) * np.sin(tilt), np.cos(lat) * np.cos(tilt)
    per_day = 2 * (level * sunset + swing * np.sin(sunset))
    if length_s >= 86_400:
        return 1000 * flux * per_day / (2 * np.pi)

    def since_noon(angle: Floats) -> Floats:
        turns = np.floor(angle / (2 * np.pi) + 0.5)
        lit = np.clip(angle - 2 * np.pi * turns, -sunset, sunset)
        return turns * per_day + level * lit + swing * np.sin(lit)

    middle, half = (
        2 * np.pi * (middle_days % 1 - 0.5) + np.radians(lon_deg) + ahead,
        np.pi * length_s / 86_400,
    )
    mean = 1000 * flux * (since_noon(middle + half) - since_noon(middle - half)) / (2 * half)
    return np.where(mean > 1e-6, mean, 0.0)
