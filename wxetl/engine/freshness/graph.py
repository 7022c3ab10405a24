"""The layers, and what each rests on: the values of other layers, and fingerprints of settings and stations."""

import hashlib
from dataclasses import dataclass
from typing import Literal, NamedTuple

from wxetl.config import Config
from wxetl.engine.edits import edits_by_series
from wxetl.variables import VARIABLES
from wxetl.warehouse.catalog import Catalog


class Edge(NamedTuple):
    #: readings, checked (what quality control leaves of them), filled (estimates, and days made with them), or
    #: shown (doubts and derived radiation, which no computation rests on).
    source: str
    #: Whose values count: the series', the station's, its neighbours' too, its guides' of any variable, or all.
    reach: Literal["series", "station", "neighbors", "guides", "anywhere"]
    #: Only daily values count, or only sub-daily ones.
    daily: bool | None = None
    #: They count only for what was made with this option.
    option: str | None = None
    #: Sub-daily values rest on those of any other step too, and on daily readings of any variable.
    across_steps: bool = False


@dataclass(frozen=True)
class Layer:
    #: For messages. It goes on with the stations or points.
    words: str
    rests_on: tuple[Edge, ...]
    #: The views that show it.
    views: tuple[str, ...]


_SOURCES = ("readings", "checked", "filled")
_FILLED_FROM: tuple[Literal["neighbors", "guides"], ...] = ("neighbors", "guides")
_FINAL = (
    "daily", "subdaily", "daily_values", "subdaily_values", "monthly", "yearly", "normals", "coverage", "gaps",
    "daily_et", "homogenized_values", "trends", "indices",
)  # fmt: skip
_SPATIAL = (
    Edge("readings", "anywhere", True),
    Edge("checked", "anywhere", True),
    Edge("filled", "anywhere", True, "filled"),
)

LAYERS = {
    "checked": Layer(
        "the checks of",
        (Edge("readings", "neighbors"),),
        (*_FINAL, "qc_flags", "breaks", "corrections", "neighbors"),
    ),
    "filled": Layer(
        "the estimates of",
        tuple(
            Edge(source, reach, across_steps=True)
            for source in ("readings", "checked")
            for reach in _FILLED_FROM
        ),
        (*_FINAL, "imputations"),
    ),
    # These are cheap, so each command brings them up to date.
    "days": Layer("the days of", tuple(Edge(source, "station", False) for source in _SOURCES), _FINAL),
    "derived": Layer(
        "the derived radiation and Penman of", tuple(Edge(source, "station") for source in _SOURCES), _FINAL
    ),
    # So are the tables that hold the final values, and the neighbours' correlations. They are never left stale.
    "final": Layer("", tuple(Edge(source, "series") for source in (*_SOURCES, "shown")), ()),
    "pairs": Layer("", tuple(Edge(source, "series") for source in ("readings", "checked")), ()),
    # All stations' steps are fitted together.
    "homogenized": Layer(
        "the adjustments of",
        tuple(Edge(source, "anywhere", True) for source in _SOURCES),
        ("homogenized_values", "trends"),
    ),
    "points": Layer("the interpolated values of", _SPATIAL, ("point_daily",)),
    "grid": Layer("the report's map of the", _SPATIAL, ()),
    "projection": Layer("the projection for", _SPATIAL, ("projection_daily",)),
}
#: Fill settings that say when to work, and not what comes of it.
SCHEDULING = ("qc", "derive", "refit_days")


class Fingerprint(NamedTuple):
    """A row of wx.basis. One with a series stands for that series' values in a source, as the checks see them.

    With times, in seconds, it stands for an edit, and so for those values alone.
    """

    layer: str
    subject: str | None
    digest: str
    series_id: int | None = None
    variable: str | None = None
    step_s: int | None = None
    lat: float | None = None
    lon: float | None = None
    first_time: int | None = None
    last_time: int | None = None


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def fingerprints(catalog: Catalog, config: Config) -> list[Fingerprint]:
    spatial, qc = config.interpolate.fingerprint("qc"), config.qc
    rows = [Fingerprint("filled", None, config.fill.fingerprint(*SCHEDULING))]
    rows.append(Fingerprint("homogenized", None, config.homogenize.fingerprint("run")))
    masts = sorted((i, site.wind_height) for i, site in catalog.sites.items() if site.wind_height)
    rows += [Fingerprint(layer, None, digest(spatial, masts)) for layer in ("points", "grid", "projection")]
    general, days, checks = qc.fingerprint("rules", "corrections", "edits"), config.days.fingerprint(), {}
    logging = {entry.station_id for entry in catalog.entries.values() if not entry.daily}
    scoped = [(rule.stations, rule.fingerprint("stations")) for rule in qc.scoped]
    for station_id, site in catalog.sites.items():
        own, place = config.stations.get(station_id), (site.lat, site.lon, site.elevation)
        local_day = digest(days, own and own.day_start, place[:2], site.timezone, site.stamp_zone)
        rows.append(Fingerprint("days", station_id, local_day))
        guides = [guide_id for guide_id, _ in catalog.guides.get(station_id, ())]
        if station_id in logging or guides:
            rows.append(Fingerprint("filled", station_id, digest(local_day, guides)))
        rows.append(
            Fingerprint("derived", station_id, digest(config.fill.derive, spatial, place, site.wind_height))
        )
        rules = [text for stations, text in scoped if station_id in (stations or [station_id])]
        checks[station_id] = digest(config.fill.qc, general, rules, place)
    edits = edits_by_series(qc, catalog, config)
    for entry in catalog.entries.values():
        if entry.station_id in checks and (entry.readings or entry.series_id in catalog.witnesses):
            site, phase = catalog.sites[entry.station_id], entry.first % entry.step
            text = digest(checks[entry.station_id], phase, VARIABLES[entry.variable].declaration)
            series = entry.series_id, entry.variable, entry.step, site.lat, site.lon
            rows.append(
                Fingerprint("readings" if entry.readings else "checked", entry.station_id, text, *series)
            )
            timed = edits.get(entry.series_id, []) if entry.readings else []
            for n, (edit, first, last) in enumerate(timed):
                # Where edits overlap, their order counts.
                text = digest(
                    [
                        one.fingerprint()
                        for one, a, b in timed[: n + 1]
                        if one is edit or (a <= last and b >= first)
                    ]
                )
                rows.append(Fingerprint("readings", entry.station_id, text, *series, first, last))
    return rows
