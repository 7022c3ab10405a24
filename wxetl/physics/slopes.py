"""Sunlight on sloping ground (Garnier and Ohmura, 1968), by hour angle: 0 at solar noon, negative before.

Latitude, slope and aspect are degrees; aspect is the direction that the slope faces, clockwise from north.
Radiation is MJ/m² a day, and `solar_constant_kw` is kW/m².
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from wxetl.physics.air import pressure_ratio
from wxetl.physics.sun import sunset_angle
from wxetl.series import Floats

_MJ_PER_KW_RADIAN = 43.2 / np.pi
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)


@dataclass(frozen=True)
class Exposure:
    """The cosine of the sun's incidence is a + b cos H + c sin H."""

    a: Floats
    b: Floats
    c: Floats
    #: The sine of the sun's height is level + swing cos H.
    level: Floats
    swing: Floats
    #: Three stretches of hour angle in which the slope is lit; those that are empty end where they begin.
    begins: Floats
    ends: Floats


def exposure(lat_deg: Any, slope_deg: Any, aspect_deg: Any, declination_rad: Any) -> Exposure:
    lat, slope, aspect, tilt = np.broadcast_arrays(
        np.radians(lat_deg), np.radians(slope_deg), np.radians(aspect_deg), declination_rad
    )
    a = np.sin(tilt) * (np.sin(lat) * np.cos(slope) + np.cos(lat) * np.sin(slope) * np.cos(aspect))
    b = np.cos(tilt) * (np.cos(lat) * np.cos(slope) - np.sin(lat) * np.sin(slope) * np.cos(aspect))
    c = -np.cos(tilt) * np.sin(slope) * np.sin(aspect)
    horizon, half = (
        sunset_angle(lat_deg, tilt),
        np.arccos(np.clip(-a / np.maximum(np.hypot(b, c), 1e-15), -1, 1)),
    )
    # A steep slope that faces the pole is lit in the morning and again in the evening.
    middles = np.add.outer(2 * np.pi * np.array([-1, 0, 1]), np.arctan2(c, b))
    begins, ends = (np.clip(middles + side * half, -horizon, horizon) for side in (-1, 1))
    return Exposure(a, b, c, np.sin(lat) * np.sin(tilt), np.cos(lat) * np.cos(tilt), begins, ends)


def day_length(lat_deg: Any, slope_deg: Any, aspect_deg: Any, declination_rad: Any) -> Floats:
    """Hours of direct sun on a slope (Garnier and Ohmura, 1968). The aspect is clockwise from north."""
    sun = exposure(lat_deg, slope_deg, aspect_deg, declination_rad)
    return (sun.ends - sun.begins).sum(axis=0) * 12 / np.pi


def sunrise_sunset(
    lat_deg: Any, slope_deg: Any, aspect_deg: Any, declination_rad: Any
) -> tuple[Floats, Floats]:
    """The first and last hour angle with direct sun on a slope, radians from solar noon (Garnier and Ohmura, 1968).

    NaN where there is none.
    """
    sun = exposure(lat_deg, slope_deg, aspect_deg, declination_rad)
    lit = sun.ends - sun.begins > 1e-12
    return np.fmin.reduce(np.where(lit, sun.begins, np.nan)), np.fmax.reduce(np.where(lit, sun.ends, np.nan))


def potential(sun: Exposure) -> Floats:
    """For a solar constant of 1 kW/m²."""
    # Few slopes have more than one stretch.
    lit = [n for n in range(3) if not (sun.ends[n] == sun.begins[n]).all()] or [1]
    rise, fall = (sun.a * h + sun.b * np.sin(h) - sun.c * np.cos(h) for h in (sun.begins[lit], sun.ends[lit]))
    return _MJ_PER_KW_RADIAN * np.maximum((fall - rise).sum(axis=0), 0)


def potential_radiation(
    lat_deg: Any, slope_deg: Any, aspect_deg: Any, declination_rad: Any, solar_constant_kw: Any
) -> Floats:
    """What a slope would get without an atmosphere, MJ/m² a day (Garnier and Ohmura, 1968)."""
    return solar_constant_kw * potential(exposure(lat_deg, slope_deg, aspect_deg, declination_rad))


def through_dry_air(sun: Exposure, elevation_m: Any) -> Floats:
    """What is left of `potential` after clean, dry air, whose transmittance is 0.87 at the zenith."""
    depth = np.log(0.87) * pressure_ratio(elevation_m)
    total = np.zeros(np.broadcast_shapes(sun.a.shape, depth.shape))
    for begin, end in zip(sun.begins, sun.ends):
        if not (end <= begin).all():
            for node, weight in zip(_NODES, _WEIGHTS):
                hour = (begin + end) / 2 + node * (end - begin) / 2
                cosine = np.cos(hour)
                passed = np.exp(depth / np.maximum(sun.level + sun.swing * cosine, 1e-3))
                total += weight * (end - begin) / 2 * (sun.a + sun.b * cosine + sun.c * np.sin(hour)) * passed
    return _MJ_PER_KW_RADIAN * total
