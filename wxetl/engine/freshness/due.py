"""What each step has to do. This imports nothing heavy, as most nights there is nothing."""

import json
from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from wxetl import __version__
from wxetl.config import FillSettings
from wxetl.engine.periods.spans import chosen_entries, fill_spans
from wxetl.series import ALL_TIME, DAY, Key, Span, merged
from wxetl.warehouse.catalog import Catalog, Entry
from wxetl.warehouse.store import Store

#: A record is fitted anew once it has grown by this share.
_GROWTH = 0.04
#: A series' revisions matter to a fit once their change score is this share of the readings that shape it.
REVISED_SHARE = 0.004
#: Older changes of more than so many days, daily (True) or finer, have the checks fitted anew.
_OLD_DAYS = {True: 6, False: 1}
#: A change is recent up to this long before the end of the last full check, and up to this share of the record.
_RECENT_S, _RECENT_SHARE = 30 * DAY, 0.02
_OWN_CAUSES = ("readings", "checks")


@dataclass(frozen=True)
class Patch:
    """The stretches of a record around which a stored model has to work."""

    stretches: list[Span]
    #: For each variable, those in which the station's own values changed.
    own: dict[str, list[Span]] = field(default_factory=dict)
    #: Stretches that begin up to this time are old: a window is too short to overrule the lasting faults there.
    old_to: int = ALL_TIME[0]


#: None asks for the whole record, with a new fit.
Work = dict[Key, Patch | None]


class _Made(NamedTuple):
    fitted_to: int
    options: str
    own_span: bool
    modelled: bool
    version: str


class _Mark(NamedTuple):
    #: None for all.
    span: Span | None
    cause: str


class _State:
    """One layer's rows of wx.made and wx.marks, by series or else by subject."""

    def __init__(self, store: Store, layer: str) -> None:
        self.made = {row[1] or row[0]: _Made(*row[2:]) for row in store.rows("freshness/made", layer=layer)}
        self.marks: dict[Any, list[_Mark]] = defaultdict(list)
        for subject, series_id, first, last, cause in store.rows("freshness/marks", layer=layer):
            self.marks[series_id or subject].append(_Mark(None if first is None else (first, last), cause))

    def patch(self, entries: list[Entry]) -> Patch | None:
        """None if a part will not do. With nothing to do, it has no stretches."""
        marks = [(entry, mark) for entry in entries for mark in self.marks.get(entry.series_id, ())]
        made = [self.made.get(entry.series_id) for entry in entries]
        if any(one is None or one.version != __version__ for one in made) or any(
            not m.span for _, m in marks
        ):
            return None
        own = defaultdict(list)
        for entry, mark in marks:
            if mark.span and mark.cause in _OWN_CAUSES:
                own[entry.variable].append(mark.span)
        return Patch(sorted({mark.span for _, mark in marks if mark.span}), dict(own))


def _grown(first: int, fitted_to: int, last: int, settings: FillSettings) -> bool:
    return last > fitted_to and last - fitted_to >= min(
        settings.refit_days * DAY, _GROWTH * (fitted_to - first)
    )


def checks(store: Store, catalog: Catalog, settings: FillSettings) -> Work:
    """A large change far back can move verdicts months or years from it, so that one gets no patch."""
    state, work = _State(store, "checked"), Work()
    for key, entries in catalog.records().items():
        if key[0] not in catalog.stations and entries[0].series_id not in state.made:
            continue  # a reanalysis is checked only once it has been named
        if (patch := state.patch(entries)) is None:
            work[key] = None
        elif patch.stretches:
            first, last = min(e.first for e in entries), max(e.last for e in entries)
            fitted_to = state.made[entries[0].series_id].fitted_to
            old_to = fitted_to - int(min(_RECENT_S, _RECENT_SHARE * (fitted_to - first)))
            old = sum(
                b - a + key[1] for a, b in merged(span for span in patch.stretches if span[0] <= old_to)
            )
            small = old <= _OLD_DAYS[key[1] == DAY] * DAY and not _grown(first, fitted_to, last, settings)
            work[key] = replace(patch, old_to=old_to) if small else None
    return work


def fills(store: Store, catalog: Catalog, settings: FillSettings) -> Work:
    """What stands between the estimates and those that `settings` ask for."""
    state, records, work = _State(store, "filled"), catalog.records(), Work()
    for key, (first, last) in fill_spans(catalog, None, settings).items():
        entries = chosen_entries(records[key], settings)
        patch = state.patch(entries)
        made = [state.made[entry.series_id] for entry in entries] if patch else []
        if patch is None or any(one.options != "{}" or one.own_span for one in made):
            work[key] = None
        elif patch.stretches:
            fitted_to = made[0].fitted_to
            # Without a stored regression, all estimates come from the record as it is.
            serves = all(one.modelled for one in made) or patch.stretches[0][0] > fitted_to
            work[key] = patch if serves and not _grown(first, fitted_to, last, settings) else None
    return work


def unwanted_fills(store: Store, catalog: Catalog, settings: FillSettings) -> list[int]:
    """The series that have estimates, though `settings` ask for none."""
    records = catalog.records()
    wanted = {
        e.series_id
        for key in fill_spans(catalog, None, settings)
        for e in chosen_entries(records[key], settings)
    }
    return sorted(made(store, "filled") - wanted)


def days(store: Store, catalog: Catalog) -> dict[str, Span | None]:
    """For each station, the stretch of sub-daily values whose days must be made again; None for all."""
    state = _State(store, "days")
    due: dict[str, Span | None] = {}
    for station_id, marks in state.marks.items():
        spans = [mark.span for mark in marks if mark.span]
        whole = len(spans) < len(marks)
        due[station_id] = None if whole else (min(spans)[0], max(last for _, last in spans))
    for i, step in catalog.records():
        if step < DAY and (i not in state.made or state.made[i].version != __version__):
            due[i] = None
    return dict(sorted(due.items()))


class Derivation(NamedTuple):
    redo: list[str]
    drop: list[str]


def derivations(store: Store, station_ids: set[str], asked: bool) -> Derivation:
    """Once `fill --derive` has asked for a station's, it follows each later fill."""
    state = _State(store, "derived")
    wanted = station_ids if asked else station_ids & by_hand(store, "derived").keys()
    return Derivation(
        sorted(
            i
            for i in wanted
            if i in state.marks or i not in state.made or state.made[i].version != __version__
        ),
        sorted((station_ids & state.made.keys()) - wanted),
    )


def spans(store: Store, layer: str) -> dict[int, list[Span] | None]:
    """The marked stretches of each series; None for all of it."""
    return {
        series_id: merged(mark.span for mark in marks if mark.span)
        if all(mark.span for mark in marks)
        else None
        for series_id, marks in _State(store, layer).marks.items()
    }


def fingerprint(store: Store, layer: str) -> str | None:
    """Of a layer that is made as a whole; None if it never was."""
    return next((row[3] for row in store.rows("freshness/made", layer=layer)), None)


def made(store: Store, layer: str) -> set[Any]:
    """The series that the layer holds or, if it is not kept by series, the subjects."""
    return {series_id or subject for subject, series_id, *_ in store.rows("freshness/made", layer=layer)}


def marked(store: Store, layer: str) -> set[Any]:
    """Those of them that are out of date."""
    return {series_id or subject for subject, series_id, *_ in store.rows("freshness/marks", layer=layer)}


def by_hand(store: Store, layer: str) -> dict[Any, dict[str, Any]]:
    """Those of them that were made with options of a command's own, with these."""
    rows = store.rows("freshness/made", layer=layer)
    return {row[1] or row[0]: json.loads(row[3]) for row in rows if row[3] != "{}"}


def anything(store: Store, catalog: Catalog, settings: FillSettings) -> bool:
    """Whether a run has work after its ingest."""
    return bool(
        (checks(store, catalog, settings) if settings.qc else made(store, "checked"))
        or fills(store, catalog, settings)
        or unwanted_fills(store, catalog, settings)
        or any(
            derivations(
                store, {station_id for station_id, _ in catalog.records(catalog.stations)}, settings.derive
            )
        )
    )


def homogenization(store: Store, catalog: Catalog) -> bool:
    """Whether the adjustments are not those that the settings give for all stations."""
    state = _State(store, "homogenized")
    as_set = {i for i, one in state.made.items() if one.options == "{}" and one.version == __version__}
    return bool(state.marks or catalog.stations - as_set)
