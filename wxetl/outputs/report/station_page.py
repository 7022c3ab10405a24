"""The page of one station."""

from collections import Counter
from dataclasses import dataclass, replace
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from wxetl.outputs import style
from wxetl.outputs.report import homogenized, series_data
from wxetl.outputs.report.blocks import (
    Chart,
    Episodes,
    Json,
    Section,
    Table,
    Text,
    Viewer,
    packed,
    write_page,
)
from wxetl.series import DAY, step_name
from wxetl.variables import VARIABLES

_SCATTER_POINTS, _OVERLAYS, _EPISODES = 2000, 3, 100
_METHOD_COLOURS = (style.BLUE, style.ORANGE, style.GREEN, style.PURPLE, style.RED)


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
        _validation(data),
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


def _scatter(name: str, tried: pl.DataFrame) -> Chart:
    # An even sample, and the extremes, which it could miss.
    rows = np.unique(
        [
            *np.linspace(0, tried.height - 1, _SCATTER_POINTS).astype(int),
            *(tried[c].to_numpy().argsort()[n] for c in ("observed", "estimate") for n in (0, -1)),
        ]
    )
    x, y = (tried[column].to_numpy()[rows] for column in ("observed", "estimate"))
    ends, unit = [float(min(x.min(), y.min())), float(max(x.max(), y.max()))], VARIABLES[name].unit
    traces: list[dict[str, Any]] = [
        {
            "mode": "markers",
            "x": packed(x),
            "y": packed(y),
            "marker": {"color": style.BLUE, "size": 3, "opacity": 0.5},
            "hovertemplate": "%{x:.2f}, %{y:.2f}<extra></extra>",
        },
        {
            "mode": "lines",
            "x": ends,
            "y": ends,
            "line": {"color": style.INK, "dash": "dash", "width": 1},
            "hoverinfo": "skip",
        },
    ]
    note = f"{rows.size:,} of {tried.height:,} hidden readings; the dashed line is agreement."
    return Chart(
        f"{VARIABLES[name].label}, by {tried['method'][0]}",
        traces,
        f"Observed ({unit})",
        f"Estimated ({unit})",
        {"showlegend": False},
        note=note,
        variable=name,
    )


def _rain_density(tried: pl.DataFrame) -> list[Chart]:
    observed = style.wet(tried["observed"].to_numpy())
    if observed.size < 5:
        return []
    edges, density = style.rain_histogram(observed)
    x = np.linspace(edges[0], edges[-1], 120)
    traces = [
        {
            "type": "bar",
            "name": "observed",
            "x": packed((edges[1:] + edges[:-1]) / 2),
            "y": packed(density),
            "marker": {"color": style.SKY},
        }
    ]
    for column, name, colour, dash in (
        ("observed", "observed", style.BLUE, "solid"),
        ("estimate", "estimated", style.RED, "dash"),
    ):
        if fit := style.fit_gamma(style.wet(tried[column].to_numpy())):
            traces.append(
                {
                    "mode": "lines",
                    "name": f"gamma, {name}",
                    "x": packed(x),
                    "y": packed(style.gamma_density(x, *fit)),
                    "line": {"color": colour, "dash": dash},
                }
            )
    span = np.log10([density[density > 0].min() / 3, density.max() * 3]).tolist()
    layout = {"yaxis": {"type": "log", "range": span, "dtick": 1, "exponentformat": "power"}, "bargap": 0.05}
    return [
        Chart(
            "Wet amounts of the hidden readings",
            traces,
            "Precipitation (mm)",
            "Density (1/mm)",
            layout,
            variable="precip",
        )
    ]


def _by_gap_length(name: str, step: int, rows: pl.DataFrame) -> Chart:
    traces = [
        {
            "name": method,
            "mode": "lines+markers",
            "x": own["gap_steps"].to_list(),
            "y": own["rmse"].round(3).to_list(),
        }
        | {"line": {"color": _METHOD_COLOURS[n % 5]}, "marker": {"symbol": n, "size": 8}}
        for n, ((method,), own) in enumerate(
            rows.sort("method", "gap_steps").group_by("method", maintain_order=True)
        )
    ]
    layout = {
        "xaxis": {"type": "log", "tickvals": rows["gap_steps"].unique().sort().to_list()},
        "yaxis": {"rangemode": "tozero"},
        "showlegend": True,
    }
    x = "Gap length (days)" if step == DAY else f"Gap length (steps of {step_name(step)})"
    return Chart(
        f"{VARIABLES[name].label}: error by gap length",
        traces,
        x,
        f"RMSE ({VARIABLES[name].unit})",
        layout,
        variable=name,
    )


def _validation(data: StationData) -> Section:
    if data.trials.is_empty():
        return Section(
            "Validation", [Text("No readings have been hidden and estimated yet.", "wxetl validate --all")]
        )
    blocks: list[Chart | Table | Text] = []
    for (name, _), tried in data.trials.group_by("variable", "step_s", maintain_order=True):
        blocks += [_scatter(name, tried), *(_rain_density(tried) if name == "precip" else [])]
    lengths = data.validation.drop_nulls("gap_steps")
    blocks += [
        _by_gap_length(name, step, rows)
        for (name, step), rows in lengths.group_by("variable", "step_s", maintain_order=True)
    ]
    if lengths.is_empty():
        blocks.append(
            Text("Errors by gap length need hidden blocks.", "wxetl validate --all --scheme blocks")
        )
    scores = data.validation.select(
        "variable",
        "scheme",
        "method",
        pl.col("gap_steps").alias("gap (steps)"),
        "n",
        "rmse",
        "mae",
        "me",
        "r",
        (100 * pl.col("share_in_interval")).alias("in interval (%)"),
    )
    return Section(
        "Validation",
        [
            *blocks,
            Table(
                "validation",
                "Errors, in each variable's unit",
                scores,
                {"rmse": 2, "mae": 2, "me": 2, "r": 3},
            ),
        ],
    )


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
