"""The page of the whole network."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl

from wxetl.outputs import style
from wxetl.outputs.report import homogenized
from wxetl.outputs.report.blocks import Chart, Episodes, Section, Table, Text, label, packed, write_page
from wxetl.variables import VARIABLES

_STATES = {
    "observed": style.BLUE,
    "partly filled": style.SKY,
    "mostly filled": style.ORANGE,
    "gaps left": style.INK,
}
_MOST_CELLS = 120_000
_SCHEMES = {"loo": "one reading left out", "blocks": "hidden blocks", "stations": "whole station left out"}


@dataclass(frozen=True)
class NetworkData:
    stations: pl.DataFrame
    #: station_id, finding and detail.
    attention: pl.DataFrame
    #: station_id, month, and how many steps are observed, filled and missing.
    presence: pl.DataFrame
    coverage: pl.DataFrame
    normals: pl.DataFrame
    validation: pl.DataFrame
    methods: str
    #: Steps that have not been run, as sentences with their commands.
    undone: list[Text]
    #: Sections on interpolation and climate-model correction.
    spatial: list[Section]
    findings: pl.DataFrame
    trends: pl.DataFrame
    credits: list[str]


def write(data: NetworkData, path: Path, links: dict[str, str]) -> None:
    first, last = (
        data.coverage.select(how).item()
        for how in (pl.min("first_time").dt.date(), pl.max("last_time").dt.date())
    )
    sections = [
        Section("Needs attention", [*data.undone, _worst(data, links), *_attention(data, links)]),
        Section("Network", [*_map(data, links), _presence(data), _summary(data, links)]),
        homogenized.network_section(data.stations, data.trends, links),
        Section("Validation", _validation(data, links)),
        *data.spatial,
        Section("Methods", [Text(data.methods)]),
        *([Section("Credits", [Text(line) for line in data.credits])] if data.credits else []),
    ]
    count = data.stations.height
    write_page(
        path,
        "",
        "Weather station network",
        f"{count:,} station{'s' * (count > 1)}, {first} to {last}",
        sections,
    )


def _worst(data: NetworkData, links: dict[str, str]) -> Episodes:
    """At most three of a station, so that one bad one does not fill the list."""
    rows = data.findings.filter(pl.int_range(pl.len()).over("station_id") < 3)
    return replace(Episodes.of("The worst findings", rows, 40, links), count=data.findings.height)


def _attention(data: NetworkData, links: dict[str, str]) -> list[Table | Text]:
    if data.attention.is_empty():
        return [Text("No silent station, drift, break or gap was found.")] if not data.undone else []
    kinds = data.attention.group_by("finding", maintain_order=True).agg(pl.col("station_id").n_unique())
    summary = "; ".join(
        f"{finding} at {count} station{'s' * (count > 1)}" for finding, count in kinds.iter_rows()
    )
    rows = data.stations.select("station_id", "name").join(
        data.attention, on="station_id", maintain_order="right"
    )
    return [
        Text(summary[0].upper() + summary[1:] + "."),
        Table("attention", "Most pressing first", rows.rename({"station_id": "station"}), links=links),
    ]


def _map(data: NetworkData, links: dict[str, str]) -> list[Chart | Text]:
    sites = data.stations.drop_nulls(["lat", "lon"])
    if sites.is_empty():
        return [Text("No station has a position, so there is no map.", "wxetl ingest --stations FILE")]
    lon = sites["lon"].to_numpy()
    lon = lon % 360 if np.ptp(lon % 360) < np.ptp(lon) - 1 else lon  # a network across the date line
    marker = {"size": 11, "line": {"color": style.INK, "width": 1}, "color": style.BLUE}
    if sites["elevation"].count():
        marker |= {
            "color": sites["elevation"].to_list(),
            "colorscale": "Cividis",
            "colorbar": {"title": {"text": "Elevation (m)", "side": "right"}, "thickness": 12},
        }
    trace = {
        "mode": "markers+text" if sites.height <= 40 else "markers",
        "x": lon.tolist(),
        "y": sites["lat"].to_list(),
        "text": [label(text) for text in sites["station_id"]],
        "textposition": "top center",
        "hovertext": [label(f"{name} ({i})") for i, name in sites.select("station_id", "name").iter_rows()],
        "hoverinfo": "text",
        "customdata": [links[i] for i in sites["station_id"]],
        "marker": marker,
        "meta": "links",
    }
    layout = {
        "yaxis": {
            "scaleanchor": "x",
            "scaleratio": 1 / max(np.cos(np.radians(sites["lat"].to_numpy().mean())), 0.1),
        }
    }
    return [
        Chart(
            "Stations",
            [trace],
            "Longitude (°E)",
            "Latitude (°N)",
            layout,
            wide=True,
            height=460,
            note="Click a station for its page.",
        )
    ]


def _presence(data: NetworkData) -> Chart:
    rows, ids = data.presence, data.stations["station_id"].to_list()
    period = "month" if rows["month"].n_unique() * len(ids) <= _MOST_CELLS else "year"
    rows = rows.group_by(
        "station_id", pl.col("month").dt.truncate("1mo" if period == "month" else "1y")
    ).sum()
    filled = pl.col("filled") / pl.sum_horizontal("observed", "filled", "missing")
    state = (
        pl.when(pl.col("missing") > 0)
        .then(3)
        .when(filled > 0.5)
        .then(2)
        .when(filled > 0.1)
        .then(1)
        .otherwise(0)
    )
    every = "1mo" if period == "month" else "1y"
    times = rows.select(pl.date_range(pl.col("month").min(), pl.col("month").max(), every)).to_series()
    cells = np.full((len(ids), len(times)), np.nan)
    cells[
        rows["station_id"].replace_strict(ids, range(len(ids))).to_numpy(),
        times.search_sorted(rows["month"]).to_numpy(),
    ] = rows.select(state).to_series().to_numpy()
    scale = [[(n + side) / 4, colour] for n, colour in enumerate(_STATES.values()) for side in (0, 1)]
    picture = {
        "type": "heatmap",
        "z": packed(cells.ravel()) | {"shape": f"{len(ids)},{len(times)}"},
        "x": times.cast(pl.String).to_list(),
        "y": [label(i) for i in ids],
        "zmin": -0.5,
        "zmax": 3.5,
        "colorscale": scale,
        "showscale": False,
        "ygap": int(len(ids) <= 100),
        "hoverongaps": False,
        "hovertemplate": "%{y}, %{x|%Y-%m}<extra></extra>",
    }
    keys = [
        {
            "mode": "markers",
            "name": name,
            "x": [None],
            "y": [None],
            "marker": {"color": c, "symbol": "square", "size": 12},
        }
        for name, c in _STATES.items()
    ]
    layout = {
        "xaxis": {"type": "date", "showgrid": False},
        "yaxis": {"type": "category", "autorange": "reversed", "showgrid": False, "tickfont": {"size": 10}},
    }
    note = "Partly filled: over a tenth of the values are estimates. Mostly: over half. White: outside the record."
    return Chart(
        f"Observed, filled and missing data, by {period}",
        [picture, *keys],
        "Date",
        "Station",
        layout,
        wide=True,
        height=min(900, 160 + 13 * len(ids)),
        note=note,
    )


def _summary(data: NetworkData, links: dict[str, str]) -> Table:
    rows = data.stations.select(
        "station_id",
        "name",
        pl.col("lat").alias("lat (°N)"),
        pl.col("lon").alias("lon (°E)"),
        pl.col("elevation").alias("elevation (m)"),
    )
    read = (
        data.coverage.filter(pl.col("observed") + pl.col("corrected") + pl.col("rejected") > 0)
        .sort("step_s")
        .unique(["station_id", "variable"], keep="last")
    )
    lacking = read.select(
        "station_id", "variable", value=100 * (pl.col("estimated") + pl.col("missing")) / pl.col("steps")
    )
    for source, title in (
        (lacking, "{} gaps (%)"),
        (data.normals.filter(pl.col("month").is_null()), "{} yearly ({})"),
    ):
        for name in (name for name in VARIABLES if name in source["variable"]):
            column = source.filter(variable=name).select(
                "station_id", pl.col("value").alias(title.format(name, VARIABLES[name].unit))
            )
            rows = rows.join(column, on="station_id", how="left", maintain_order="left")
    decimals = {"lat (°N)": 3, "lon (°E)": 3, "elevation (m)": 0}
    return Table(
        "stations",
        "Stations: the share of steps without a usable reading, and yearly normals",
        rows.rename({"station_id": "station"}),
        decimals,
        links,
        most=5000,
    )


def _validation(data: NetworkData, links: dict[str, str]) -> list[Chart | Table | Text]:
    scores = data.validation.filter(pl.col("gap_steps").is_null())
    if scores.is_empty():
        return [Text("No readings have been hidden and estimated yet.", "wxetl validate --all")]
    tables: list[Chart | Table | Text] = []
    for (scheme, method), own in scores.sort("scheme", "method").group_by(
        "scheme", "method", maintain_order=True
    ):
        decimals: dict[str, int]
        rows, decimals = (
            data.stations.select("station_id", "name").filter(
                pl.col("station_id").is_in(own["station_id"].implode())
            ),
            {},
        )
        for name in (name for name in VARIABLES if name in own["variable"]):
            titles = {
                key: f"{name} {key.upper()} ({VARIABLES[name].unit})" for key in ("rmse", "mae", "me")
            } | {"r": f"{name} r"}
            decimals |= {title: 3 if key == "r" else 2 for key, title in titles.items()}
            part = (
                own.filter(variable=name)
                .sort("step_s")
                .unique("station_id", keep="last")
                .select("station_id", *titles)
            )
            rows = rows.join(part.rename(titles), on="station_id", how="left", maintain_order="left")
        rows, figures = rows.rename({"station_id": "station"}), pl.col(pl.Float64)
        footer = pl.concat(
            rows.select(
                pl.lit(how.capitalize()).alias("station"), pl.lit("").alias("name"), getattr(figures, how)()
            )
            for how in ("mean", "max", "min")
        )
        tables.append(
            Table(
                f"validation_{scheme}_{method}",
                f"Errors of {method}, {_SCHEMES[scheme]}",
                rows,
                decimals,
                links,
                footer,
                most=1000,
            )
        )
    return tables
