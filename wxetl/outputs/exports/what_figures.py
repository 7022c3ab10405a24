"""The PDF figures of Gosselin, Martel and Rivard: their Figs. 4 to 7."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wxetl.outputs import style
from wxetl.outputs.text import one_line
from wxetl.variables import VARIABLES


def _start(site: dict[str, Any], subject: str, size: tuple[float, float]) -> tuple[Figure, Axes]:
    figure = Figure(figsize=size)
    axes = figure.add_axes((0.13, 0.12, 0.75, 0.75))
    axes.set_title(
        f"{one_line(site['name'])[:60]} ({one_line(site['station_id'])[:30]})\n{subject}",
        parse_math=False,
        fontsize=10,
    )
    return figure, axes


def _save(figure: Figure, path: Path) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(path, format="pdf", dpi=150, metadata={"CreationDate": None})


def normals(site: dict[str, Any], rows: pl.DataFrame, path: Path) -> None:
    period = (
        f"{rows['first_year'].min()!s} to {rows['last_year'].max()!s}" if rows.height else "no complete month"
    )
    figure, rain_axes = _start(site, f"Monthly normals, {period}", (7.5, 5.2))
    heat_axes, handles = rain_axes.twinx(), []
    for name, colour in {"precip": style.SKY, **style.TEMPERATURE_COLOURS}.items():
        months, year = (
            rows.filter(side, variable=name)
            for side in (pl.col("month").is_not_null(), pl.col("month").is_null())
        )
        label = VARIABLES[name].label + (
            f": {year['value'][0]:.{0 if name == 'precip' else 1}f} {VARIABLES[name].unit} over the year"
            if year.height
            else ""
        )
        if months.height and name == "precip":
            handles.append(rain_axes.bar(months["month"], months["value"], color=colour, label=label))
            rain_axes.set_ylim(0, 2.6 * max(months["value"].to_list()) + 1)
        elif months.height:
            handles += heat_axes.plot(
                months["month"],
                months["value"],
                marker={"tmax": "^", "tmin": "v"}.get(name, "o"),
                color=colour,
                label=label,
            )  # type: ignore[arg-type]
    low, high = heat_axes.get_ylim()
    heat_axes.set_ylim(low - 0.45 * (high - low), high + 0.35 * (high - low))
    rain_axes.set_xticks(range(1, 13), style.MONTHS)
    rain_axes.set_ylabel("Precipitation (mm a month)")
    heat_axes.set_ylabel("Air temperature (°C)")
    if handles:
        heat_axes.legend(handles=handles, loc="upper left", fontsize=8, frameon=False)
    _save(figure, path)


def scatter(site: dict[str, Any], variable: str, trials: pl.DataFrame, path: Path) -> None:
    figure, axes = _start(site, f"Hidden readings and their estimates by {trials['method'][0]}", (5.5, 5.5))
    x, y, unit = trials["observed"].to_numpy(), trials["estimate"].to_numpy(), VARIABLES[variable].unit
    axes.plot(x, y, ".", color=style.BLUE, markersize=3, alpha=0.4, rasterized=True)
    ends = [min(x.min(), y.min()), max(x.max(), y.max())]
    axes.plot(ends, ends, "--", color=style.INK, linewidth=1)
    r = trials.select(pl.corr("observed", "estimate")).item()
    lines = [
        f"{name} = {value:.2f} {unit}"
        for name, value in (
            ("RMSE", np.sqrt(np.mean((y - x) ** 2))),
            ("MAE", np.abs(y - x).mean()),
            ("ME", (y - x).mean()),
        )
    ]
    axes.text(
        0.04,
        0.96,
        "\n".join([*lines, f"r = {r or 0:.3f}", f"n = {x.size:,}"]),
        transform=axes.transAxes,
        va="top",
        fontsize=9,
    )
    axes.set(xlabel=style.axis_title(variable, "Observed"), ylabel=style.axis_title(variable, "Estimated"))
    _save(figure, path)


def rain_density(site: dict[str, Any], trials: pl.DataFrame, path: Path) -> None:
    figure, axes = _start(
        site, f"Wet days: hidden readings and their estimates by {trials['method'][0]}", (6.5, 5)
    )
    observed = style.wet(trials["observed"].to_numpy())
    if observed.size:
        edges, density = style.rain_histogram(observed)
        axes.stairs(density, edges, fill=True, color=style.SKY, alpha=0.6, label="Observed")
        x = np.linspace(edges[0], edges[-1], 200)
        for column, label, colour, dashes in (
            ("observed", "observed", style.BLUE, "-"),
            ("estimate", "estimated", style.RED, "--"),
        ):
            amounts = style.wet(trials[column].to_numpy())
            if fit := style.fit_gamma(amounts):
                axes.plot(
                    x,
                    style.gamma_density(x, *fit),
                    dashes,
                    color=colour,
                    label=f"Gamma fit, {label} ({amounts.size:,} wet days)",
                )
        axes.set(yscale="log", ylim=(density[density > 0].min() / 3, None))
        axes.legend(frameon=False)
    axes.set(xlabel="Daily precipitation (mm)", ylabel="Probability density (1/mm)")
    _save(figure, path)
