"""Maps of interpolated means, and what the correction of a climate model did."""

from typing import Any

import numpy as np
import polars as pl

from wxetl.outputs import style
from wxetl.outputs.report.blocks import Chart, Section, Table, Text, label, packed
from wxetl.variables import VARIABLES

_MAPPED = {
    "tmax": ("Maximum temperature", "°C", "Cividis"),
    "tmin": ("Minimum temperature", "°C", "Cividis"),
    "precip": ("Precipitation", "mm a day", "Viridis"),
    "rs": ("Solar radiation", "W/m²", "Cividis"),
    "pet": ("Potential evapotranspiration", "mm a day", "Viridis"),
}
_LINES = {
    "observed": ("observed", style.INK, "solid"),
    "reference": ("model, same period", style.GREY, "dot"),
    "projected": ("projection, before", style.ORANGE, "dash"),
    "corrected": ("projection, after", style.BLUE, "solid"),
}


def _colours(name: str) -> dict[str, Any]:
    _, unit, scale = _MAPPED[name]
    return {"colorscale": scale, "colorbar": {"title": {"text": unit, "side": "right"}, "thickness": 12}}


def _grid_map(row: dict[str, Any]) -> Chart:
    degrees = row["unit"].startswith("degree")
    axes = ("Longitude (°E)", "Latitude (°N)") if degrees else (f"x ({row['unit']})", f"y ({row['unit']})")
    z = packed(row["means"]) | {"shape": f"{len(row['y'])},{len(row['x'])}"}
    trace = {
        "type": "heatmap",
        "x": row["x"],
        "y": row["y"],
        "z": z,
        "hovertemplate": "%{z:.2f}<extra></extra>",
    } | _colours(row["variable"])
    ratio = 1 / max(np.cos(np.radians(np.mean(row["y"]))), 0.1) if degrees else 1
    shared = {"showgrid": False, "constrain": "domain", "exponentformat": "none", "nticks": 5}
    layout = {"xaxis": shared, "yaxis": shared | {"scaleanchor": "x", "scaleratio": ratio}}
    return Chart(
        f"{_MAPPED[row['variable']][0]} on the grid",
        [trace],
        *axes,
        layout,
        height=400,
        note=f"Mean of {row['first_date']} to {row['last_date']}, by {row['method']}.",
    )


def _point_map(points: pl.DataFrame, name: str) -> Chart:
    marker = {
        "size": 12,
        "color": points[name].round(2).to_list(),
        "line": {"color": style.INK, "width": 1},
    } | _colours(name)
    trace = {"mode": "markers", "x": points["lon"].to_list(), "y": points["lat"].to_list(), "marker": marker}
    trace |= {
        "text": [label(i) for i in points["point_id"]],
        "hovertemplate": "%{text}: %{marker.color}<extra></extra>",
    }
    return Chart(f"{_MAPPED[name][0]} at the points", [trace], "Longitude (°E)", "Latitude (°N)")


def interpolation(maps: pl.DataFrame, points: pl.DataFrame) -> Section:
    blocks: list[Chart | Table | Text] = [
        _grid_map(row) for row in maps.iter_rows(named=True) if not np.isnan(row["means"]).all()
    ]
    if points.height:
        shown = points.gather_every(1 + points.height // 3000)
        blocks += [_point_map(shown, name) for name in ("tmax", "precip") if shown[name].count()]
        titles = {name: f"{name} ({unit})" for name, (_, unit, _) in _MAPPED.items()} | {
            "elevation": "elevation (m)"
        }
        blocks.append(
            Table(
                "points",
                "Means at the points",
                points.rename(titles),
                {"lat": 4, "lon": 4, "elevation (m)": 0},
            )
        )
    return Section(
        "Interpolation",
        blocks or [Text("No weather has been carried to other places.", "wxetl interpolate --points FILE")],
    )


def correction(months: pl.DataFrame) -> Section:
    blocks: list[Chart | Table | Text] = []
    for (name,), rows in months.group_by("variable", maintain_order=True):
        traces = [
            {
                "name": title,
                "mode": "lines",
                "x": rows["month"].to_list(),
                "y": rows[column].round(2).to_list(),
                "line": {"color": colour, "dash": dash},
            }
            for column, (title, colour, dash) in _LINES.items()
        ]
        unit = "mm a day" if name == "precip" else VARIABLES[name].unit
        blocks.append(
            Chart(
                VARIABLES[name].label,
                traces,
                "Month",
                f"{name} ({unit})",
                {"xaxis": {"tickvals": list(range(1, 13)), "ticktext": style.MONTHS}},
            )
        )
    if blocks:
        blocks.append(
            Table(
                "correction",
                "Monthly means over all places, in each variable's unit",
                months,
                dict.fromkeys(_LINES, 2),
            )
        )
    return Section(
        "Climate model",
        blocks
        or [
            Text("No climate model has been corrected.", "wxetl downscale --reference FILE --projection FILE")
        ],
    )
