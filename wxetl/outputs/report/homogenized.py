"""A station's breaks and trends, and the map of the network's."""

import numpy as np
import polars as pl

from wxetl.outputs import style
from wxetl.outputs.report.blocks import Block, Chart, Json, Section, Table, Text, label, packed
from wxetl.variables import VARIABLES

_NOT_RUN = Text("The series have not been homogenised.", "wxetl homogenize --all")
_COLOURS = {"raw": style.GREY, "homogenized": style.BLUE}
_DECIMALS = {"slope_per_decade": 2, "lower": 2, "upper": 2, "p_value": 3, "size": 2, "share_estimated": 2}


def station_section(
    differences: pl.DataFrame, breaks: pl.DataFrame, years: pl.DataFrame, trends: pl.DataFrame
) -> Section:
    if differences.is_empty() and years.is_empty():
        return Section("Trends", [_NOT_RUN])
    blocks: list[Block] = []
    by_month, by_year = (rows.partition_by("variable", as_dict=True) for rows in (differences, years))
    for name in VARIABLES:
        if (name,) in by_month:
            blocks.append(_difference(name, by_month[name,], breaks.filter(variable=name)))
        if (name,) in by_year:
            blocks.append(_years(name, by_year[name,], trends.filter(variable=name, season="year")))
    if differences.is_empty():
        blocks.insert(0, Text("It has too few good neighbours, so nothing was adjusted."))
    if breaks.height:
        rows = breaks.select("variable", "date", "size", "lower", "upper", "unit")
        blocks.append(Table("adjustments", "Breaks, with their 90 % intervals", rows, _DECIMALS))
    rows = trends.drop("station_id", "first_year", "last_year")
    return Section("Trends", [*blocks, Table("trends", "Trends, in each variable's unit", rows, _DECIMALS)])


def _difference(name: str, rows: pl.DataFrame, breaks: pl.DataFrame) -> Chart:
    rows = rows.upsample("month", every="1mo")
    x, unit = packed(rows["month"].dt.epoch("ms"), "f8"), rows["unit"][0]
    traces = [
        {
            "name": "a month",
            "mode": "markers",
            "x": x,
            "y": packed(rows["difference"]),
            "marker": {"color": style.SKY, "size": 3},
        },
        {
            "name": "fitted steps",
            "mode": "lines",
            "x": x,
            "y": packed(rows["fitted"]),
            "line": {"color": style.INK, "width": 1.5},
        },
    ]
    lines = [
        {
            "type": "line",
            "x0": str(day),
            "x1": str(day),
            "yref": "paper",
            "y0": 0,
            "y1": 1,
            "line": {"color": style.RED, "dash": "dot", "width": 1},
        }
        for day in breaks["date"]
    ]
    title = f"{VARIABLES[name].label}: the station less its reference"
    return Chart(
        title, traces, "", f"Difference ({unit})", {"xaxis": {"type": "date"}, "shapes": lines}, variable=name
    )


def _years(name: str, rows: pl.DataFrame, trends: pl.DataFrame) -> Chart:
    traces: list[Json] = []
    for source, colour in _COLOURS.items():
        own = rows.filter(source=source)
        x, y, title = own["year"].to_numpy(), own["value"].to_numpy(), source.replace("ized", "ised")
        for slope, p in trends.filter(source=source).select("slope_per_decade", "p_value").iter_rows():
            ends, title = np.array([x.min(), x.max()]), f"{title}: {slope:+.2f} a decade, p = {p:.2f}"
            through = np.median(y - slope * x / 10) + slope * ends / 10
            look = {
                "mode": "lines",
                "line": {"color": colour, "dash": "dash"},
                "showlegend": False,
                "hoverinfo": "skip",
            }
            traces.append({"x": ends.tolist(), "y": through.tolist(), **look})
        traces.append(
            {
                "name": title,
                "mode": "lines+markers",
                "x": x.tolist(),
                "y": packed(y),
                "line": {"color": colour, "width": 1},
                "marker": {"size": 4},
            }
        )
    title = f"{VARIABLES[name].label}: years before and after"
    return Chart(title, traces, "", f"{name} ({VARIABLES[name].unit})", {"showlegend": True}, variable=name)


def network_section(stations: pl.DataFrame, trends: pl.DataFrame, links: dict[str, str]) -> Section:
    rows = trends.filter(season="year", source="homogenized").join(
        stations.drop_nulls(["lat", "lon"]), on="station_id"
    )
    if trends.filter(source="homogenized").is_empty():
        return Section("Trends", [Text("No station has ten homogenised years.", _NOT_RUN.command)])
    blocks: list[Block] = [
        Text(
            "Yearly values after homogenisation, each over the station's own years. "
            "A circle is significant at 5 %, a small square is not."
        )
    ]
    for name in (name for name in VARIABLES if name in rows["variable"]):
        own = rows.filter(variable=name)
        reach, sure = (
            float(np.quantile(np.abs(own["slope_per_decade"].to_numpy()), 0.9)) or 1,
            (own["p_value"] < 0.05).to_list(),
        )
        said = own.select("name", "slope_per_decade", "first_year", "last_year").iter_rows()
        trace = {
            "mode": "markers", "x": own["lon"].to_list(), "y": own["lat"].to_list(), "meta": "links",
            "hoverinfo": "text",
            "customdata": [f"{links[i]}#trends/{name}/86400" for i in own["station_id"]],
            "hovertext": [label(f"{title}: {slope:+.2f}, {first}-{last}") for title, slope, first, last in said],
            "marker": {
                "color": own["slope_per_decade"].to_list(), "cmin": -reach, "cmax": reach, "colorscale": "RdBu",
                "reversescale": VARIABLES[name].kind == "rain", "line": {"color": style.INK, "width": 1},
                "size": [13 if one else 8 for one in sure], "symbol": ["circle" if one else "square" for one in sure],
                "colorbar": {"title": {"text": f"{VARIABLES[name].unit} a decade", "side": "right"}, "thickness": 12},
            },
        }  # fmt: skip
        layout = {
            "yaxis": {
                "scaleanchor": "x",
                "scaleratio": 1 / max(np.cos(np.radians(own["lat"].to_numpy().mean())), 0.1),
            }
        }
        blocks.append(
            Chart(VARIABLES[name].label, [trace], "Longitude (°E)", "Latitude (°N)", layout, height=400)
        )
    return Section("Trends", blocks)
