"""From stamps as a file labels them to a regular grid in UTC."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta, timezone

import numpy as np
import polars as pl

from wxetl.config import ReadOptions, parse_step, parse_zone
from wxetl.errors import InputError
from wxetl.readers import limits
from wxetl.readers.normalise.dating import check_years, refuse_longer_step, refuse_strays
from wxetl.readers.shapes import Grid, Sheet
from wxetl.series import DAY, Ints, Mask, run_lengths, stamp, step_name

_MINUTES, _HOURS = (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30), (1, 2, 3, 4, 6, 8, 12, 24)
_STEPS = np.array([1, 2, 5, 10, 15, 20, 30, *(60 * m for m in _MINUTES), *(3600 * h for h in _HOURS)])
#: This many equal intervals in a row are a logger's setting, not chance.
_STEADY = 24


@dataclass(frozen=True)
class Placed:
    """Where each row falls. Rows that are not `kept` have no place, and a note says so."""

    step: int
    seconds: Ints
    kept: Mask
    #: Seconds between each stamp and its place on the grid.
    drift: Ints
    #: How many steps each row stands for, where the logger ran at a longer interval.
    widths: Ints | None = None
    #: Rows that share a step with another, because the logger's clock runs fast.
    crowded: Mask | None = None


def seconds_of(stamps: pl.Series) -> Ints:
    ticks = stamps.to_physical().to_numpy().astype(np.int64)
    return ticks * DAY if stamps.dtype == pl.Date else (ticks + 500_000) // 1_000_000


def _distinct(seconds: Ints) -> Ints:
    """As np.unique, which hashes, and takes many times the time and memory on stamps that are in order already."""
    if (seconds[1:] > seconds[:-1]).all():
        return seconds
    ordered = np.sort(seconds)
    return ordered[np.append(True, ordered[1:] > ordered[:-1])]


def place(
    stamps: pl.Series,
    lines: Ints,
    sheet: Sheet,
    options: ReadOptions,
    grids: Sequence[Grid],
    filled: Mask,
    notes: list[str],
) -> Placed:
    """Put one station's rows of a sheet, in the file's order, on a grid.

    `grids` are those that the station already has, the latest last. `filled` are the rows that hold a reading.
    """
    seconds, kept = seconds_of(stamps), np.ones(len(stamps), bool)
    # An agency's archive may hold a lone day, or one reading a month; a table that does is more likely wrong.
    from_agency, known, zone = (
        sheet.step is not None,
        grids[-1] if grids else None,
        sheet.zone or options.timezone,
    )
    check_years(seconds, lines)
    if not from_agency and not sheet.grid:
        refuse_strays(seconds, lines)
    step = parse_step(options.step) if options.step else sheet.step
    if stamps.dtype == pl.Date or step == DAY or (step is None and _is_daily(seconds, known)):
        if step not in (None, DAY):
            raise InputError(
                f"the rows have dates without times, but the step is {step_name(step)}", "Leave out --step."
            )
        if stamps.dtype == pl.Datetime("us", "UTC"):
            seconds = _on_local_clock(stamps, seconds, lines, zone)
        closes = sheet.marks == "closing" and stamps.dtype != pl.Date
        days = (seconds - closes) // DAY * DAY
        if not from_agency:
            refuse_longer_step(days, lines, said_daily=bool(options.step))
        return Placed(DAY, days, kept, np.zeros_like(days))
    if (closing := _closing_midnights(seconds)).any():
        notes.append(
            f"00:00 follows the evening of its own date, as on line {lines[closing][0]}, and was read as 24:00"
        )
        seconds = seconds + DAY * closing
    if stamps.dtype == pl.Datetime("us"):
        seconds, kept = _to_utc(seconds, lines, zone, notes)
    distinct = _distinct(seconds[kept])
    given = step is not None
    step = sheet.grid[0] if sheet.grid else step or _find_step(distinct, known, lines)
    phase = sheet.grid[1] if sheet.grid else dict(grids).get(step)
    phase = _find_phase(distinct, step) if phase is None else phase
    snapped = (seconds - phase + step // 2) // step * step + phase
    drift, crowded = np.abs(seconds - snapped), None
    if (off := kept & (drift > step / 4)).any():
        creeping = _creeping(seconds, snapped, distinct, step, off, kept)
        if creeping.any():
            notes.append(
                f"{creeping.sum():,} stamps keep their step but have drifted, the first on line {lines[creeping][0]}; "
                f"each was moved to the nearest {step_name(step)}"
            )
            slots, counts = np.unique(snapped[creeping], return_counts=True)
            crowded = creeping & np.isin(snapped, slots[counts > 1])
        _leave_out(off & ~creeping & filled, seconds, snapped, step, lines, notes)
        kept = kept & (~off | creeping)
    if distinct.size and (distinct[-1] - distinct[0]) // step > limits.MAX_STEPS:
        raise too_long()
    widths = None if given else _widths(snapped, step, lines, notes)
    shift = (step if widths is None else step * widths) if "start" in (options.stamps, sheet.marks) else 0
    return Placed(step, snapped + shift, kept, drift, widths, crowded)


def too_long() -> InputError:
    return InputError(f"the record spans over {limits.MAX_STEPS:,} steps", "Check the first and last dates.")


def _creeping(seconds: Ints, snapped: Ints, distinct: Ints, step: int, off: Mask, kept: Mask) -> Mask:
    """Of the rows off the grid, those that are a step from the next, and have no better row in their place."""
    even = np.abs(np.diff(distinct) - step) <= step / 10
    steady = distinct[np.append(even, False) | np.append(False, even)]
    return off & np.isin(seconds, steady) & ~np.isin(snapped, snapped[kept & ~off])


def _leave_out(extra: Mask, seconds: Ints, snapped: Ints, step: int, lines: Ints, notes: list[str]) -> None:
    """Special reports come at odd times between the routine ones. Anything else off the grid is another step."""
    if not extra.any():
        return
    first, slots = int(lines[extra][0]), np.unique(snapped[~extra])
    what = f"{extra.sum():,} of {extra.size:,} stamps are off the {step_name(step)} grid"
    regular = np.unique(seconds[extra] % step, return_counts=True)[1].max() > max(slots.size / 2, 3)
    if extra.mean() > 0.1 and (regular or np.isin(snapped[extra], slots).mean() < 0.8):
        finest = int(_nominal(np.quantile(np.diff(_distinct(seconds)), [0.1]).astype(np.int64))[0])
        raise InputError(
            what,
            "Give the true step with --step, or split the file where the step changes.",
            first,
            fix={"step": f"{finest // 60}min" if finest >= 60 else f"{finest}s"} if finest < step else None,
        )
    notes.append(f"{what} and were left out, the first on line {first}")


def _closing_midnights(seconds: Ints) -> Mask:
    """Some loggers end a day with 00:00 under that day's date."""
    midnight = seconds % DAY == 0
    after, before = np.diff(seconds, append=seconds[-1] + 2 * DAY), np.diff(seconds, prepend=seconds[0])
    last_of_day = midnight & (after > DAY)
    shown = last_of_day & (before <= -18 * 3600) & (before > -DAY)
    return last_of_day & (shown.sum() > max(midnight.sum() - 2, 0) / 2)


def _on_local_clock(stamps: pl.Series, seconds: Ints, lines: Ints, zone: str | None) -> Ints:
    """A day stamped 23:00 UTC is, as often as not, the next one, whose local midnight that is."""
    if zone and not (seconds % DAY == 0).all():
        place = parse_zone(zone)
        if isinstance(place, timezone):
            local = seconds + int(place.utcoffset(None).total_seconds())
        else:
            local = seconds_of(stamps.dt.convert_time_zone(str(place)).dt.replace_time_zone(None))
        return local if (local % DAY == 0).any() else seconds
    hours = np.unique(seconds % DAY) / 3600
    if hours.size and hours[0] > 12 and (hours % 0.5 == 0).all() and (hours.size == 2 or hours[0] >= 22):
        raise InputError(
            f"the days are stamped like {stamp(seconds[0], 1)} UTC, which may be the local midnight of the next date",
            "Give the station's zone with --timezone; or --timezone UTC to keep the dates as they are.",
            int(lines[0]),
            fix={"timezone": f"+{int(24 - hours[0]):02}:{int((24 - hours[0]) % 1 * 60):02}"},
        )
    return seconds


def check_days(days: Ints, lines: Ints, options: ReadOptions) -> None:
    """What `place` asks of one station's dates in a plain table."""
    refuse_strays(days, lines)
    refuse_longer_step(days, lines, said_daily=bool(options.step))


def _is_daily(seconds: Ints, known: Grid | None) -> bool:
    """One stamp a day at the same hour, give or take daylight saving, is daily data."""
    distinct = _distinct(seconds)
    if distinct.size == 1:
        return bool(distinct[0] % DAY == 0) and known is None
    return bool(distinct.size == 0 or np.diff(distinct).min() >= DAY - 3 * 3600)


def _to_utc(seconds: Ints, lines: Ints, name: str | None, notes: list[str]) -> tuple[Ints, Mask]:
    if not name:
        raise InputError(
            f"the time {stamp(seconds[0], 1)} has no zone",
            "Give it with --timezone: a name such as Europe/Madrid if the clock follows daylight saving, "
            "else UTC or an offset such as -03:00.",
            int(lines[0]),
            fix={"timezone": "UTC"},
        )
    zone = parse_zone(name)
    if isinstance(zone, timezone) or str(zone) == "UTC":
        return seconds - int((zone.utcoffset(None) or timedelta()).total_seconds()), np.ones(
            seconds.size, bool
        )
    stamps = pl.Series(seconds * 1_000_000).cast(pl.Datetime("us"))
    early, late = (
        stamps.dt.replace_time_zone(str(zone), ambiguous=side, non_existent="null")
        for side in ("earliest", "latest")
    )
    kept = early.is_not_null().to_numpy()
    if not kept.all():
        first = int(np.argmin(kept))
        notes.append(
            f"line {lines[first]}: {stamp(seconds[first], 1)} does not exist in {zone}, as the clocks went forward; "
            f"{(~kept).sum()} such row(s) left out. If the logger ignores daylight saving, give --timezone as an offset"
        )
    utc, second_pass = (seconds_of(side.to_physical().fill_null(0)) for side in (early, late))
    # In the hour that comes twice, a stamp is of the second pass once the clock has been seen to go back.
    twice = np.flatnonzero(utc != second_pass)
    reached: dict[int, int] = {}
    for row in twice if seconds[-1] >= seconds[0] else twice[::-1]:
        day = int(seconds[row] // DAY)
        if day in reached and seconds[row] <= reached[day]:
            utc[row] = second_pass[row]
            reached[day] = 2**62
        else:
            reached[day] = int(seconds[row])
    return utc, kept


def _nominal(intervals: Ints) -> Ints:
    """The nearest usual step, by ratio."""
    return _STEPS[np.searchsorted(np.sqrt(_STEPS[:-1] * _STEPS[1:].astype(float)), intervals)]


def _find_step(distinct: Ints, known: Grid | None, lines: Ints) -> int:
    intervals = np.diff(distinct)
    if known and intervals.size < _STEADY and (intervals > 0.5 * known[0]).all():
        return known[0]  # a few new rows of a known logger
    if not (intervals < 0.75 * DAY).any():
        raise InputError(
            "the step cannot be told from so few rows",
            "Give it with --step, such as 1h.",
            int(lines[0]),
            fix={"step": "1h"},
        )
    nominal = _nominal(intervals)
    steady = nominal[1:][run_lengths(nominal[1:] == nominal[:-1]) >= _STEADY]
    if steady.size and steady.min() < DAY:
        return int(steady.min())
    # Two stamps a moment apart are jitter; on a tie the longer interval is the step if the other is tiny.
    steps, counts = np.unique(
        nominal[(nominal < DAY) & (nominal * 12 > np.median(nominal))], return_counts=True
    )
    return int(steps[counts.argmax()]) if steps.size else int(nominal.min())


def _find_phase(distinct: Ints, step: int) -> int:
    """Stamps at half past are a grid of their own; stamps a little after the hour are not."""
    phases, counts = np.unique(distinct % step, return_counts=True)
    if not phases.size:
        return 0
    phase = int(phases[counts.argmax()])
    return (
        phase
        if min(phase, step - phase) > step / 10 and counts.max() > _distinct(distinct // step).size / 2
        else 0
    )


def _widths(snapped: Ints, step: int, lines: Ints, notes: list[str]) -> Ints | None:
    distinct, rows = np.unique(snapped, return_inverse=True)
    multiple = np.diff(distinct, prepend=distinct[:1] - step) // step
    longer = run_lengths((multiple > 1) & (multiple == np.roll(multiple, 1))) >= _STEADY
    if not longer.any():
        return None
    longer |= np.roll(longer, -1)
    first = int(np.argmax(longer[rows]))
    notes.append(
        f"from line {lines[first]} the step is {step_name(int(multiple[rows[first]]) * step)} for a while, not "
        f"{step_name(step)}; the steps between are gaps, and rain there is taken as a total over them"
    )
    return np.where(longer, multiple, 1)[rows]
