"""How well a station's hidden readings were estimated."""

from typing import Any

import numpy as np
import polars as pl

from wxetl.outputs import style
from wxetl.outputs.report.blocks import Chart, Section, Table, Text, packed
from wxetl.series import DAY, step_name
from wxetl.variables import VARIABLES

_SCATTER_POINTS = 2000
_METHOD_COLOURS = (style.BLUE, style.ORANGE, style.GREEN, style.PURPLE, style.RED)


def station_section(trials: pl.DataFrame, validation: pl.DataFrame) -> Section:
    if trials.is_empty():
        return Section(
            "Validation", [Text("No readings have been hidden and estimated yet.", "wxetl validate --all")]
        )
    blocks: list[Chart | Table | Text] = []
    for (name, _), tried in trials.group_by("variable", "step_s", maintain_order=True):
        blocks += [_scatter(name, tried), *(_rain_density(tried) if name == "precip" else [])]
    lengths = validation.drop_nulls("gap_steps")
    blocks += [
        _by_gap_length(name, step, rows)
        for (name, step), rows in lengths.group_by("variable", "step_s", maintain_order=True)
    ]
    if lengths.is_empty():
        blocks.append(
            Text("Errors by gap length need hidden blocks.", "wxetl validate --all --scheme blocks")
        )
    scores = validation.select(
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
