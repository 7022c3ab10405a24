"""wxetl export"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import polars as pl

from wxetl.config import ExportSettings
from wxetl.engine.notices import FINAL, notices
from wxetl.engine.periods.local_day import zone_name
from wxetl.engine.periods.spans import day_bounds
from wxetl.engine.settings.project import Project
from wxetl.errors import UsageError, some
from wxetl.files.staging import whole_file, whole_folder
from wxetl.outputs.credits import credits_for
from wxetl.outputs.exports.dataset import Dataset
from wxetl.outputs.exports.invented import Invented
from wxetl.outputs.exports.registry import FORMAT_OPTIONS, FORMATS, ExportFormat, named_format
from wxetl.readers.sources import OUTPUT_MARK
from wxetl.series import ALL_TIME
from wxetl.steps.places.dataset import places_dataset
from wxetl.steps.results import ExportResult
from wxetl.variables import VARIABLES
from wxetl.warehouse.catalog import Catalog, Entry
from wxetl.warehouse.store import Store

#: The layers behind each source.
_LAYERS = {
    "stations": FINAL, "homogenized": (*FINAL, "homogenized"), "points": ("points",), "projection": ("projection",),
}  # fmt: skip


def in_parts(entries: list[Entry], values: int) -> Iterator[list[Entry]]:
    """Whole stations of one step, about this many values at a time."""
    part: list[Entry] = []
    size = 0
    for entry in entries:
        if (
            part
            and entry.station_id != part[-1].station_id
            and (size > values or entry.step != part[-1].step)
        ):
            yield part
            part, size = [], 0
        part.append(entry)
        size += (entry.last - entry.first) // entry.step
    if part:
        yield part


def final_values(
    store: Store, entries: list[Entry], first: int | None = None, last: int | None = None
) -> pl.DataFrame:
    """The rows of daily_values or subdaily_values for these series, with `time` for both."""
    return store.frame(
        "export/values",
        ids=[entry.series_id for entry in entries],
        first=ALL_TIME[0] if first is None else first,
        last=ALL_TIME[1] if last is None else last,
    )


def _with_imputation(store: Store, rows: pl.DataFrame, entries: list[Entry], number: int) -> pl.DataFrame:
    drawn = store.frame("export/imputation", ids=[entry.series_id for entry in entries], number=number)
    rows = rows.join(drawn, on=["station_id", "time", "variable"], how="left", maintain_order="left")
    return rows.with_columns(value=pl.when(method="mice").then("drawn").otherwise("value")).drop("drawn")


def _with_adjustments(store: Store, rows: pl.DataFrame) -> pl.DataFrame:
    """A series that homogenisation has not covered stays as it is, and has no adjustment."""
    moved = store.frame("export/homogenized", station_ids=rows["station_id"].unique().to_list())
    both = rows.join(moved, on=["station_id", "time", "variable"], how="left", maintain_order="left")
    replaced = (
        pl.when("covered").then(f"{n}_right").otherwise(n).alias(n) for n in ("value", "lower", "upper")
    )
    return both.with_columns(replaced).select(*rows.columns, "adjustment")


def _homogenized(store: Store, entries: list[Entry], named: bool) -> tuple[list[Entry], list[str], list[str]]:
    """The series of the stations that homogenisation has covered; with warnings and notes."""
    series = {series_id for (series_id,) in store.rows("export/homogenized_series")}
    covered = {entry.station_id for entry in entries if entry.series_id in series}
    others = sorted({entry.station_id for entry in entries} - covered)
    if not covered or (others and named):
        raise UsageError(f"Not homogenised: {some(others)}. Run: wxetl homogenize --all")
    entries = [entry for entry in entries if entry.station_id in covered]
    plain = sorted({entry.variable for entry in entries if entry.series_id not in series})
    return (
        entries,
        [f"Left out, as they are not homogenised: {some(others)}."] if others else [],
        [f"Where {', '.join(plain)} is not homogenised, it was written unadjusted."] if plain else [],
    )


def _is_daily(entries: list[Entry], settings: ExportSettings, layout: ExportFormat) -> bool:
    if settings.step or layout.hourly:
        return settings.step == "daily"
    only_days = not layout.subdaily or settings.source == "homogenized"
    return only_days or any(entry.daily and entry.readings for entry in entries)


def _dataset(
    store: Store,
    project: Project,
    stations: list[str],
    settings: ExportSettings,
    layout: ExportFormat,
    invented: Invented | None,
) -> Dataset:
    catalog = Catalog(store)
    chosen = set(catalog.station_ids(stations))
    entries = [
        e
        for e in catalog.entries.values()
        if e.station_id in chosen and e.variable in (settings.variables or VARIABLES)
    ]
    daily = _is_daily(entries, settings, layout)
    left_out = [e for e in entries if e.readings and e.daily != daily]
    entries = [e for e in entries if e.daily == daily]
    if not entries:
        raise UsageError(
            f"The chosen stations have no {'daily' if daily else 'sub-daily'} values of those variables."
            + f" The format {settings.format} cannot be made from days." * layout.hourly
        )
    warnings, notes = list[str](), list[str]()
    if settings.source == "homogenized":
        entries, warnings, notes = _homogenized(store, entries, bool(stations))
    if layout.hourly and (others := sorted(chosen - {entry.station_id for entry in entries})):
        warnings.append(f"Left out, for lack of sub-daily values: {some(others)}.")
    # A local day reaches into the UTC days around it.
    margin = timedelta(layout.hourly)
    start, end = settings.start and settings.start - margin, settings.end and settings.end + margin
    if settings.imputation and settings.imputation > (kept := store.value("export/imputation_count")):
        raise UsageError(
            f"The warehouse holds {kept} imputations. Run: wxetl fill --method mice --imputations N"
        )

    def parts() -> Iterator[pl.DataFrame]:
        empty = True
        for part in in_parts(entries, store.budget.rows):
            rows = final_values(store, part, *day_bounds(start, end, part[0]))
            if settings.imputation:
                rows = _with_imputation(store, rows, part, settings.imputation)
            if rows.height:
                rows = _with_adjustments(store, rows) if settings.source == "homogenized" else rows
                rows = (invented.screened(rows) if invented else rows).drop("share_climate")
                empty = False
                yield rows.with_columns(pl.col("time").dt.date()).rename({"time": "date"}) if daily else rows
        if empty:
            raise UsageError("The chosen stations have no values in that period. See 'wxetl status'.")

    sites = store.frame("export/stations", station_ids=sorted({entry.station_id for entry in entries}))
    zones = [zone_name(catalog.sites[station_id], project.config) for station_id in sites["station_id"]]
    data = Dataset(
        sites.with_columns(timezone=pl.Series(zones, dtype=pl.String)),
        [name for name in VARIABLES if any(entry.variable == name for entry in entries)],
        daily,
        settings,
        parts,
        lambda query, station_id: store.frame(
            query, station_id=station_id, ids=[e.series_id for e in entries if e.station_id == station_id]
        ),
        warnings,
        notes=notes,
    )
    if left_out and daily and layout.subdaily and settings.step is None and settings.source == "stations":
        data.warnings.append("Daily values were written. For the sub-daily ones, add --step subdaily.")
    first, last = store.rows("export/extent", ids=[entry.series_id for entry in entries])[0]
    if (settings.start or first) < first or (settings.end or last) > last:
        data.notes.append(
            f"The values run from {first} to {last} only. To estimate more, fill with the same --start and --end."
        )
    return data


def _check_source(settings: ExportSettings, layout: ExportFormat) -> None:
    if settings.source not in layout.sources:
        raise UsageError(f"The format {settings.format} is only for --source {', '.join(layout.sources)}.")
    if settings.step == "subdaily" and not layout.subdaily:
        raise UsageError(f"The format {settings.format} holds daily values only. Leave out --step.")
    if settings.step == "daily" and layout.hourly:
        raise UsageError(f"The format {settings.format} holds hours only. Leave out --step.")
    if settings.source != "stations" and settings.step == "subdaily":
        raise UsageError(f"--source {settings.source} has daily values only. Leave out --step.")
    if settings.source != "stations" and settings.imputation:
        raise UsageError("--imputation is only for --source stations.")


def checked_format(settings: ExportSettings, output: Path, warehouse: Path) -> ExportFormat:
    layout = named_format(settings.format)
    if output.resolve() == warehouse:
        raise UsageError("--output is the warehouse itself. Give another path.")
    for name in FORMAT_OPTIONS:
        if name in settings.model_dump(exclude_defaults=True) and name not in layout.options:
            takers = ", ".join(key for key, other in FORMATS.items() if name in other.options)
            raise UsageError(
                f"The format {settings.format} has no --{name.replace('_', '-')}; that is for {takers}. Leave it out."
            )
    _check_source(settings, layout)
    if settings.project and Path(settings.project).resolve() == output.resolve():
        raise UsageError("--output is the project itself, whose files would be lost. Give another folder.")
    return layout


def invented_for(layout: ExportFormat, settings: ExportSettings) -> Invented | None:
    return (
        None
        if layout.has_basis
        else Invented(drop="keep_climate" in layout.options and not settings.keep_climate)
    )


def credits_of(store: Store) -> list[str]:
    return credits_for({source for (source,) in store.rows("export/sources")})


def export(
    store: Store, project: Project, stations: list[str] | None, settings: ExportSettings, output: Path
) -> ExportResult:
    layout = checked_format(settings, output, store.path)
    invented = invented_for(layout, settings)
    chosen = stations or settings.stations
    if settings.source in ("points", "projection"):
        data = places_dataset(store, chosen, settings, invented)
    else:
        data = _dataset(store, project, chosen, settings, layout, invented)
    data.warnings.extend(notices(store, project, _LAYERS[settings.source], set(data.stations["station_id"])))
    return write(data, output, invented, credits_of(store))


def write(data: Dataset, output: Path, invented: Invented | None, credits: list[str]) -> ExportResult:
    """Credits that a format has no place for go into a file of their own, which ingest passes over."""
    layout, data = named_format(data.settings.format), replace(data, credits=credits)
    text = "".join(f"{line}\n" for line in credits)
    if layout.single_file:
        with whole_file(output) as path:
            layout.write(data, path)
            if credits and not layout.has_credits:
                path.with_name(f"{path.stem}.credits.md").write_text(text, encoding="utf-8")
        files = [output]
    else:
        fresh = not output.exists()
        with whole_folder(output) as stage:
            layout.write(data, stage)
            files = sorted(output / path.relative_to(stage) for path in stage.rglob("*") if path.is_file())
            if credits:
                (stage / "CREDITS.md").write_text(text, encoding="utf-8")
            if fresh:
                (stage / OUTPUT_MARK).touch()
    warnings, notes = (invented.warnings, invented.notes) if invented else ([], [])
    return ExportResult(files, data.warnings + warnings, data.notes + notes, credits)
