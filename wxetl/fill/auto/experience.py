"""What a station's record is too short to show of its errors, from how its neighbours stray from each other."""

from dataclasses import dataclass

import numpy as np

from wxetl.model.cycles import stiffness
from wxetl.model.panels import Panel
from wxetl.series import Floats, Mask, TimeAxis, run_starts

#: How much wider an interval gets, years from any reading, where no network shows how far its stations wander.
MOVED = 1.15
#: What the variance grows to even in a steady network, since a fit is at its best within its own years.
_AGED = 1.12
#: The variance that an error gains, over its usual one, for each unit of novelty: at least, and without a network.
_UNSEEN = 3.0, 8.0
_WITNESSES, _FEWEST = 8, 3


@dataclass(frozen=True)
class Experience:
    moved: float
    unseen: float
    #: For each calendar month, what the errors' variance gains over that in the station's own months; 0 in those.
    months: Floats

    @classmethod
    def of(cls, panel: Panel, known: Mask, times: TimeAxis) -> "Experience":
        precision = np.linalg.pinv(panel.model.covariance[0], hermitian=True)[:_WITNESSES].astype(np.float32)
        year, month = np.arange(times.size) // (365 * times.per_day), times.calendar_months
        own_months = np.bincount(month[known], minlength=12)
        present = panel.present[:_WITNESSES] & (panel.weights > (0 if times.daily else 0.01))
        # Sums are taken over stretches of one month and year, and then gathered by either.
        begins = run_starts(12 * year + month)
        by_month, by_year = (np.eye(size)[of[begins]] for of, size in ((month, 12), (year, year[-1] + 1)))
        strays = precision @ panel.completed[0] * present
        counts, sums = (np.add.reduceat(x, begins, axis=1, dtype=np.float32) for x in (present, strays))
        total = counts.sum(axis=1, keepdims=True).clip(1)
        variances = (((strays - sums.sum(axis=1, keepdims=True) / total) * present) ** 2).sum(axis=1) / total[
            :, 0
        ]
        capped = np.add.reduceat(np.minimum(strays**2, 9 * variances[:, None]), begins, axis=1)
        wander, seasons, months = [], [], []
        for variance, cycle, steps, squares, years, yearly in zip(
            variances.tolist(),
            precision @ panel.model.cycles[0, :, 1:3],
            counts @ by_month,
            capped @ by_month,
            counts @ by_year,
            sums @ by_year,
        ):
            if steps.min() < 5 * times.per_day or variance < 1e-12:
                continue
            squares = squares / steps
            months.append(squares / (squares @ own_months / own_months.sum() + 0.01 * variance))
            seasons.append(cycle @ cycle / 2 / variance)
            if (whole := years > years.max() / 2).sum() >= 3:
                between = np.var(yearly[whole] / years[whole], ddof=1)
                wander.append(between / max(variance - between, between / 2))
        # Far from its readings, a station is off by its wandering both then and now, and by its neighbours' too.
        moved = float(np.sqrt(_AGED + 4 * np.mean(wander))) if len(wander) >= _FEWEST else MOVED
        if len(months) < _FEWEST:
            return cls(moved, _UNSEEN[1], np.zeros(12))
        unseen = float(np.clip(np.mean(seasons) * stiffness(times)[1] / times.per_day, _UNSEEN[0], 40))
        return cls(
            moved,
            unseen,
            (np.mean(months, axis=0).clip(0.6, 4) ** 0.7 - 1) * (own_months < 10 * times.per_day),
        )

    def doubt(self, novelty: Floats, times: TimeAxis) -> Floats:
        """What a season not yet seen adds to the error's variance, over its usual one."""
        # How much stations differ counts only as far as the station's own readings have left it open.
        left_open = np.minimum(novelty * stiffness(times)[1] / times.per_day, 1) ** 2
        return (_UNSEEN[0] + (self.unseen - _UNSEEN[0]) * left_open) * novelty + self.months[
            times.calendar_months
        ]
