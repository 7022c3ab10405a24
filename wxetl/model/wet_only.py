"""Stretches in which a gauge's dry steps were left blank. Their readings say nothing of how often it rains."""

from collections.abc import Iterable

import numpy as np

from wxetl.model.segments import stretches
from wxetl.series import Floats, Mask

#: A stretch has so many gaps at least, beyond two for each reading of 0.
_GAPS = 15
#: With fewer blanks than this share, the place may just be wet, and the gauge unread at weekends.
_BLANK = 0.3


def wet_only(values: Floats, totals: Iterable[tuple[int, int, float]] = ()) -> Mask:
    """From the first reading of each such stretch to its last. A total is its last step, its length and its amount."""
    values = values.copy()
    for last, length, amount in totals:
        values[max(last + 1 - length, 0) : max(last + 1, 0)] = amount
    read, found = np.flatnonzero(~np.isnan(values)), np.zeros(values.size, bool)
    after_gap = np.diff(read, prepend=read[:1]) > 1
    # A little for each wet reading, so that a stretch takes in the whole of its first and last spell.
    evidence = np.where(values[read] > 0, after_gap + 1e-3, -2)
    for begin, end in stretches(evidence, _GAPS):
        first, last = read[begin], read[end - 1]
        found[first : last + 1] = end - begin < (1 - _BLANK) * (last + 1 - first)
    return found
