"""Evidence that a table's dates are not what they were taken for: single days of our calendar."""

from datetime import UTC, datetime

import numpy as np

from wxetl.errors import InputError
from wxetl.readers import limits
from wxetl.series import DAY, Ints, runs, stamp

_YEAR = 365 * DAY
_BUDDHIST_ERA = 543
#: So many like intervals are a table's step, and so many the step of a stretch in it.
_FEWEST, _STRETCH = 5, 36


def check_year(year: int, written: str, line: int) -> None:
    if limits.FIRST_YEAR <= year <= limits.LAST_YEAR:
        return
    remedy = "Correct the year; it has four digits."
    if 1850 <= year - _BUDDHIST_ERA <= datetime.now(UTC).year + 1:
        remedy = (
            f"If {year} is of the Buddhist era, it is {year - _BUDDHIST_ERA}: "
            f"subtract {_BUDDHIST_ERA} from every year in the file."
        )
    raise InputError(
        f"the date {written} is outside the years {limits.FIRST_YEAR} to {limits.LAST_YEAR}", remedy, line
    )


def check_years(seconds: Ints, lines: Ints) -> None:
    low, high = (
        int(np.datetime64(f"{year}-01-01", "s").astype(int))
        for year in (limits.FIRST_YEAR, limits.LAST_YEAR + 1)
    )
    for row in np.flatnonzero((seconds < low) | (seconds >= high))[:1]:
        year = 1970 + int(np.datetime64(int(seconds[row]), "s").astype("datetime64[Y]").astype(int))
        check_year(year, stamp(seconds[row]), int(lines[row]))


def refuse_strays(seconds: Ints, lines: Ints) -> None:
    if seconds.size < 3:
        return
    now, jumps = datetime.now(UTC).timestamp(), np.diff(seconds)
    if np.abs(jumps).max() > _YEAR:
        # A mistyped year stands alone, far from all the rest. At the file's end it may just be a late reading.
        order = np.argsort(seconds, kind="stable")
        for end, inner in ((order[-1], order[-2]), (order[0], order[1])):
            in_sequence = end in (0, seconds.size - 1) and seconds[end] <= now + DAY
            few, years = seconds.size < 30, abs(seconds[end] - seconds[inner]) / _YEAR
            if years > (8 if in_sequence or few else 1) and not (in_sequence and few):
                raise InputError(
                    f"the date {stamp(seconds[end])} is years away from every other row",
                    "Correct the year, or delete the row.",
                    int(lines[end]),
                )


def refuse_longer_step(days: Ints, lines: Ints, said_daily: bool) -> None:
    """Rows of weeks, dekads or months hold sums and means, which a fill would take for single days."""
    if days.size <= _FEWEST:
        return
    order = np.argsort(days, kind="stable")
    gaps = np.diff(days[order]) // DAY
    if gaps.max() <= 1:
        return
    gaps, lines = gaps[gaps > 0], lines[order[1:][gaps > 0]]
    if gaps.size >= _FEWEST and gaps.min() >= 28 and np.median(gaps) <= 31:
        raise InputError("the rows are a month apart", "wxetl reads daily or finer data.", int(lines[0]))
    begins, ends = runs(gaps > 1)
    long = ends - begins >= _STRETCH
    for begin, end in () if said_daily else ((0, gaps.size), *zip(begins[long], ends[long])):
        if (on_step := _on_step(gaps[begin:end])).size:
            raise InputError(
                f"the rows keep a step of about {np.median(gaps[begin + on_step]):.0f} days, "
                "so they may hold sums or means of such periods",
                "wxetl reads daily or finer data. Only if each row holds the readings of one day, give --step 1d.",
                int(lines[begin + on_step[0]]),
            )


def _on_step(gaps: Ints) -> Ints:
    """Which of these intervals, in days, keep a step longer than a day; none if there is no such step.

    Days that are missing by chance leave more short intervals than long ones. Missing periods leave no short ones.
    """
    if gaps.size < _FEWEST or (step := np.sort(gaps)[gaps.size // 3]) < 2:
        return gaps[:0]
    slack = step // 5  # a dekad has 8 to 11 days, and half a month 13 to 16
    found = np.flatnonzero(np.abs(gaps - step) <= slack)
    # The last pentad of February, and a year's last week, are shorter.
    regular = found.size >= max(_FEWEST, 0.4 * gaps.size) and (gaps < step - slack).mean() <= 0.05
    return found if regular else gaps[:0]
