"""Distances on the globe."""

from typing import Any

import numpy as np

from wxetl.series import Floats

EARTH_RADIUS_KM = 6371.0


def distance_km(lat1: Any, lon1: Any, lat2: Any, lon2: Any) -> Floats:
    """Great-circle distance between points given in degrees."""
    a, b = np.radians(lat1), np.radians(lat2)
    half = (
        np.sin((b - a) / 2) ** 2
        + np.cos(a) * np.cos(b) * np.sin(np.radians(np.subtract(lon2, lon1)) / 2) ** 2
    )
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(half, 1)))


def in_space(lat_deg: Any, lon_deg: Any) -> Floats:
    """Points on the WGS84 ellipsoid as x, y, z in metres, on the last axis.

    Straight distances between them are true to 0.01 % over 300 km, anywhere on Earth.
    """
    lat, lon, squared = np.radians(lat_deg), np.radians(lon_deg), 6.69437999014e-3
    radius = 6_378_137 / np.sqrt(1 - squared * np.sin(lat) ** 2)
    return np.stack(
        [
            radius * np.cos(lat) * np.cos(lon),
            radius * np.cos(lat) * np.sin(lon),
            radius * (1 - squared) * np.sin(lat),
        ],
        axis=-1,
    )
