"""How far flagged readings move the yearly extremes, by which findings are ranked."""

import numpy as np

from wxetl.model.order import median
from wxetl.model.predictive import SD_PER_MAD
from wxetl.qc.findings import Subject
from wxetl.series import Floats, run_starts

#: The yearly extremes vary by at least this share of a large error, which matters where there are few years.
_LEAST_SPREAD = 0.3


def moved_extremes(subject: Subject, expected: Floats) -> Floats:
    """For each step: how far the year's extreme would move if the flagged readings were as `expected`.

    It is in standard deviations of the yearly extremes, and 0 except at the reading that is the extreme.
    """
    traits, moved, sound = subject.traits, np.zeros(expected.size), subject.readings.copy()
    flagged = np.concatenate([one.index for one in subject.findings])
    sound[flagged], edges = expected[flagged], run_starts(subject.times.months // 12)
    year = np.searchsorted(edges, flagged, side="right") - 1
    for side in {"rain": (1,), "direction": (), "sun": (1,)}.get(traits.kind, (1, -1)):
        read, usual = (np.fmax.reduceat(side * x, edges) for x in (subject.readings, sound))
        if (known := usual[~np.isnan(usual)]).size:
            spread = np.hypot(
                SD_PER_MAD * median(np.abs(known - median(known))), _LEAST_SPREAD * traits.large
            )
            # One reading stands for its year.
            years, first = np.unique(
                year[top := side * subject.readings[flagged] == read[year]], return_index=True
            )
            moved[flagged[top][first]] += np.fmax(read - usual, 0)[years] / spread
    return moved
