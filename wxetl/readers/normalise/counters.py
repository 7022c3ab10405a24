"""A column that is known to be a running total, as the amount of each step."""

import numpy as np

from wxetl.readers.normalise.clock import Placed
from wxetl.series import DAY, Floats, Ints, Mask

#: A total over more steps than this is of no use.
_LONGEST = 1000


def differenced(values: Floats, written: Ints, placed: Placed, each_day: bool) -> tuple[Floats, Ints]:
    """Amounts, and the steps that each covers. `written` are the stamps on the file's own clock.

    Rows between the steps count too, as the last before a reset may be one of them.
    """
    amounts, spans = np.full(values.size, np.nan), np.zeros(values.size, np.int64)
    rows = np.flatnonzero(values >= 0)
    rows = rows[np.lexsort((written[rows], placed.seconds[rows]))]
    if not rows.size:
        return amounts, spans
    rises = _rises(values[rows], written[rows], placed.step, each_day)
    total, breaks = np.nancumsum(rises), np.cumsum(np.isnan(rises))
    on_grid = np.flatnonzero(placed.kept[rows])
    on_grid = on_grid[np.lexsort((placed.drift[rows[on_grid]], placed.seconds[rows[on_grid]]))]
    seconds, first = np.unique(placed.seconds[rows[on_grid]], return_index=True)
    chosen = on_grid[first]
    lengths = np.diff(seconds) // placed.step
    known = (np.diff(breaks[chosen]) == 0) & (lengths <= _LONGEST)
    amounts[rows[chosen[1:]]] = np.where(known, np.diff(total[chosen]), np.nan).round(6)
    spans[rows[chosen[1:]]] = lengths * known
    return amounts, spans


def _rises(readings: Floats, times: Ints, step: int, each_day: bool) -> Floats:
    """Since the reading before; NaN where that cannot be told."""
    new_day = _new_days(readings, times) if each_day else np.zeros(readings.size, bool)
    rises, level = np.full(readings.size, np.nan), float(readings[0])
    lost = np.diff(times, prepend=times[0]) > max(3 * 3600, 1.5 * step)
    for n, reading in enumerate(readings.tolist()[1:], 1):
        fall = level - reading
        if new_day[n] or fall > level / 2:
            if not each_day and level > 10 and (readings[n + 1 : n + 7] >= level).any():
                rises[n] = 0  # a dropout, after which it counts on
                continue
            # What fell between the last reading and the reset is unknown.
            rises[n], level = np.nan if lost[n] else reading, reading
        elif fall > min(0.03 * level, 1):
            level = reading  # someone has corrected it
        else:  # a weighing gauge wavers a little
            rises[n], level = max(-fall, 0), max(level, reading)
    return rises


def _new_days(readings: Floats, times: Ints) -> Mask:
    """The first reading of each day, unless the counter is seen to run through midnight."""
    falls, held = np.diff(readings, prepend=0) < 0, np.append(False, readings[:-1] > 0)
    # The row at midnight may close the old day or open the new one.
    choices = [np.diff(days, prepend=days[0]) > 0 for days in (times // DAY, (times - 1) // DAY)]
    first = max(choices, key=lambda mask: np.count_nonzero(mask & falls))
    return first & (2 * np.count_nonzero(first & falls) >= np.count_nonzero(first & held))
