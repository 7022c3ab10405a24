"""The settings of quality control, laid out as tables for its SQL."""

from collections.abc import Mapping
from itertools import pairwise

import polars as pl

from wxetl.config import Config, QcSettings
from wxetl.engine.edits import edits_by_series
from wxetl.errors import UsageError, suggest
from wxetl.series import DAY, Key
from wxetl.variables import VARIABLES
from wxetl.warehouse.catalog import Catalog, Entry


def check_stations(settings: QcSettings, catalog: Catalog) -> list[str]:
    """A mistyped station would otherwise leave an edit without effect, in silence."""
    named = {edit.station for edit in settings.edits} | {s for r in settings.scoped for s in r.stations}
    measured = {(e.station_id, e.variable) for e in catalog.entries.values() if e.readings}
    warnings = [
        f"[qc] names a station '{s}' that is not in the warehouse. {suggest(s, catalog.sites)}"
        for s in sorted(named - set(catalog.sites))
    ]
    for edit in settings.edits:
        if edit.station in catalog.sites and (edit.station, edit.variable) not in measured:
            others = ", ".join(name for name in VARIABLES if (edit.station, name) in measured)
            warnings.append(
                f"[[qc.edits]]: station {edit.station} has no readings of {edit.variable}, so the edit does nothing. "
                f"It has {others}."
            )
    return warnings


def edit_table(settings: QcSettings, catalog: Catalog, config: Config) -> pl.DataFrame:
    """Stretches that do not overlap, each with the net effect of the edits that cover it, in their order."""
    rows = []
    for series_id, edits in edits_by_series(settings, catalog, config).items():
        if any(first > last for _, first, last in edits):
            raise UsageError(f"[[qc.edits]] for {edits[0][0].station}: the period ends before it starts.")
        for begin, end in pairwise(sorted({t for _, first, last in edits for t in (first, last + 1)})):
            scale, shift, days, verdict, notes = 1.0, 0.0, 0, None, []
            for edit in (e for e, first, last in edits if first <= begin <= last):
                if edit.action == "multiply":
                    scale, shift = scale * (edit.value or 0), shift * (edit.value or 0)
                elif edit.action == "add":
                    shift += edit.value or 0
                elif edit.action == "shift":
                    days = int(edit.value or 0)
                else:
                    verdict = edit.action
                what = edit.action if edit.value is None else f"{edit.action} {edit.value:g}"
                notes.append(f"{what}: {edit.note}" if edit.note else what)
            if notes:
                rows.append((series_id, begin, end - 1, scale, shift, days, verdict, "; ".join(notes)))
    schema: dict[str, type[pl.DataType]] = {
        "series_id": pl.Int32,
        "first_time": pl.Int64,
        "last_time": pl.Int64,
    }
    schema |= {
        "scale": pl.Float64,
        "shift": pl.Float64,
        "days": pl.Int32,
        "verdict": pl.String,
        "note": pl.String,
    }
    return pl.DataFrame(rows, schema, orient="row")


def published_limits(entries: list[Entry], settings: Mapping[Key, QcSettings]) -> pl.DataFrame:
    """The limits that only raise a doubt, for the series that are not held to them."""
    rows = [
        (e.series_id, *(traits.limits if e.step == DAY else traits.step_limits or traits.limits))
        for e in entries
        if not (traits := VARIABLES[e.variable]).declaration
        and settings[e.station_id, e.step].checks_for(e.station_id, e.variable).limits == "climate"
    ]
    return pl.DataFrame(rows, {"series_id": pl.Int32, "low": pl.Float64, "high": pl.Float64}, orient="row")


def skipped_rules(catalog: Catalog, settings: Mapping[Key, QcSettings]) -> pl.DataFrame:
    """The series for which a check that SQL makes is off."""
    rows = [
        (entry.series_id, rule)
        for key, entries in catalog.records().items()
        for entry in entries
        for checks in [settings[key].checks_for(entry.station_id, entry.variable)]
        for rule in ("limits", "agency")
        if not checks.runs(rule)
    ]
    return pl.DataFrame(rows, {"series_id": pl.Int32, "rule": pl.String}, orient="row")


def limit_table(settings: QcSettings) -> pl.DataFrame:
    rows = [
        (station, variable, rule.low, rule.high)
        for rule in settings.rules
        if rule.low is not None or rule.high is not None
        for station in rule.stations or [None]  # type: ignore[list-item]
        for variable in rule.variables or VARIABLES
    ]
    schema = {"station_id": pl.String, "variable": pl.String, "low": pl.Float64, "high": pl.Float64}
    return pl.DataFrame(rows, schema, orient="row")
