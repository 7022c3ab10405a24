"""wxetl export"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import polars as pl

from wxetl.config import ExportSettings
from wxetl.errors import UsageError
from wxetl.files.staging import whole_file, whole_folder
from wxetl.outputs.credits import credits_for
from wxetl.outputs.exports.dataset import Dataset
from wxetl.outputs.exports.invented import Invented
from wxetl.outputs.exports.registry import FORMAT_OPTIONS, FORMATS, ExportFormat, named_format
from wxetl.pipeline.freshness.notices import FINAL, notices
from wxetl.pipeline.project import Project
from wxetl.pipeline.results import ExportResult
from wxetl.pipeline.spans import day_bounds
from wxetl.readers.sources import OUTPUT_MARK
from wxetl.variables import VARIABLES
from wxetl.warehouse.catalog import Catalog, Entry
from wxetl.warehouse.reading import ALL_TIME
from wxetl.warehouse.store import Store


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
    """The rows of daily_values or subdaily_values for these series, with `time` as the clock."""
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


def _dataset(
    store: Store,
    stations: list[str] | None,
    settings: ExportSettings,
    subdaily: bool,
    invented: Invented | None,
) -> Dataset:
    catalog = Catalog(store)
    chosen = set(catalog.station_ids(stations or settings.stations))
    entries = [
        e
        for e in catalog.entries.values()
        if e.station_id in chosen and e.variable in (settings.variables or VARIABLES)
    ]
    if settings.step == "subdaily" and not subdaily:
        raise UsageError(f"The format {settings.format} holds daily values only. Leave out --step.")
    daily = settings.step == "daily" or (
        settings.step is None and (not subdaily or any(e.daily and e.readings for e in entries))
    )
    left_out = [e for e in entries if e.readings and e.daily != daily]
    entries = [e for e in entries if e.daily == daily]
    if not entries:
        raise UsageError(
            f"The chosen stations have no {'daily' if daily else 'sub-daily'} values of those variables."
        )

    if settings.imputation and settings.imputation > (kept := store.value("export/imputation_count")):
        raise UsageError(
            f"The warehouse holds {kept} imputations. Run: wxetl fill --method mice --imputations N"
        )

    def parts() -> Iterator[pl.DataFrame]:
        empty = True
        for part in in_parts(entries, store.budget.rows):
            rows = final_values(store, part, *day_bounds(settings.start, settings.end, part[0]))
            if settings.imputation:
                rows = _with_imputation(store, rows, part, settings.imputation)
            if rows.height:
                rows = (invented.screened(rows) if invented else rows).drop("share_climate")
                empty = False
                yield rows.with_columns(pl.col("time").dt.date()).rename({"time": "date"}) if daily else rows
        if empty:
            raise UsageError("The chosen stations have no values in that period. See 'wxetl status'.")

    data = Dataset(
        store.frame("export/stations", station_ids=sorted({entry.station_id for entry in entries})),
        [name for name in VARIABLES if any(entry.variable == name for entry in entries)],
        daily,
        settings,
        parts,
        lambda query, station_id: store.frame(
            query, station_id=station_id, ids=[e.series_id for e in entries if e.station_id == station_id]
        ),
    )
    if left_out and subdaily and settings.step is None:
        data.warnings.append("Daily values were written. For the sub-daily ones, add --step subdaily.")
    first, last = store.rows("export/extent", ids=[entry.series_id for entry in entries])[0]
    if (settings.start or first) < first or (settings.end or last) > last:
        data.notes.append(
            f"The values run from {first} to {last} only. To estimate more, fill with the same --start and --end."
        )
    return data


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
    data = _dataset(store, stations, settings, layout.subdaily, invented)
    data.warnings.extend(notices(store, project, FINAL, set(data.stations["station_id"])))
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
        return ExportResult([output], data.warnings, data.notes, credits)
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
