"""The page of one station."""

from dataclasses import dataclass, replace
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
    #: By step: the rows of its final values.
    values: dict[int, pl.DataFrame]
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
    series = _write_series(data, path, links)
    adjustments = data.breaks.filter(kind="adjustment")
    sections = [
        _series(data, series),
        _quality(data),
        _normals(data),
        homogenized.station_section(data.differences, adjustments, data.years, data.trends),
        _validation(data),
        _neighbors(data, links),
    ]
    write_page(path, "../", site["name"], subtitle, sections, series)


def _write_series(data: StationData, path: Path, links: dict[str, str]) -> list[Json]:
    """Their data files, and what the page needs to know of each."""
    folder, found = path.with_suffix(".series"), []
    folder.mkdir(parents=True)

    def address(station_id: str, name: str, step: int) -> str:
        return f"{links[station_id].removesuffix('.html')}.series/{series_data.file_name(name, step)}"

    for step, rows in data.values.items():
        parts = rows.partition_by("variable", as_dict=True)
        for name in (name for name in VARIABLES if (name,) in parts):
            own, traits = {"variable": name, "step_s": step}, VARIABLES[name]
            series_data.write(
                folder / series_data.file_name(name, step), step, parts[name,], data.flags.filter(**own)
            )
            near = data.neighbors.filter(
                pl.col("overlap") > 0, pl.col("neighbor_id").is_in(list(links)), **own
            )
            near = near.sort("distance_km").head(_OVERLAYS).select("neighbor_id", "distance_km")
            found.append(
                {
                    "variable": name, "step": step, "label": traits.label, "axis": f"{traits.label} ({traits.unit})",
                    "button": name if len(data.values) == 1 else f"{name}, {step_name(step)}",
                    "circular": traits.kind == "direction", "file": address(data.site["station_id"], name, step),
                    "neighbors": [
                        {"id": f"at {i}", "label": f"{i}, {km:.0f} km", "file": address(i, name, step)}
                        for i, km in near.iter_rows()
                    ],
                }
            )  # fmt: skip
    return found


def _series(data: StationData, series: list[Json]) -> Section:
    undone = [Text("This station's checks or estimates are out of date.", data.stale)] if data.stale else []
    undone += [] if data.filled else [Text("The gaps have not been filled.", "wxetl fill --all")]
    worst = data.findings.filter(pl.int_range(pl.len()).over("variable") < _EPISODES)
    episodes = replace(Episodes.of("Findings, worst first", worst, worst.height), count=data.findings.height)
    return Section(
        "Series", [*undone, Viewer({"station": data.site["station_id"], "series": series}), episodes]
    )


def _coverage(data: StationData) -> Table:
    counts = ("observed", "corrected", "estimated", "derived", "missing", "rejected")
    rows = data.coverage.select(
        "variable",
        _step(),
        pl.col("first_time").dt.date().alias("from"),
        pl.col("last_time").dt.date().alias("to"),
        *counts,
        pl.col("climate").alias("from climate alone"),
    )
    return Table("coverage", "Values by origin", rows)


def _step() -> pl.Expr:
    return pl.col("step_s").map_elements(step_name, pl.String).alias("step")


def _quality(data: StationData) -> Section:
    if not data.checked:
        return Section(
            "Quality control", [_coverage(data), Text("The readings have not been checked.", "wxetl qc")]
        )
    blocks: list[Chart | Table | Text] = [Text("No reading was flagged.")]
    if data.flags.height:
        counts = {
            action: (pl.col("action") == action).sum() for action in ("suspect", "rejected", "corrected")
        }
        blocks = [
            Table(
                "flags_by_rule",
                "Flags by rule",
                data.flags.group_by("variable", "rule").agg(**counts).sort("variable", "rule"),
            )
        ]
        found = data.flags.filter(pl.col("action") != "corrected").select(
            "time", "variable", "rule", "action", "detail"
        )
        found = found.with_columns(pl.col("time").dt.date()) if (data.flags["step_s"] == DAY).all() else found
        blocks += [Table("flags", "Rejected and suspect readings", found, most=200)] if found.height else []
    if (lasting := data.breaks.filter(pl.col("kind") != "adjustment")).height:
        blocks.append(
            Table(
                "breaks",
                "Lasting changes, which alter no value",
                lasting.select("date", "variable", "kind", "detail"),
            )
        )
    return Section("Quality control", [_coverage(data), *blocks])


def _climate_chart(title: str, rows: pl.DataFrame, x: str, rain_unit: str) -> list[Chart]:
    traces = []
    for name, colour in {"precip": style.SKY, **style.TEMPERATURE_COLOURS}.items():
        own = rows.filter(variable=name)
        if own["value"].count():
            symbol = {"tmax": "triangle-up", "tmin": "triangle-down"}.get(name, "circle")
            look = {"mode": "lines+markers", "line": {"color": colour}, "marker": {"symbol": symbol}}
            look = {"type": "bar", "marker": {"color": colour}} if name == "precip" else look
            traces.append({"name": name, "x": own[x].to_list(), "y": own["value"].round(1).to_list(), **look})
    if not traces:
        return []
    layout: dict[str, Any] = {"showlegend": True}
    if x == "month":
        layout["xaxis"] = {"tickvals": list(range(1, 13)), "ticktext": style.MONTHS}
    else:
        layout["xaxis"] = {"tickformat": "d", "dtick": max(1, rows["year"].n_unique() // 6)}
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
    month = pl.col("month").replace_strict(range(1, 13), style.MONTHS, default="Year")
    names = [name for name in VARIABLES if name in data.normals["variable"]]
    monthly = (
        data.normals.sort("month", nulls_last=True)
        .with_columns(month)
        .pivot("variable", index="month", values="value")
    )
    yearly = data.yearly.pivot("variable", index="year", values="value").sort("year")
    units = [pl.col(name).alias(f"{name} ({VARIABLES[name].unit})") for name in names]

    def shares(rows: pl.DataFrame, key: str) -> pl.DataFrame:
        """Of the variable that has the most."""
        return rows.group_by(key).agg(
            (100 * pl.max(column)).round().cast(pl.Int64).alias(f"{words} (%, at most)")
            for column, words in (("share_estimated", "estimated"), ("share_climate", "from climate alone"))
        )

    monthly = monthly.select("month", *units).join(
        shares(data.normals.with_columns(month), "month"), on="month", maintain_order="left"
    )
    yearly = yearly.select("year", *units).join(shares(data.yearly, "year"), on="year", maintain_order="left")
    return Section(
        "Normals",
        [
            *_climate_chart(
                "Monthly normals", data.normals.drop_nulls("month").sort("month"), "month", "mm a month"
            ),
            *_climate_chart("Years", data.yearly.sort("year"), "year", "mm a year"),
            Table("normals", "Monthly and yearly normals, estimates included", monthly),
            Table("years", "Complete years", yearly),
        ],
    )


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
    index = ["neighbor_id", "name", "distance_km", "elevation_diff_m"]
    rows = data.neighbors.pivot(
        "variable", index=index, values="correlation", aggregate_function="first"
    ).sort("distance_km")
    names = [name for name in VARIABLES if name in rows.columns]
    rows = rows.select(
        *(pl.col(a).alias(b) for a, b in zip(index, ("station", "name", "distance (km)", "higher by (m)"))),
        *(pl.col(n).alias(f"r, {n}") for n in names),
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
