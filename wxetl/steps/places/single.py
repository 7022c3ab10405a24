"""The place's series: each variable from the stations if they measure it, and else from the reanalysis."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from wxetl.config import ExportSettings, WeatherSettings
from wxetl.outputs.exports.dataset import Dataset
from wxetl.series import Site
from wxetl.spatial.heights import LAPSE
from wxetl.variables import VARIABLES
from wxetl.warehouse.store import Store

_TEMPERATURES = ("tmax", "tmin", "tmean")
_HUMIDITY = ("rhmean", "rhmax", "rhmin", "tdew", "ea")
#: Each variable of the series, and those of which interpolation needs one.
_RESTS_ON = {
    "tmax": ("tmax",),
    "tmin": ("tmin",),
    "tmean": ("tmax",),
    "precip": ("precip",),
    "rhmean": _HUMIDITY,
    "wind_speed": ("wind_speed",),
    "rs": ("rs",),
}
#: Interpolation derives these where no station measures them. The reanalysis is preferred.
_FROM_TEMPERATURE = ("rhmean", "rs")
#: Stations give a variable if any has measured it on this share of the days.
_LEAST_SHARE = 0.2
_BASES = pl.Enum(["neighbors", "reanalysis", "own", "climate"])
_Z90 = 1.645


@dataclass(frozen=True)
class PlaceSeries:
    #: As the exports take them.
    rows: pl.DataFrame
    #: station_id and the share of the days with a reading.
    measured: pl.DataFrame
    pet: pl.DataFrame


def _measured(basis: pl.DataFrame, days: int) -> dict[str, bool]:
    """For each variable, whether the stations can give it."""
    read = basis.drop_nulls("measured_at")
    found = {
        name: read.filter(pl.col("variable").is_in(inputs))["date"].n_unique() >= _LEAST_SHARE * days
        for name, inputs in _RESTS_ON.items()
    }
    return found | dict.fromkeys(_TEMPERATURES, found["tmax"] and found["tmin"])


def _values(name: str, measured: bool, basis: pl.DataFrame, days: pl.DataFrame) -> pl.DataFrame:
    """`days` has the interpolated weather, and the reanalysis of this variable as `model`."""
    derived = not measured and name in _FROM_TEMPERATURE
    rests = basis.filter(pl.col("variable").is_in(("tmin",) if derived else _RESTS_ON[name]))
    days = days.join(rests.group_by("date").agg(pl.col("basis").cast(_BASES).min()), on="date", how="left")
    kriged = pl.col(name).is_not_null() & (pl.col("model").is_null() | measured)
    value, (low, high) = pl.when(kriged).then(name).otherwise("model"), VARIABLES[name].limits
    error = pl.col(f"{name}_se") if f"{name}_se" in days.columns else pl.lit(None, pl.Float64)
    half = pl.when(kriged & measured).then(_Z90 * error)

    def told(of_stations: pl.Expr) -> pl.Expr:
        return pl.when(kriged).then(of_stations).when(value.is_not_null()).then(pl.lit("reanalysis"))

    method = pl.col("rs_method") if name == "rs" else pl.lit("from_temperature" if derived else "kriging")
    nothing, known = pl.lit(None, pl.String), value.is_not_null()
    return days.select(
        "date",
        variable=pl.lit(name),
        value=value.round(2),
        raw=pl.lit(None, pl.Float64),
        origin=pl.when(known).then(pl.lit("estimated")).otherwise(pl.lit("missing")),
        method=told(method),
        lower=(value - half).clip(low, high).round(2),
        upper=(value + half).clip(low, high).round(2),
        flag=nothing,
        reason=pl.when(~known).then(pl.lit("neither the stations nor the reanalysis have this day")),
        basis=told(pl.col("basis").cast(pl.String)),
        share_estimated=pl.when(known).then(1.0),
    ).with_columns(share_climate=(pl.col("basis") == "climate").cast(pl.Float64))


def assemble(
    store: Store, place: WeatherSettings, height: float, stations: list[str], model: Site | None
) -> PlaceSeries:
    span: dict[str, Any] = {"first": place.start, "last": place.end}
    basis = store.frame("weather/basis", station_ids=stations or [""], **span)
    carried = store.frame("weather/carried", point_id=place.name if stations else "", **span)
    modelled = store.frame("weather/reanalysis", station_id=model.station_id if model else "", **span)
    days = (
        pl.date_range(place.start, place.end, eager=True)
        .to_frame("date")
        .join(carried, on="date", how="left")
    )
    warming = LAPSE * (height - model.elevation) if model and model.elevation is not None else 0
    measured, parts = _measured(basis, days.height), []
    for name in _RESTS_ON:
        own = modelled.filter(variable=name).select(
            "date", model=pl.col("value") + warming * (name in _TEMPERATURES)
        )
        parts.append(_values(name, measured[name], basis, days.join(own, on="date", how="left")))
    rows = (
        pl.concat(parts)
        .filter(pl.col("value").count().over("variable") > 0)
        .sort("date", maintain_order=True)
    )
    inputs = [one for name in _RESTS_ON if measured[name] for one in _RESTS_ON[name]]
    read = basis.filter(pl.col("variable").is_in(inputs)).drop_nulls("measured_at").explode("measured_at")
    return PlaceSeries(
        rows.select(pl.lit(place.name).alias("station_id"), pl.all()),
        read.group_by("measured_at").agg(pl.col("date").n_unique() / days.height),
        carried.select("date", "pet").head(carried.height * measured["tmax"]),
    )


def _normals(rows: pl.DataFrame) -> pl.DataFrame:
    """As the view has them, from the whole months."""
    day, total = pl.col("date").dt, pl.col("variable").first() == "precip"
    combined = pl.when(total).then(pl.sum("value")).otherwise(pl.mean("value"))
    months = (
        rows.group_by("variable", year=day.year(), month=day.month())
        .agg(value=combined, whole=pl.col("value").count() == day.month_end().dt.day().first())
        .filter("whole")
        .group_by("variable", "month")
        .agg(pl.mean("value"), first_year=pl.min("year"), last_year=pl.max("year"))
        .sort("variable", "month")
    )
    year = months.group_by("variable").agg(value=combined, months=pl.len()).filter(months=12).drop("months")
    return pl.concat([months, year], how="diagonal")


def dataset(
    series: PlaceSeries, rows: pl.DataFrame, place: WeatherSettings, height: float, settings: ExportSettings
) -> Dataset:
    """The place as a station without readings."""
    site = pl.DataFrame(
        [(place.name, place.name, place.lat, place.lon, height, None, 10.0, None)],
        dict.fromkeys(["station_id", "name"], pl.String)
        | dict.fromkeys(["lat", "lon", "elevation"], pl.Float64)
        | {"region": pl.String, "wind_height": pl.Float64, "timezone": pl.String},
        orient="row",
    )
    neighbors = pl.List(pl.Struct({"id": pl.String, "name": pl.String, "value": pl.Float64}))
    kinds = {
        "samples": pl.Int64,
        "rmse": pl.Float64,
        "neighbors": neighbors,
        "run_id": pl.Int64,
        "settings": pl.String,
    }
    unknown = {name: pl.lit(None, kind) for name, kind in kinds.items()}  # type: ignore[arg-type]
    about = {
        "export/pet": series.pet,
        "export/what_estimates": rows.drop_nulls("value").select("variable", "date", **unknown),
        "report/normals": _normals(rows),
        "report/trials": rows.clear(),
    }
    variables = [name for name in VARIABLES if name in rows["variable"].unique()]
    return Dataset(site, variables, True, settings, lambda: iter([rows]), lambda query, _: about[query])
