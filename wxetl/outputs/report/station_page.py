"""The page of one station."""

from collections import Counter
from dataclasses import dataclass, replace
from operator import itemgetter
from pathlib import Path
from typing import Any

import polars as pl

from wxetl.outputs import style
from wxetl.outputs.report import homogenized, series_data, validation
from wxetl.outputs.report.blocks import (
    Chart,
    Episodes,
    Json,
    Section,
    Table,
    Text,
    Viewer,
    write_page,
)
from wxetl.series import DAY, step_name
from wxetl.variables import VARIABLES

_OVERLAYS, _EPISODES = 3, 100


@dataclass(frozen=True)
class StationData:
    site: dict[str, Any]
    #: The step and variable of each of its data files, in the order of their buttons.
    series: list[tuple[int, str]]
    #: This station's rows of the views of these names, and its hidden readings.
    coverage: pl.DataFrame
    flags: pl.DataFrame
    breaks: pl.DataFrame
    neighbors: pl.DataFrame
    normals: pl.DataFrame
    yearly: pl.DataFrame
    validation: pl.DataFrame
    trials: pl.DataFrame
    findings: pl.DataFrame
    #: What homogenisation gave, and the trends of its years.
    adjustments: pl.DataFrame
    differences: pl.DataFrame
    years: pl.DataFrame
    trends: pl.DataFrame
    checked: bool
    filled: bool
    #: If its values are out of date, the command that renews them.
    stale: str | None


def write(data: StationData, path: Path, links: dict[str, str]) -> None:
    site = data.site
    place = (
        "no position given"
        if site["lat"] is None or site["lon"] is None
        else f"{site['lat']:.4f}°, {site['lon']:.4f}°"
    )
    subtitle = f"Station {site['station_id']}, {place}" + (
        "" if site["elevation"] is None else f", {site['elevation']:.0f} m"
    )
    series = _described(data, links)
    sections = [
        _series(data, series),
        _quality(data),
        _normals(data),
        homogenized.station_section(data.differences, data.adjustments, data.years, data.trends),
        validation.station_section(data.trials, data.validation),
        _neighbors(data, links),
    ]
    write_page(path, "../", site["name"], subtitle, sections, series)


def _described(data: StationData, links: dict[str, str]) -> list[Json]:
    """What the page needs to know of each series."""
    found, one_step = [], len({step for step, _ in data.series}) == 1
    columns = ("distance_km", "neighbor_id", "step_s", "variable", "overlap")
    pairs = [row for row in _rows(data.neighbors, *columns) if row[-1] and row[1] in links]

    def address(station_id: str, name: str, step: int) -> str:
        return f"{links[station_id].removesuffix('.html')}.series/{series_data.file_name(name, step)}"

    for step, name in data.series:
        traits, near = VARIABLES[name], sorted(row[:2] for row in pairs if row[2:4] == (step, name))
        found.append(
            {
                "variable": name, "step": step, "label": traits.label, "axis": f"{traits.label} ({traits.unit})",
                "button": name if one_step else f"{name}, {step_name(step)}",
                "circular": traits.kind == "direction", "file": address(data.site["station_id"], name, step),
                "neighbors": [
                    {"id": f"at {i}", "label": f"{i}, {km:.0f} km", "file": address(i, name, step)}
                    for km, i in near[:_OVERLAYS]
                ],
            }
        )  # fmt: skip
    return found


def _rows(frame: pl.DataFrame, *columns: str) -> list[tuple[Any, ...]]:
    """A station's tables are small, and plain Python shapes them sooner than a query can be planned."""
    return list(zip(*(frame.get_column(name).to_list() for name in columns)))


def _series(data: StationData, series: list[Json]) -> Section:
    undone = [Text("This station's checks or estimates are out of date.", data.stale)] if data.stale else []
    undone += [] if data.filled else [Text("The gaps have not been filled.", "wxetl fill --all")]
    worst = data.findings
    if worst.height > _EPISODES:
        worst = worst.filter(pl.int_range(pl.len()).over("variable") < _EPISODES)
    episodes = replace(Episodes.of("Findings, worst first", worst, worst.height), count=data.findings.height)
    return Section(
        "Series", [*undone, Viewer({"station": data.site["station_id"], "series": series}), episodes]
    )


def _coverage(data: StationData) -> Table:
    counts = ("observed", "corrected", "estimated", "derived", "missing", "rejected")
    rows = [
        (name, step_name(step), first.date(), last.date(), *rest)
        for name, step, first, last, *rest in _rows(
            data.coverage, "variable", "step_s", "first_time", "last_time", *counts, "climate"
        )
    ]
    titles = ["variable", "step", "from", "to", *counts, "from climate alone"]
    return Table("coverage", "Values by origin", pl.DataFrame(rows, titles, orient="row"))


def _quality(data: StationData) -> Section:
    if not data.checked:
        return Section(
            "Quality control", [_coverage(data), Text("The readings have not been checked.", "wxetl qc")]
        )
    blocks: list[Chart | Table | Text] = [Text("No reading was flagged.")]
    if data.flags.height:
        counts, actions = (
            Counter(_rows(data.flags, "variable", "rule", "action")),
            ("suspect", "rejected", "corrected"),
        )
        rules = [
            (*key, *(counts[*key, action] for action in actions))
            for key in sorted({key[:2] for key in counts})
        ]
        blocks = [
            Table(
                "flags_by_rule",
                "Flags by rule",
                pl.DataFrame(rules, ["variable", "rule", *actions], orient="row"),
            )
        ]
        time = pl.col("time").dt.date() if data.flags["step_s"].min() == DAY else pl.col("time")
        found = data.flags.filter(data.flags["action"] != "corrected").select(
            time, "variable", "rule", "action", "detail"
        )
        blocks += [Table("flags", "Rejected and suspect readings", found, most=200)] if found.height else []
    if data.breaks.height:
        blocks.append(
            Table(
                "breaks",
                "Lasting changes, which alter no value",
                data.breaks.select("date", "variable", "kind", "detail"),
            )
        )
    return Section("Quality control", [_coverage(data), *blocks])


def _climate_chart(title: str, rows: list[tuple[Any, ...]], x: str, rain_unit: str) -> list[Chart]:
    """Each row has a month or year, a variable and its value."""
    traces = []
    for name, colour in {"precip": style.SKY, **style.TEMPERATURE_COLOURS}.items():
        own = {when: value and round(value, 1) for when, variable, value in rows if variable == name and when}
        if any(value is not None for value in own.values()):
            symbol = {"tmax": "triangle-up", "tmin": "triangle-down"}.get(name, "circle")
            look = {"mode": "lines+markers", "line": {"color": colour}, "marker": {"symbol": symbol}}
            look = {"type": "bar", "marker": {"color": colour}} if name == "precip" else look
            traces.append({"name": name, "x": list(own), "y": list(own.values()), **look})
    if not traces:
        return []
    layout: dict[str, Any] = {"showlegend": True}
    if x == "month":
        layout["xaxis"] = {"tickvals": list(range(1, 13)), "ticktext": style.MONTHS}
    else:
        layout["xaxis"] = {"tickformat": "d", "dtick": max(1, len({row[0] for row in rows}) // 6)}
    rain = traces[0]["name"] == "precip"
    if rain and len(traces) > 1:
        traces[1:] = [trace | {"yaxis": "y2"} for trace in traces[1:]]
        layout["yaxis2"] = {
            "title": {"text": "Temperature (°C)"},
            "overlaying": "y",
            "side": "right",
            "showgrid": False,
            "automargin": True,
            "tickmode": "auto",
            "zeroline": False,
        }
    return [
        Chart(
            title,
            traces,
            x.capitalize(),
            f"Precipitation ({rain_unit})" if rain else "Temperature (°C)",
            layout,
        )
    ]


def _normals(data: StationData) -> Section:
    if data.normals.is_empty():
        return Section(
            "Normals",
            [Text("No month is complete enough yet. Filling the gaps completes them.", "wxetl fill --all")],
        )
    names = [name for name in VARIABLES if name in set(data.normals["variable"])]
    monthly, yearly = (
        _rows(rows, key, "variable", "value")
        for rows, key in ((data.normals, "month"), (data.yearly, "year"))
    )
    return Section(
        "Normals",
        [
            *_climate_chart("Monthly normals", monthly, "month", "mm a month"),
            *_climate_chart("Years", yearly, "year", "mm a year"),
            Table(
                "normals",
                "Monthly and yearly normals, estimates included",
                _periods(data.normals, "month", names),
            ),
            Table("years", "Complete years", _periods(data.yearly, "year", names)),
        ],
    )


def _periods(rows: pl.DataFrame, key: str, names: list[str]) -> pl.DataFrame:
    """The variables side by side, with the shares of the one that has the most."""
    values = {(when, name): value for when, name, value in _rows(rows, key, "variable", "value")}
    periods = sorted({when for when, _ in values}, key=lambda when: when or 13)
    words = [style.MONTHS[month - 1] if month else "Year" for month in periods] if key == "month" else periods
    columns = [pl.Series(key, words)]
    for name in names:
        own = [values.get((when, name)) for when in periods]
        columns.append(pl.Series(f"{name} ({VARIABLES[name].unit})", own, pl.Float64))
    for column, title in (("share_estimated", "estimated"), ("share_climate", "from climate alone")):
        shares = [(share, when) for share, when in _rows(rows, column, key) if share is not None]
        most = {when: round(100 * share) for share, when in sorted(shares, key=itemgetter(0))}
        columns.append(pl.Series(f"{title} (%, at most)", [most.get(when) for when in periods], pl.Int64))
    return pl.DataFrame(columns)


def _neighbors(data: StationData, links: dict[str, str]) -> Section:
    if data.neighbors.is_empty():
        return Section(
            "Neighbours",
            [Text("No other station within 300 km measures the same variables at the same step.")],
        )
    index = ("neighbor_id", "name", "distance_km", "elevation_diff_m")
    # Of several steps, the longest comes first.
    found = {
        row[:2]: row[2] for row in reversed(_rows(data.neighbors, "neighbor_id", "variable", "correlation"))
    }
    names = [name for name in VARIABLES if name in set(data.neighbors["variable"])]
    near = sorted(set(_rows(data.neighbors, *index)), key=itemgetter(2, 0))
    titles = dict.fromkeys(["station", "name"], pl.String) | dict.fromkeys(
        ["distance (km)", "higher by (m)", *(f"r, {name}" for name in names)], pl.Float64
    )
    rows = pl.DataFrame(
        [(*row, *(found.get((row[0], name)) for name in names)) for row in near], titles, orient="row"
    )
    decimals = {f"r, {name}": 3 for name in names} | {"higher by (m)": 0}
    return Section(
        "Neighbours",
        [
            Table(
                "neighbors",
                "The nearest stations, and their correlation with this one",
                rows,
                decimals,
                links,
            )
        ],
    )
