"""Outside the range that it was fitted on, the regression is blended towards the neighbours' weighted mean."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wxetl.fill.auto.experience import Experience
from wxetl.model.order import quantile
from wxetl.model.panels import Panel
from wxetl.series import Floats, Mask, TimeAxis

#: Seasonal leverage at which the regression's weight falls to 0.75 (its minimum is 0.5).
_NOVEL = 0.03
#: Beyond the fitted range, the error grows by this share of the way.
_SLOPE_DOUBT = 0.1


class Guarded(NamedTuple):
    #: One row a component.
    anomalies: Floats
    #: What to add to the error's variance, over its usual one.
    doubt: Floats
    #: Where the result is nearer to the plain estimate than to the regression's.
    used_fallback: Mask


@dataclass(frozen=True)
class ExtrapolationGuard:
    #: The range of the plain estimate in the fit, and the spread of its anomalies.
    low: float
    high: float
    spread: float
    #: The most that the regression may depart from it. For rain, that grows with the amount.
    reach: float
    rain: bool
    experience: Experience

    @classmethod
    def fit(
        cls, panel: Panel, held_out: Floats, known: Mask, rain: bool, times: TimeAxis
    ) -> "ExtrapolationGuard":
        plain = panel.plain
        level, spread = (
            (plain + panel.cycle).compress(known, axis=1),
            float(plain.compress(known, axis=1).std()) + 1e-6,
        )
        apart = np.abs(held_out - plain) / _growth(plain, spread, rain)
        # Storms are the rare steps that a rain regression is for.
        reach = 1.5 * quantile(apart.compress(known, axis=1), 1 if rain else 0.999) + 0.02 * spread
        return cls(
            float(level.min()), float(level.max()), spread, reach, rain, Experience.of(panel, known, times)
        )

    def apply(
        self, panel: Panel, regressed: Floats, harmonics: Floats, times: TimeAxis, variance: float
    ) -> Guarded:
        """`variance` is that of the regression's usual error."""
        plain, novelty = panel.plain, panel.model.seen.novelty(harmonics)
        level, growth = plain + panel.cycle, _growth(plain, self.spread, self.rain)
        beyond = np.maximum(np.maximum(self.low - level, level - self.high), 0).max(axis=0) / growth[0]
        weight = (1 - 0.5 * novelty**2 / (novelty**2 + _NOVEL**2)) / (1 + beyond / self.spread)
        departure = (regressed - plain) / growth
        allowed = departure.clip(-self.reach, self.reach)
        # Twice as far as it may go, the regression is not believed at all.
        kept = weight * allowed * (2 - np.abs(departure) / self.reach).clip(0, 1)
        strayed = ((departure - allowed) ** 2).max(axis=0).clip(0, (3 * self.reach) ** 2)
        doubt = self.experience.doubt(novelty, times) + (strayed + (_SLOPE_DOUBT * beyond) ** 2) / max(
            variance, 1e-9
        )
        return Guarded(plain + kept * growth, doubt, (np.abs(kept) < np.abs(departure) / 2).any(axis=0))


def _growth(plain: Floats, spread: float, rain: bool) -> Floats:
    return 1 + np.maximum(plain, 0) / spread if rain else np.ones((1, 1))
