"""From stamps as a file labels them to a regular grid in UTC."""

from dataclasses import dataclass
from datetime import UTC, datetime, timezone

import numpy as np
import polars as pl

from wxetl.config import ReadOptions, parse_step, parse_zone
from wxetl.errors import InputError
from wxetl.readers import limits
from wxetl.readers.shapes import Grid
from wxetl.series import DAY, Ints, Mask, run_lengths, stamp, step_name

_MINUTES, _HOURS = (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30), (1, 2, 3, 4, 6, 8, 12, 24)
_STEPS = np.array([1, 2, 5, 10, 15, 20, 30, *(60 * m for m in _MINUTES), *(3600 * h for h in _HOURS)])
#: This many equal intervals in a row are a logger's setting, not chance.
_STEADY = 24
_YEAR = 365 * DAY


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


def seconds_of(stamps: pl.Series) -> Ints:
    ticks = stamps.to_physical().to_numpy().astype(np.int64)
    return ticks * DAY if stamps.dtype == pl.Date else (ticks + 500_000) // 1_000_000


def place(
    stamps: pl.Series,
    lines: Ints,
    step: int | None,
    options: ReadOptions,
    known: Grid | None,
    notes: list[str],
) -> Placed:
    """Put one station's rows, in the file's order, on a grid. `known` is the grid that it already has."""
    seconds, kept = seconds_of(stamps), np.ones(len(stamps), bool)
    # An agency's archive may hold a lone day, or one reading a month; a table that does is more likely wrong.
    from_agency = step is not None
    _check_years(seconds, lines)
    if not from_agency:
        _refuse_strays(seconds, lines)
    step = parse_step(options.step) if options.step else step
    if stamps.dtype == pl.Date or step == DAY or (step is None and _is_daily(stamps, seconds, known)):
        if step not in (None, DAY):
            raise InputError(
                f"the rows have dates without times, but the step is {step_name(step)}", "Leave out --step."
            )
        days = seconds // DAY * DAY
        if not from_agency:
            _refuse_monthly(days, lines)
        return Placed(DAY, days, kept, np.zeros_like(days))
    if stamps.dtype == pl.Datetime("us"):
        seconds, kept = _to_utc(stamps, seconds, lines, options, notes)
    distinct = np.unique(seconds[kept])
    given, step = step is not None, step or _find_step(distinct, known, lines)
    phase = known[1] if known and known[0] == step else _find_phase(distinct, step)
    snapped = (seconds - phase + step // 2) // step * step + phase
    drift = np.abs(seconds - snapped)
    off = kept & (drift > step / 4)
    if off.any():
        first = int(lines[off][0])
        what = f"{off.sum():,} of {off.size:,} stamps are off the {step_name(step)} grid"
        if off.mean() > 0.1:
            raise InputError(
                what, "Give the true step with --step, or split the file where the step changes.", first
            )
        notes.append(f"{what} and were left out, the first on line {first}")
    if distinct.size and (distinct[-1] - distinct[0]) // step > limits.MAX_STEPS:
        raise InputError(
            f"the record spans over {limits.MAX_STEPS:,} steps", "Check the first and last dates."
        )
    widths = None if given else _widths(snapped, step, lines, notes)
    shift = (step if widths is None else step * widths) if options.stamps == "start" else 0
    return Placed(step, snapped + shift, kept & ~off, drift, widths)


def check_days(days: Ints, lines: Ints) -> None:
    """What `place` asks of one station's dates in a plain table."""
    _refuse_strays(days, lines)
    _refuse_monthly(days, lines)


def _check_years(seconds: Ints, lines: Ints) -> None:
    low, high = (
        int(np.datetime64(f"{year}-01-01", "s").astype(int))
        for year in (limits.FIRST_YEAR, limits.LAST_YEAR + 1)
    )
    outside = np.flatnonzero((seconds < low) | (seconds >= high))
    if outside.size:
        raise InputError(
            f"the date {stamp(seconds[outside[0]])} is outside the years {limits.FIRST_YEAR} to {limits.LAST_YEAR}",
            "Correct the year; it has four digits.",
            int(lines[outside[0]]),
        )


def _refuse_strays(seconds: Ints, lines: Ints) -> None:
    if seconds.size < 3:
        return
    now, jumps = datetime.now(UTC).timestamp(), np.diff(seconds)
    if np.abs(jumps).max() > 8 * _YEAR:
        # A mistyped year stands alone, far from all the rest, and in the future or out of sequence.
        order = np.argsort(seconds, kind="stable")
        for end, inner in ((order[-1], order[-2]), (order[0], order[1])):
            in_sequence = end in (0, seconds.size - 1) and seconds[end] <= now + DAY
            if abs(seconds[end] - seconds[inner]) > 8 * _YEAR and not in_sequence:
                raise InputError(
                    f"the date {stamp(seconds[end])} is years away from every other row",
                    "Correct the year, or delete the row.",
                    int(lines[end]),
                )


def _is_daily(stamps: pl.Series, seconds: Ints, known: Grid | None) -> bool:
    """One stamp a day at the same hour, give or take daylight saving, is daily data."""
    distinct = np.unique(seconds)
    if distinct.size == 1:
        return bool(distinct[0] % DAY == 0) and known is None
    return bool(distinct.size == 0 or np.diff(distinct).min() >= DAY - 3 * 3600)


def _refuse_monthly(days: Ints, lines: Ints) -> None:
    if days.size >= 6 and abs(days[1] - days[0]) != DAY:
        gaps = np.diff(np.unique(days)) // DAY
        if gaps.size >= 5 and gaps.min() >= 28 and np.median(gaps) <= 31:
            raise InputError("the rows are a month apart", "wxetl reads daily or finer data.", int(lines[1]))


def _to_utc(
    stamps: pl.Series, seconds: Ints, lines: Ints, options: ReadOptions, notes: list[str]
) -> tuple[Ints, Mask]:
    if not options.timezone:
        raise InputError(
            f"the time {stamp(seconds[0], 1)} has no zone",
            "Give it with --timezone: a name such as Europe/Madrid if the clock follows daylight saving, "
            "else UTC or an offset such as -03:00.",
            int(lines[0]),
        )
    zone = parse_zone(options.timezone)
    if isinstance(zone, timezone):
        return seconds - int(zone.utcoffset(None).total_seconds()), np.ones(seconds.size, bool)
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
            "the step cannot be told from so few rows", "Give it with --step, such as 1h.", int(lines[0])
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
    return phase if min(phase, step - phase) > step / 10 and counts.max() > distinct.size / 2 else 0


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
