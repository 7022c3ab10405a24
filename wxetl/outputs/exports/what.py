"""The outputs of WHAT, as Table A.4 of Gosselin, Martel and Rivard lists them."""

import csv
import json
from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from wxetl import __version__
from wxetl.outputs import templating
from wxetl.outputs.exports import what_figures
from wxetl.outputs.exports.dataset import Dataset
from wxetl.outputs.text import as_text, distinct_names, one_line
from wxetl.physics.asce import thornthwaite

NAMES = {
    "tmax": "Max Temp (deg C)",
    "tmin": "Min Temp (deg C)",
    "tmean": "Mean Temp (deg C)",
    "precip": "Total Precip (mm)",
}
_REGRESSIONS = {"lad": "Least Absolute Deviations", "ols": "Ordinary Least Square"}
Row = Sequence[object]


def _save(path: Path, data: Dataset, rows: Iterable[Row], site: dict[str, Any] | None = None) -> None:
    """Under the heading of a station's files, if `site` is given."""
    delimiter = "," if data.settings.delimiter == "comma" else "\t"
    with path.open("w", encoding="utf-8", newline="") as file:
        if site:
            file.write(
                templating.render(
                    "exports/what.txt",
                    site=site,
                    delimiter=delimiter,
                    version=__version__,
                    today=date.today(),
                )
            )
        csv.writer(file, delimiter=delimiter, lineterminator="\n").writerows(rows)


def _text(text: str | None) -> str:
    return as_text(one_line(text or ""))


def _share(count: int, total: int, of: str = "") -> str:
    return f"{count} ({100 * count / max(total, 1):.1f} %{of})"


def write(data: Dataset, folder: Path) -> None:
    names = distinct_names(
        {i: f"{name} ({i})" for i, name in data.stations.select("station_id", "name").iter_rows()}
    )
    summary: list[Row] = [("#", "STATION NAMES", "LATITUDE", "LONGITUDE", "ELEVATION", "DATE "
    "START", "DATE END", "Nbr YEARS", "TOTAL DATA",
                           "MISSING Tmax", "MISSING Tmin", "MISSING Tmean", "Missing Precip",
                           "Missing TOTAL")]  # fmt: skip
    unvalidated = []
    for site, days in data.each_calendar(*NAMES):
        station, first, last = site["station_id"], days["date"][0], days["date"][-1]
        own = folder / names[station]
        own.mkdir()
        stem = f"{names[station]}_{first.year}-{last.year}"
        estimates = data.about("export/what_estimates", station).filter(
            pl.col("date").is_between(first, last), pl.col("variable").is_in(set(NAMES) & set(data.variables))
        )
        estimates = estimates.join(
            days.unpivot(list(NAMES), index="date"), on=["date", "variable"], maintain_order="left"
        )
        missing = [days[name].null_count() + estimates.filter(variable=name).height for name in NAMES]
        _save(own / f"{stem}.out", data, _values(days, site, data), site)
        _save(own / f"{stem}.log", data, _log(site, days, estimates, missing), site)
        what_figures.normals(site, data.about("report/normals", station), own / "weather_normals.pdf")
        trials = data.about("report/trials", station).filter(pl.col("variable").is_in(list(NAMES)))
        if trials.height:
            _save(own / f"{stem}.err", data, _errors(trials), site)
            for (name,), tried in trials.group_by("variable"):
                what_figures.scatter(site, name, tried, own / f"{NAMES[name]}.pdf")
                if name == "precip":
                    what_figures.rain_density(site, tried, own / "precip_PDF.pdf")
        else:
            unvalidated.append(station)
        span = (f"{first:%Y/%m/%d}", f"{last:%Y/%m/%d}", f"{days.height / 365.25:.1f}", days.height)
        shares = (*(_share(count, days.height) for count in missing), _share(sum(missing), 4 * days.height))
        summary.append(
            (len(summary), _text(site["name"]), site["lat"], site["lon"], site["elevation"], *span, *shares)
        )
    _save(folder / "weather_datasets_summary.log", data, summary)
    if unvalidated:
        data.warnings.append(
            f"{len(unvalidated)} station(s) have no .err file or error figures. Run first: wxetl "
            "validate --all --scheme loo"
        )


def _values(days: pl.DataFrame, site: dict[str, Any], data: Dataset) -> list[Row]:
    day = pl.col("date").dt
    rows = days.select(
        Year=day.year(), Month=day.month(), Day=day.day(), **{label: name for name, label in NAMES.items()}
    )
    if data.settings.etp:
        data.need_positions("lat")
        warmth = days.select(month=day.month(), t=pl.coalesce("tmean", (pl.col("tmax") + pl.col("tmin")) / 2))
        normals = pl.DataFrame({"month": range(1, 13)}).join(
            warmth.cast({"month": pl.Int64}).group_by("month").mean(),
            on="month",
            how="left",
            maintain_order="left",
        )
        etp = thornthwaite(
            warmth["t"].to_numpy(),
            normals["t"].to_numpy(),
            site["lat"],
            days["date"].dt.ordinal_day().to_numpy(),
        )
        rows = rows.with_columns(pl.Series("ETP (mm)", etp.round(3)))
    return [rows.columns, *rows.with_columns(pl.col(pl.Float64).fill_null(float("nan"))).iter_rows()]


def _procedure(estimates: pl.DataFrame, days: pl.DataFrame) -> list[Row]:
    known = estimates.drop_nulls("settings").sort("run_id")
    settings = json.loads(known["settings"][-1]) if known.height else {}
    method, limits = settings.get("method"), settings.get("limits", {}).get("daily", {})
    matched = "Yes" if method == "auto" else "Not Available"
    cutoffs = (
        ("Max number of stations", "max_neighbors"),
        ("Cutoff distance (km)", "max_distance"),
        ("Cutoff altitude difference (m)", "max_elevation_diff"),
    )
    return [
        (
            "MLR model",
            _REGRESSIONS[settings["regression"]]
            if method == "mlr"
            else f"wxetl {method}"
            if method
            else "None",
        ),
        ("Precip correction", matched),
        ("Wet days correction", matched),
        *((label, f"{-1 if limits.get(key) is None else limits[key]:g}") for label, key in cutoffs),
        ("Date Start", f"{days['date'][0]:%Y/%m/%d}"),
        ("Date End", f"{days['date'][-1]:%Y/%m/%d}"),
    ]


def _log(site: dict[str, Any], days: pl.DataFrame, estimates: pl.DataFrame, missing: list[int]) -> list[Row]:
    used = estimates.select("variable", "neighbors").explode("neighbors").drop_nulls().unnest("neighbors")
    neighbors = used.group_by("id", "name").len().sort(["len", "id"], descending=[True, False])
    ids, titles = neighbors["id"].to_list(), [_text(name) for name in neighbors["name"]]
    rows: list[Row] = [
        ("*** FILL PROCEDURE INFO ***",),
        (),
        *_procedure(estimates, days),
        (),
        (),
        ("*** SUMMARY TABLE ***",),
        (),
    ]
    rows.append(
        ("CLIMATE VARIABLE", "TOTAL MISSING", "TOTAL FILLED", "", "AVG. NBR STA.", "AVG. RMSE", "", *titles)
    )
    for name, lacking in [*zip(NAMES, missing), ("", sum(missing))]:
        own, uses = (frame.filter(pl.col("variable").str.starts_with(name)) for frame in (estimates, used))
        counts, rmse = dict(uses["id"].value_counts().iter_rows()), own.select(pl.mean("rmse")).item()
        means = (
            (f"{uses.height / own.height:.1f}", "---" if rmse is None else f"{rmse:.2f}")
            if name and own.height
            else ("---", "---")
        )
        totals = (
            _share(lacking, days.height * (1 if name else 4), " of total"),
            _share(own.height, lacking, " of missing"),
        )
        rows += [()] * (not name) + [
            (
                NAMES.get(name, "TOTAL"),
                *totals,
                "",
                *means,
                "",
                *(_share(counts.get(i, 0), own.height, " of filled") for i in ids),
            )
        ]
    rows += [
        (),
        (),
        ("*** DETAILED REPORT ***",),
        (),
        ("VARIABLE", "YEAR", "MONTH", "DAY", "NBR STA.", "Ndata", "RMSE", _text(site["name"]), *titles),
    ]
    for name, day, samples, rmse, value, others in estimates.select(
        "variable", "date", "samples", "rmse", "value", "neighbors"
    ).iter_rows():
        values = {other["id"]: other["value"] for other in others or ()}
        fit = (len(values), samples, None if rmse is None else f"{rmse:.2f}")
        rows.append((NAMES[name], day.year, day.month, day.day, *fit, value, *map(values.get, ids)))
    return rows


def _errors(trials: pl.DataFrame) -> list[Row]:
    day, error = pl.col("time").dt, pl.col("estimate") - pl.col("observed")
    label = pl.col("variable").replace(NAMES)
    scores = trials.group_by(label, "scheme", "method", maintain_order=True).agg(
        n=pl.len(),
        rmse=error.pow(2).mean().sqrt(),
        mae=error.abs().mean(),
        me=error.mean(),
        r=pl.corr("estimate", "observed"),
    )
    detail = trials.select(
        label,
        day.year().alias("y"),
        day.month().alias("m"),
        day.day().alias("d"),
        "observed",
        "estimate",
        error=error.round(3),
    )
    return [
        ("VARIABLE", "SCHEME", "METHOD", "N", "RMSE", "MAE", "ME", "r"),
        *scores.with_columns(pl.col(pl.Float64).round(3)).iter_rows(),
        (),
        ("VARIABLE", "YEAR", "MONTH", "DAY", "MEASURED", "ESTIMATED", "ERROR"),
        *detail.iter_rows(),
    ]
