"""One variable over time, with readings, estimates, corrections and rejections told apart."""

import textwrap

import numpy as np
import polars as pl

from wxetl.outputs import style
from wxetl.outputs.report.blocks import Chart, Json, label, packed
from wxetl.series import DAY, Floats, Ints, step_name
from wxetl.variables import VARIABLES

_HOVER = "%{y:.2f}"


def extremes(values: Floats, most: int) -> Ints:
    """About `most` positions: the lowest and highest of each stretch. An empty stretch keeps one, as a gap."""
    if values.size <= most:
        return np.arange(values.size)
    width = -(-2 * values.size // most)
    stretches = np.append(values, np.full(-values.size % width, np.nan)).reshape(-1, width)
    starts = width * np.arange(len(stretches))
    lows, highs = (
        np.nan_to_num(stretches, nan=np.inf).argmin(axis=1),
        np.nan_to_num(stretches, nan=-np.inf).argmax(axis=1),
    )
    return np.unique([starts + lows, starts + highs])


def _line(name: str, times: Floats, values: Floats, most: int, colour: str, width: float = 1) -> Json:
    kept = extremes(values, most)
    # Whole, the steps are even, and the times need not be listed.
    x = (
        {"x": packed(times[kept], "f8")}
        if kept.size < times.size or times.size < 2
        else {"x0": times[0], "dx": times[1] - times[0]}
    )
    line = {"color": colour, "width": width}
    return {
        "name": name,
        "mode": "lines",
        "y": packed(values[kept]),
        "line": line,
        "hovertemplate": f"%{{x}}<br>{_HOVER}",
        **x,
    }


def _points(name: str, rows: pl.DataFrame, column: str, marker: Json, hover: str) -> Json:
    x, y = packed(rows["time"].dt.epoch("ms"), "f8"), packed(rows[column].to_numpy())
    return {
        "name": name,
        "mode": "markers",
        "x": x,
        "y": y,
        "marker": marker,
        "hovertemplate": f"%{{x}}<br>{hover}",
    }


def _estimates(rows: pl.DataFrame, variable: str, most: int) -> list[Json]:
    rows = rows[extremes(rows["value"].to_numpy(), most)]
    traces: list[Json] = []
    if rows["lower"].count() and VARIABLES[variable].kind != "direction":
        times = rows["time"].dt.epoch("ms").to_numpy()
        bars = np.c_[rows["lower"].to_numpy(), rows["upper"].to_numpy(), np.full(rows.height, np.nan)]
        line = {"color": "rgba(230,159,0,0.35)", "width": 2}
        traces.append(
            {
                "name": "90 % interval",
                "mode": "lines",
                "x": packed(np.repeat(times, 3), "f8"),
                "y": packed(bars.ravel()),
                "line": line,
                "hoverinfo": "skip",
            }
        )
    named = set()
    for (method, basis), own in rows.group_by("method", "basis", maintain_order=True):
        bounded, invented = own["lower"].count() > 0, basis == "climate"
        hover = f"{_HOVER} by {method}" + (f"<br>basis: {basis}" if basis else "")
        hover += "<br>90 %: %{customdata[0]:.2f} to %{customdata[1]:.2f}" if bounded else ""
        name, colour = ("from climate alone", style.GREY) if invented else ("estimated", style.ORANGE)
        trace = _points(name, own, "value", {"color": colour, "size": 4}, hover)
        if bounded:
            trace["customdata"] = packed(own.select("lower", "upper").to_numpy().ravel()) | {
                "shape": f"{own.height},2"
            }
        traces.append(trace | {"legendgroup": name, "showlegend": name not in named})
        named.add(name)
    return traces


def charts(variable: str, step: int, rows: pl.DataFrame, flags: pl.DataFrame, most: int) -> list[Chart]:
    """`rows` has every step of one series. No trace gets more than `most` points."""
    times, values = rows["time"].dt.epoch("ms").to_numpy().astype(float), rows["value"].to_numpy()
    origin = {name: (rows["origin"] == name).to_numpy() for name in ("observed", "derived", "corrected")}
    # A day made mostly of estimated steps is an estimate.
    estimates = rows.filter(pl.col("share_estimated") >= 0.5, pl.col("method") != "thornton_running")
    estimates = estimates.with_columns(
        method=pl.when(origin="derived").then(pl.lit("its steps")).otherwise("method")
    )
    origin["derived"] = origin["derived"] & ~rows["time"].is_in(estimates["time"].implode()).to_numpy()
    origin["derived"] |= (rows["method"] == "night").fill_null(False).to_numpy()
    colours = {"observed": style.BLUE, "derived": style.SKY, "corrected": style.GREEN}
    traces = [
        _line(name, times, np.where(mask, values, np.nan), most, colours[name])
        for name, mask in origin.items()
        if mask.any()
    ]
    traces += _estimates(estimates, variable, most // 4)
    markers = {
        "corrected": {"color": style.GREEN, "symbol": "diamond", "size": 4},
        "suspect": {"color": style.PURPLE, "symbol": "circle-open", "size": 8},
        "rejected": {"color": style.RED, "symbol": "x", "size": 8},
    }
    for action, marker in markers.items():
        found = (
            flags.filter(action=action)
            .unique("time", keep="first", maintain_order=True)
            .join(rows, on="time", maintain_order="left")
        )
        column = "value" if action == "corrected" else "raw"
        if found.height:
            found = found[extremes(found[column].to_numpy(), most // 16)]
            text = [
                "<br>".join(label(line) for line in textwrap.wrap(f"{rule}: {detail}", 46)[:5])
                for rule, detail in found.select("rule", "detail").iter_rows()
            ]
            traces.append(_points(action, found, column, marker, f"{_HOVER}<br>%{{text}}") | {"text": text})
    x = "Date" if step == DAY else f"Time (UTC), steps of {step_name(step)}"
    axis = {
        "xaxis": {
            "type": "date",
            "range": [times[0] - 500 * step, times[-1] + 500 * step],
            "hoverformat": "%Y-%m-%d" if step == DAY else "%Y-%m-%d %H:%M",
        },
        "showlegend": True,
    }
    thinned = rows.height > most or estimates.height > most // 4
    note = "Thinned to the lowest and highest values of each short stretch." if thinned else ""
    title, unit = VARIABLES[variable].label, f"{variable} ({VARIABLES[variable].unit})"
    out = [Chart(title, traces, x, unit, axis, wide=True, note=note)]
    if origin["corrected"].any():
        after = np.where(origin["corrected"] | origin["observed"], values, np.nan)
        pair = [
            _line("before", times, rows["raw"].to_numpy(), most // 4, style.GREY, 1.5),
            _line("after", times, after, most // 4, style.GREEN),
        ]
        out.append(Chart(f"{title}, before and after correction", pair, x, unit, axis, wide=True))
    return out
