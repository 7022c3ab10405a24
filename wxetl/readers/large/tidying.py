"""What `tidy` gives for a file whose sheets are in a spool."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from wxetl.config import ReadOptions
from wxetl.readers.large.spool import Group, Spool, Spooled
from wxetl.readers.large.staging import Staged, Staging, extend
from wxetl.readers.large.stretches import common_grid, stretches_of
from wxetl.readers.normalise.clock import seconds_of
from wxetl.readers.normalise.plausible import check_traces
from wxetl.readers.normalise.tally import NOTHING, Tally
from wxetl.readers.normalise.tidy import Tidier, rename
from wxetl.readers.shapes import Content, Grid, Sheet
from wxetl.readers.whole import IndivisibleError
from wxetl.series import DAY, stamp


class SpoolTidier:
    def __init__(
        self,
        content: Content,
        spool: Spool,
        options: ReadOptions,
        grids: Mapping[str, Sequence[Grid]],
        staging: Staging,
    ) -> None:
        self._content, self._spool, self._options, self._grids = content, spool, options, grids
        self._staging, self._tidier = staging, Tidier(content, options, grids)
        self._sheets = list(spool.sheets.values())
        self._tallies = {own: [NOTHING] * len(own.blank.columns) for own in self._sheets}
        self._steps = dict.fromkeys(self._sheets, DAY)
        self._series: dict[tuple[str, str, int], Staged] = {}

    def tidy(self, most_bytes: int, too_large: Callable[[int, str], None]) -> list[Staged]:
        """`too_large` is told the memory that a station will take, and why, where that is over `most_bytes`."""
        if self._options.station_id and self._content.sheets:
            rename(self._content, self._options.station_id, set(self._spool.stations))
        for own in self._sheets:
            check_traces(own.blank.columns, own.written)
        for group in self._spool.groups(most_bytes):
            try:
                if group.working_bytes > most_bytes:
                    self._in_stretches(group, -(-group.working_bytes // most_bytes))
                    continue
            except IndivisibleError as reason:
                too_large(group.working_bytes, str(reason))
            self._at_once(group)
        for own, seen in self._tallies.items():
            self._tidier.judge_sheet(own.blank.columns, seen, self._steps[own], own.written)
        return self._tidier.finish([self._series[key] for key in sorted(self._series)])

    def _at_once(self, group: Group) -> None:
        for own, sheet in self._spool.all_rows(group):
            tallies, steps = self._tidier.add(self._named(sheet), several=len(own.stations) > 1)
            self._count(own, tallies, steps)
        self._set_aside()

    def _in_stretches(self, group: Group, count: int) -> None:
        spool, notes = self._spool, self._content.notes
        sheets = [own for own in self._sheets if group.first_name in own.stations]
        stretches, station = (
            stretches_of(spool, sheets, group, count),
            self._options.station_id or group.first_name,
        )
        known = self._grids.get(station, ())
        grids = {own: common_grid(spool, own, group, stretches, self._options, known) for own in sheets}
        tallies = {own: [NOTHING] * len(own.blank.columns) for own in sheets}
        for stretch in stretches:
            for own in sheets:
                if sheet := spool.rows(own, group, stretch.with_margins):
                    seconds, noted = seconds_of(sheet.stamps), len(notes)
                    counted = (seconds >= stretch.own[0]) & (seconds < stretch.own[1])
                    added, _ = self._tidier.add(replace(self._named(sheet), grid=grids[own]), False, counted)
                    tallies[own] = [a.plus(b) for a, b in zip(tallies[own], added)]
                    when = f"from {stamp(seconds.min())} to {stamp(seconds.max())}, "
                    notes[noted:] = [when + note for note in notes[noted:]]
            self._set_aside(*stretch.own)
        for own, seen in tallies.items():
            step = grids[own][0]
            for column, tally in zip(own.blank.columns, seen) if len(own.stations) > 1 else ():
                self._tidier.judge_station(column, tally, step)
            self._count(own, seen, {station: step})

    def _named(self, sheet: Sheet) -> Sheet:
        return replace(sheet, station_ids=self._options.station_id or sheet.station_ids)

    def _count(self, own: Spooled, tallies: list[Tally], steps: dict[str, int]) -> None:
        # As at one go, the step of the station that comes last stands for the sheet's.
        last = self._options.station_id or next(reversed(own.stations))
        self._steps[own] = steps.get(last, self._steps[own])
        if len(own.stations) == 1:
            self._tidier.judge_sheet(own.blank.columns, tallies, self._steps[own], own.written)
            del self._tallies[own]  # there may be thousands
        else:
            self._tallies[own] = [a.plus(b) for a, b in zip(self._tallies[own], tallies)]

    def _set_aside(self, *bounds: int) -> None:
        parts = []
        for one in self._tidier.take():
            key = one.station_id, one.variable, one.step
            parts.append((self._series.setdefault(key, Staged(*key, self._staging)), one.load(*bounds)))
        extend(self._staging, parts)
