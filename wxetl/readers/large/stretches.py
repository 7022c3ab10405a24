"""A station with too many rows to hold, cut into stretches of time that are put on one grid.

Once the step and the phase are settled, a row's place depends only on the rows around it. So each stretch is read with
a margin on both sides, which is dropped again.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl

from wxetl.config import ReadOptions
from wxetl.errors import InputError
from wxetl.readers import limits
from wxetl.readers.large.spool import Group, Spool, Spooled
from wxetl.readers.normalise.clock import place, too_long
from wxetl.readers.normalise.tidy import filled_rows
from wxetl.readers.shapes import FAR_S, Grid
from wxetl.readers.whole import IndivisibleError
from wxetl.series import DAY

#: More rows than a total may cover, and more days than a zone or a closing midnight can move a stamp.
MARGIN_ROWS, _MARGIN_DAYS = 1100, 2


class Stretch(NamedTuple):
    """Each pair is a beginning and an end, in seconds."""

    own: tuple[int, int]
    with_margins: tuple[int, int]


def stretches_of(spool: Spool, sheets: list[Spooled], group: Group, count: int) -> list[Stretch]:
    """About `count` of them, with equally many rows. The group is one station."""
    if any(own.blank.stamps.dtype == pl.Date for own in sheets):
        raise IndivisibleError("one station has so many rows")
    if any(column.counter for own in sheets for column in own.blank.columns):
        raise IndivisibleError("one station has so many rows, and a running total")
    by_sheet = [spool.rows_a_day(own, group) for own in sheets]
    days = np.array(sorted(total := sum(by_sheet, Counter[int]())))
    before = np.cumsum([0, *(total[day] for day in days)])
    cuts = np.unique(np.searchsorted(before, np.arange(1, count) * before[-1] / count))
    rows = MARGIN_ROWS * len(sheets)
    found = []
    for a, b in pairwise([0, *cuts[(cuts > 0) & (cuts < days.size)].tolist(), days.size]):
        first = min(np.searchsorted(before, before[a] - rows, "right") - 1, a - _MARGIN_DAYS)
        last = max(np.searchsorted(before, before[b] + rows), b + _MARGIN_DAYS)
        begin, end, early, late = (
            -FAR_S if n <= 0 else FAR_S if n >= days.size else int(days[n]) * DAY for n in (a, b, first, last)
        )
        found.append(Stretch((begin, end), (early, late)))
    return found


def common_grid(
    spool: Spool,
    own: Spooled,
    group: Group,
    stretches: list[Stretch],
    options: ReadOptions,
    known: Sequence[Grid],
) -> Grid:
    """The finest step of any stretch, as it is of the whole."""
    grids, ends = set(), []
    for stretch in stretches:
        if not (sheet := spool.rows(own, group, stretch.with_margins)):
            continue

        try:
            placed = place(sheet.stamps, sheet.lines, sheet, options, known, filled_rows(sheet), [])
        except InputError as error:
            if "--step" not in error.remedy:
                raise
            raise IndivisibleError("one station has so many rows, and at times no clear step") from None
        seconds = placed.seconds[placed.kept]
        grids |= {(placed.step, int(second) % placed.step) for second in seconds[:1]}
        ends += [seconds.min(), seconds.max()] if seconds.size else []
    step, phase = min(grids, default=(DAY, 0))
    if step == DAY or any(other == DAY or offset % step != phase for other, offset in grids):
        raise IndivisibleError("one station has so many rows, and they keep to no one sub-daily grid")
    if (max(ends) - min(ends)) // step > limits.MAX_STEPS:
        raise too_long()
    return step, phase
