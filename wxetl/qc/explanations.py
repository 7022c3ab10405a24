"""The explanations of a reading, as a table of faults and of kinds of weather, and the decision between them.

Each explanation gives a joint density: its prior probability, times the likelihood of the reading under it. The
posterior odds of a fault are the sum over the faults, divided by the sum over the kinds of weather.

The rates are orders of magnitude for stations that are read by hand. docs/figures.md has what they flag.
"""

from dataclasses import dataclass, replace
from math import log

import numpy as np

from wxetl.series import YEAR_DAYS, Floats, Ints, Mask

#: A reading is suspect from the first odds of a fault against ordinary weather. It is rejected from the second odds
#: against all weather, the rare kinds included.
SUSPECT_ODDS, REJECT_ODDS = 0.15, 20.0
#: Durations are log-normal, with this standard deviation of the logarithm.
_DURATION_SPREAD = 1.5
#: The chance that a duration is within a factor of √2 of the usual one, by that distribution.
_USUAL_DURATION = 0.18


@dataclass(frozen=True)
class Explanation:
    name: str
    #: The check that reports it. None for weather.
    rule: str | None
    #: How often it begins in a series, in a year. One that follows from a contradiction needs none.
    per_year: float = 0
    #: How long it usually lasts; 0 for a single reading.
    days: float = 0
    #: The factor and the addend that give the true value back, where they are known.
    cure: tuple[float, float] | None = None

    def log_prior(self, days: float = 1) -> float:
        """The log chance that it covers a given day or, if it lasts, a given stretch of about so many `days`."""
        if not self.days:
            return log(self.per_year / YEAR_DAYS)
        unusual = log(days / self.days) / _DURATION_SPREAD
        return log(self.per_year * days / YEAR_DAYS * _USUAL_DURATION) - unusual**2 / 2

    def cured(self, values: Floats) -> Floats:
        assert self.cure is not None
        return values * self.cure[0] + self.cure[1]


# fmt: off
#                             name                                         rule           a year  days  cure
WEATHER =         Explanation("ordinary weather",                          None,          YEAR_DAYS)
LOCAL_WEATHER =   Explanation("an inversion, a front or a local wind",     None,          0.2)
LOCAL_SPELL =     Explanation("a lasting inversion or local wind",         None,          0.15,   3)
#: The station's own record revises this rate.
OTHER_HOUR =      Explanation("a reading at another hour",                 None,          0.01)
PASSING_FRONT =   Explanation("a front between the hours of reading",      None,          0.05)
GROSS_ERROR =     Explanation("a wrong reading",                           "neighbors",   0.7)
LOST_SIGN =       Explanation("a lost minus sign",                         "neighbors",   0.2,    0,    (-1, 0))
TYPED_ZERO =      Explanation("0 typed for a missing value",               "zeros",       0.01)
TYPED_ZEROS =     Explanation("0 typed for a missing value",               "zeros",       0.01,   4)
OFFSET =          Explanation("a sensor that reads too high or too low",   "offset",      0.4,    30)
#: Wind and radiation are mostly wrong by a share, as with a worn bearing or a dirty dome.
GAIN_ERROR =      Explanation("a sensor that is off by a factor",          "offset",      0.2,    30)
LOST_SIGNS =      Explanation("lost minus signs",                          "unit",        0.02,   15,   (-1, 0))
#: Its cure depends on the variable.
WRONG_UNIT =      Explanation("a wrong unit",                              "unit",        0.005,  60)
FALSE_AMOUNT =    Explanation("a wrong amount",                            "rain_spike",  0.03)
#: These two rates are for a year of wet days. The station's own record then revises the first.
DECIMAL_POINT =   Explanation("a slipped decimal point",                   "rain_spike",  0.2,    0,    (0.1, 0))
MISSED_STORM =    Explanation("an amount that was not written down",       "false_zeros", 1.3)
#: Its prior is the setting dry_chance.
BLOCKED_GAUGE =   Explanation("a gauge that was blocked or not read",      "false_zeros", 0,      30)
RAIN_FACTOR =     Explanation("a gauge that reads too much or too little", "offset",      0.02,   180)
TENTHS =          Explanation("a wrong unit",                              "unit",        0.002,  60,   (0.1, 0))
# fmt: on
_ORDINARY = (WEATHER, OTHER_HOUR)


@dataclass(frozen=True)
class Posterior:
    """Arrays have one entry for each reading, or stretch, that was weighed."""

    faults: list[Explanation]
    #: The place in `faults` of the likeliest one.
    likeliest: Ints
    log_odds: Floats
    suspect: Mask
    rejected: Mask
    #: As `findings.score_of` takes it: 1 at the odds that make a reading suspect, and 2 at those that reject it.
    strength: Floats

    @classmethod
    def of(
        cls,
        log_joints: dict[Explanation, Floats | float],
        caution: tuple[Floats | float, Floats | float] = (0, 0),
    ) -> "Posterior":
        """NaN stands for an explanation that does not apply. `caution` adds to the log odds that each verdict takes."""
        rows = np.array(np.broadcast_arrays(*map(np.atleast_1d, log_joints.values())), float)
        rows[np.isnan(rows)] = -np.inf
        fault = np.array([one.rule is not None for one in log_joints])
        faults, ordinary = (
            np.logaddexp.reduce(rows[fault]),
            np.array([one in _ORDINARY for one in log_joints]),
        )
        odds = faults - np.logaddexp.reduce(rows[~fault])
        low, high = log(SUSPECT_ODDS) + caution[0], log(REJECT_ODDS) + caution[1]
        return cls(
            [one for one in log_joints if one.rule],
            rows[fault].argmax(axis=0),
            odds,
            faults - np.logaddexp.reduce(rows[ordinary]) > low,
            odds > high,
            1 + (odds - low).clip(0) / np.maximum(high - low, 1),
        )

    def only(self, suspect: Mask | bool, rejected: Mask | bool) -> "Posterior":
        """With each verdict only where it is allowed."""
        return replace(
            self, suspect=self.suspect & suspect, rejected=self.rejected & self.suspect & suspect & rejected
        )
