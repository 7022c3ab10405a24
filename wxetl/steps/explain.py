"""wxetl explain"""

from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any

import polars as pl

from wxetl import variables
from wxetl.errors import UsageError
from wxetl.outputs.templating import render
from wxetl.series import DAY, stamp
from wxetl.warehouse.catalog import Catalog, Entry
from wxetl.warehouse.store import Store


@dataclass(frozen=True)
class Explanation:
    """The history of one value. `str()` gives it as `wxetl explain` prints it."""

    station_id: str
    name: str
    time: str
    variable: str
    unit: str
    value: float | None
    raw: float | None
    origin: str
    method: str | None
    lower: float | None
    upper: float | None
    flag: str | None
    reason: str | None
    #: Every reading of it: status (counts, outranked, superseded or duplicate), value, span, file, line.
    readings: pl.DataFrame
    #: What quality control found: rule, action and detail.
    findings: pl.DataFrame
    #: For an estimate: kind, intercept, rmse, samples and inputs.
    fit: dict[str, Any] | None
    #: For an estimate: neighbor_id, name, distance_km, value and coefficient.
    neighbors: pl.DataFrame
    basis: str | None = None
    #: What homogenisation adds to the value, and the later breaks for which it does.
    adjustment: float | None = None
    breaks: tuple[str, ...] = ()
    quality: str | None = None

    def __str__(self) -> str:
        return render("explain.txt", it=self).rstrip()


def _moment(when: str | date) -> tuple[int, bool]:
    """Seconds since 1970, and whether a date alone was given."""
    text = when.isoformat() if isinstance(when, date) else when.strip()
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise UsageError(
            f"'{when}' is not a date. Write it like 2020-07-31, or 2020-07-31T14:00 (UTC)."
        ) from None
    return int((moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()), len(text) <= 10


def explain(store: Store, station: str, when: str | date, variable: str | None) -> list[Explanation]:
    catalog = Catalog(store)
    station_id = catalog.station_id(station)
    second, daily = _moment(when)
    own = [e for e in catalog.entries.values() if e.station_id == station_id]
    entries = [e for e in own if e.daily == daily]
    if not entries:
        example = "with a time, such as 2020-07-31T14:00 (UTC)" if daily else "a date without a time"
        raise UsageError(
            f"Station {station_id} has no {'daily' if daily else 'sub-daily'} data. Give {example}."
        )
    if variable is not None:
        measured = ", ".join(e.variable for e in entries)
        entries = [e for e in entries if e.variable == variables.variable(variable).name]
        if not entries:
            raise UsageError(f"Station {station_id} has no {variable}. It has: {measured}.")
    found = [one for entry in entries if (one := _one(store, catalog, entry, second))]
    if not found:
        first, last, step = min(e.first for e in entries), max(e.last for e in entries), entries[0].step
        raise UsageError(
            f"Station {station_id} has no value for {when}. Its record runs from {stamp(first, step)} to "
            f"{stamp(last, step)}."
        )
    return found


def _one(store: Store, catalog: Catalog, entry: Entry, second: int) -> Explanation | None:
    second += (entry.first - second) % entry.step  # the interval that holds the moment
    at = {"series_id": entry.series_id, "second": second}
    rows = store.frame("explain/value", **at).to_dicts()
    if not rows:
        return None
    fits = store.frame("explain/fit", **at)
    estimated = rows[0]["origin"] == "estimated" and fits.height
    adjusted = store.rows("explain/adjustment", **at)
    return Explanation(
        entry.station_id,
        catalog.sites[entry.station_id].name or entry.station_id,
        stamp(second, entry.step) + ("" if entry.step == DAY else " UTC"),
        entry.variable,
        variables.VARIABLES[entry.variable].unit,
        **rows[0],
        readings=store.frame("explain/readings", **at),
        findings=store.frame("explain/findings", **at),
        fit=fits.row(0, named=True) if estimated else None,
        neighbors=store.frame("explain/neighbors", **at).head(10**6 if estimated else 0),
        adjustment=adjusted[0][0] if adjusted else None,
        breaks=tuple(text for _, text in adjusted if text),
    )
