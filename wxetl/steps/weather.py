"""Finding, downloading, filling and carrying the weather to one place."""

import tempfile
from collections.abc import Callable
from contextlib import AbstractContextManager
from datetime import date, timedelta
from pathlib import Path
from typing import Any, Protocol

import polars as pl

from wxetl.config import FILE_NAME, ExportSettings, WeatherSettings
from wxetl.downloads.registry import SERVICES
from wxetl.errors import UsageError, WxetlError
from wxetl.files.staging import whole_file
from wxetl.physics.earth import distance_km
from wxetl.series import Site
from wxetl.steps import download, export
from wxetl.steps.places import settings_file
from wxetl.steps.places import single as series
from wxetl.steps.results import (
    FillResult,
    IngestResult,
    InterpolationResult,
    ValidationResult,
    WeatherResult,
)
from wxetl.warehouse.catalog import Catalog
from wxetl.warehouse.store import Store

#: The national networks come first, as GHCN-Daily repeats their stations with fewer variables.
_NETWORKS = ("dwd", "eccc", "ghcnd")
_SAME_SITE_KM = 1.5
#: Checks and fills need some years to learn from, however short the period.
_LEAST_RECORD = timedelta(3 * 365)


class Commands(Protocol):
    def download(self, source: str, data: str, *, dry_run: bool = False, **options: Any) -> IngestResult: ...
    def fill(self, **options: Any) -> FillResult: ...
    def interpolate(self, **options: Any) -> InterpolationResult: ...
    def validate(self, stations: list[str], **options: Any) -> ValidationResult: ...


def weather(
    path: Path,
    open_with: Callable[[Path], Commands],
    peek: Callable[[], AbstractContextManager[Store | None]],
    place: WeatherSettings,
    exporting: ExportSettings,
    dry_run: bool,
) -> WeatherResult:
    """`open_with` opens the warehouse at `path` with a file of settings."""
    output, file = Path(exporting.output).expanduser(), path.parent / FILE_NAME
    layout = export.checked_format(exporting, output, path)
    if layout.hourly:
        raise UsageError(
            f"This command makes days, and the format {exporting.format} holds hours. Choose another."
        )
    if output.resolve() in (file, path.parent / settings_file.POINTS):
        raise UsageError(f"The command keeps {output.name} for itself. Give another --output.")
    if place.end >= download.today():
        raise UsageError(f"There is no weather yet for {place.end}. Give an --end in the past.")
    place = place.updated(lon=place.lon - 360 * (place.lon > 180))
    untouched = settings_file.is_untouched(path)
    with tempfile.TemporaryDirectory() as scratch:  # nothing is left until there is a plan
        (blank := Path(scratch, FILE_NAME)).touch()
        downloads, chosen = _plan(open_with(blank), place, path.parent)
    result = WeatherResult(chosen, path, file, place.elevation)
    if dry_run:
        return result
    if untouched:
        settings_file.write(path, place, downloads)
    else:
        result.notes.append(f"{file} has been edited, so it was followed and left as it is.")
    commands = open_with(file)
    for one in downloads:
        got = commands.download(**one)
        result.warnings += got.warnings + [str(error) for error in got.refused]
    with peek() as store:
        stations, model = _sites(Catalog(store), place) if store else ([], None)
    if not stations and not model:
        raise WxetlError(
            f"No station within {place.max_distance:g} km and no reanalysis has that period. Raise --max-distance; "
            "or for the years from 1940, add --reanalysis open-meteo."
        )
    height = result.elevation = _height(place, stations, model, result)
    if stations:
        _carry(commands, place, height, path.parent / settings_file.POINTS, result)
    with peek() as store:
        assert store is not None
        made = series.assemble(store, place, height, [site.station_id for site in stations], model)
        result.credits = export.credits_of(store)
    _describe(result, made, place, stations, model, commands)
    invented = export.invented_for(layout, exporting)
    rows = (invented.screened(made.rows) if invented else made.rows).drop("share_climate")
    written = export.write(
        series.dataset(made, rows, place, height, exporting), output, invented, result.credits
    )
    result.files = written.files
    result.warnings += [
        text for text in written.warnings if "wxetl validate" not in text
    ]  # a place has no readings
    result.notes += written.notes
    return result


def _plan(
    commands: Commands, place: WeatherSettings, home: Path
) -> tuple[list[dict[str, Any]], pl.DataFrame]:
    """The downloads, as wxetl.toml has them, and the stations among them."""
    near = {"near": f"{place.lat:.5f},{place.lon:.5f}"} | place.model_dump(
        include={"elevation"}, exclude_none=True
    )

    def entry(source: str, start: date, **keys: Any) -> dict[str, Any]:
        url = {"url": f"{place.url.rstrip('/')}/{source}"} if place.url else {}
        return {"source": source, "data": "daily", **keys, "start": start, "end": place.end, **url}

    start, downloads, rows = min(place.start, place.end - _LEAST_RECORD), [], list[dict[str, Any]]()
    for source in (name for name in _NETWORKS if name in (place.sources or _NETWORKS)):
        south, north, west, east = SERVICES[source].bounds
        if not place.sources and not (south <= place.lat <= north and west <= place.lon <= east):
            continue
        asked = entry(source, place.start, **near, count=place.count, max_distance=place.max_distance)
        found = commands.download(**asked, output=home / source, dry_run=True).choice
        assert found is not None
        # A station under two identifiers would count twice, and predict itself in the validation.
        new = [
            {"source": source} | row
            for row in found.iter_rows(named=True)
            if all(distance_km(row["lat"], row["lon"], r["lat"], r["lon"]) > _SAME_SITE_KM for r in rows)
        ]
        rows += new
        downloads += [entry(source, start, stations=[row["station_id"] for row in new])] if new else []
    if place.end >= (begins := SERVICES[place.reanalysis].begins["daily"]):
        downloads.append(entry(place.reanalysis, max(start, begins), **near))
    return downloads, pl.DataFrame(rows, infer_schema_length=None)


def _km(place: WeatherSettings, site: Site) -> float:
    return float(distance_km(place.lat, place.lon, site.lat, site.lon))


def _sites(catalog: Catalog, place: WeatherSettings) -> tuple[list[Site], Site | None]:
    """The stations in reach that have readings in the period, nearest first; and the nearest reanalysis."""
    first, last = ((day - date(1970, 1, 1)).total_seconds() for day in (place.start, place.end))
    held = {e.station_id for e in catalog.entries.values() if e.daily and e.first <= last and e.last >= first}
    placed = [
        s for s in catalog.sites.values() if s.station_id in held and None not in (s.lat, s.lon, s.elevation)
    ]
    placed.sort(key=lambda site: _km(place, site))
    stations = [s for s in placed if s.kind == "station" and _km(place, s) <= place.max_distance]
    models = (
        s
        for s in placed
        if s.kind == "reanalysis" and place.reanalysis in s.station_id and _km(place, s) < 100
    )
    return [] if place.sources == ["none"] else stations, next(models, None)


def _height(place: WeatherSettings, stations: list[Site], model: Site | None, result: WeatherResult) -> float:
    if place.elevation is not None:
        return place.elevation
    if model and place.reanalysis == "open-meteo":
        site, origin = model, "Open-Meteo's terrain model"
    elif stations:
        site, origin = stations[0], f"the nearest station, {_km(place, stations[0]):.0f} km away"
    else:
        assert model is not None
        site, origin = model, "the mean of the reanalysis' cell, which is some 50 km wide"
    assert site.elevation is not None
    result.warnings.append(
        f"The place's height was taken to be {site.elevation:.0f} m, from {origin}. Every 100 m make 0.65 °C: give "
        "the true one with --elevation."
    )
    return site.elevation


def _carry(
    commands: Commands, place: WeatherSettings, height: float, points: Path, result: WeatherResult
) -> None:
    with whole_file(points) as temporary:
        point = {"point_id": place.name, "lat": place.lat, "lon": place.lon, "elevation": height}
        pl.DataFrame([point]).write_csv(temporary)
    result.warnings += commands.fill(start=place.start, end=place.end).warnings
    carried = commands.interpolate(points=points, start=place.start, end=place.end, filled=True)
    result.warnings += carried.warnings
    result.notes += carried.notes


def _describe(
    result: WeatherResult,
    made: series.PlaceSeries,
    place: WeatherSettings,
    stations: list[Site],
    model: Site | None,
    commands: Commands,
) -> None:
    """What the series rests on, and how well the stations predict each other."""
    shares = dict(made.measured.iter_rows())
    used = [
        (s.station_id, s.name, _km(place, s), s.elevation, shares[s.station_id])
        for s in stations
        if s.station_id in shares
    ]
    numbers = dict.fromkeys(["distance_km", "elevation", "share_measured"], pl.Float64)
    result.choice = pl.DataFrame(used, {"station_id": pl.String, "name": pl.String, **numbers}, orient="row")
    result.reanalysis = model.station_id if model else None
    basis, direct = pl.col("basis"), pl.col("method") == "reanalysis"
    table = made.rows.group_by("variable", maintain_order=True).agg(
        share_stations=(basis.is_in(["neighbors", "own"]).sum() / pl.len()),
        share_reanalysis=(basis == "reanalysis").sum() / pl.len(),
        share_climate=(basis == "climate").sum() / pl.len(),
        share_missing=pl.col("value").is_null().mean(),
        kriged=(pl.col("method") == "kriging").sum() > direct.sum(),
    )
    scores = pl.DataFrame(schema={"variable": pl.String, "mae": pl.Float64, "rmse": pl.Float64})
    if len(used) > 1:
        tried = commands.validate(result.stations, method="kriging", start=place.start, end=place.end).table
        scores = tried.filter(pl.col("station_id").is_null()).select(scores.columns)
    result.table = (
        table.join(scores, on="variable", how="left", maintain_order="left")
        .with_columns(pl.when("kriged").then(name).alias(name) for name in ("mae", "rmse"))
        .drop("kriged")
    )
    if not used:
        result.warnings.append(
            f"No station within {place.max_distance:g} km has enough of that period. "
            * (place.sources != ["none"])
            + "This is the reanalysis alone, with its temperatures moved to the place's height. It is a model's mean "
            "over a wide cell, with too many wet days and too mild extremes, and its error here is unknown."
        )
    elif len(used) == 1:
        result.warnings.append(
            "One station cannot be cross-validated, so the error is unknown. Raise --max-distance."
        )
    if (derived := made.rows.filter(method="from_temperature")).height:
        names = " and ".join(derived["variable"].unique().sort())
        result.notes.append(
            f"On {derived['date'].n_unique():,} days, {names} had to be derived from the temperatures. "
            "Where that begins or ends, expect a break."
        )
    if (lacking := made.rows.filter(pl.col("value").is_null())).height:
        result.warnings.append(
            f"{lacking.height:,} value(s) from {lacking['date'][0]} to {lacking['date'][-1]} are missing, as neither "
            "the stations nor the reanalysis have them."
        )
