"""The predictive distribution of a day's rain: a hurdle model, with a tail for storms that the neighbours miss.

    P(wet)         = logistic(a · x)
    p(y | wet)     = (1 - s) · t(cube root of y; b · x, exp(c · x)) + s · GPD(y)

The predictors x come from the neighbours, the season and the distance to the nearest gauge that reports. The share s
of local storms is learned for each month. Their size follows a generalised Pareto distribution (GPD), scaled by the
station's wet days at that time of year and by the rain around. Amounts are in mm.
"""

from dataclasses import dataclass

import numpy as np

from wxetl.model import cycles
from wxetl.model.parameters import Parameters
from wxetl.model.predictive import bounded_exp, log_scaled_t
from wxetl.model.products import dot
from wxetl.model.windows import shifted
from wxetl.series import YEAR_DAYS, Floats, Ints, Mask, zeroed

#: The degrees of freedom of the cube roots' errors.
_DOF = 25
#: The GPD's shape. Daily rain has about 0.11 worldwide (Papalexiou and Koutsoyiannis, 2013).
SHAPE = 0.12
#: A storm's scale grows by this share of the rain that is expected, or that fell on a day beside it.
_STORM_GROWTH = 0.25
#: Before any reading is seen: the share of local storms and the mean wet day in mm, each worth so many wet days.
_STORM_SHARE, _WET_DAY_MM, _PRIOR_DAYS = 0.005, 7.0, 20
#: A wet day counts for that mean up to so many medians, so that a false amount does not vouch for itself.
_WINSOR = 15
#: The share is learned from the tail alone: amounts above this multiple of the expected one, plus so many mm.
_TAIL = 2.0, 20.0
#: Each predictor's coefficient before any reading is seen: for the chance of rain, the location and the log scale.
_PRIOR = {
    "constant": (-3.0, 0.5, -0.8),
    "expected": (3.0, 0.8, 0.1),
    "log expected": (0, 0, 0),
    "median": (0, 0, 0),
    "wettest": (0, 0, 0),
    "remoteness": (0, 0, 0),
    "remoteness × expected": (0, 0, 0),
    "sine": (0, 0, 0),
    "cosine": (0, 0, 0),
    "sine × expected": (0, 0, 0),
    "cosine × expected": (0, 0, 0),
    # Observers read at different hours, so the same storm may be booked a day apart.
    "shortfall beside": (0, 0, 0),
    "surplus beside": (0, 0, 0),
}
#: The ridge penalties towards those, as a number of days.
_PENALTIES = 1.0, 5.0, 15.0
#: A longer record is thinned to about so many days, which changes the fit by little.
_SAMPLE = 8000
#: Rounds of Fisher scoring, and of expectation-maximisation.
_ROUNDS = 4
#: The least and the greatest scale of the cube roots. The least is about what rounding and wind do to a gauge.
_SCALES = 0.15, 2.0


def predictors(
    amounts: Floats, expected: Floats, near: Floats, nearest_km: Floats, days: Floats, parameters: Parameters
) -> Floats:
    """One row for each of `_PRIOR`. `near` has the neighbours' median and their wettest; `days` count from 1970."""
    surplus = zeroed(amounts - expected)
    beside = [shifted(x, 1, 0) + shifted(x, -1, 0) for x in (-surplus.clip(None, 0), surplus.clip(0))]
    root, *roots = np.cbrt(zeroed(np.array([expected, *near, *beside], np.float32)))
    remote = np.log1p(nearest_km)
    remote = zeroed(remote - parameters.of("remoteness", lambda: remote[~np.isnan(remote)].mean()))
    waves = cycles.waves(days / YEAR_DAYS, 1)
    rows = [np.ones(root.size), root, np.log1p(zeroed(expected)), *roots[:2], remote, remote * root]
    return np.array([*rows, *waves, *(waves * root), *roots[2:]], np.float32)


@dataclass(frozen=True)
class Hurdle:
    #: Three rows, as in `_PRIOR`.
    coefficients: Floats
    #: The chance of rain again, from the neighbours alone, for stretches in which the days beside are in doubt too.
    occurrence: Floats
    #: For each calendar month.
    storm_share: Floats

    @classmethod
    def fit(cls, amounts: Floats, x: Floats, storm_scales: Floats, months: Ints) -> "Hurdle":
        """`amounts` are NaN where they or the neighbours are missing."""
        prior, days = np.array(list(_PRIOR.values())).T, np.flatnonzero(amounts >= 0)
        wet, days = np.flatnonzero(amounts > 0), days[:: 1 + days.size // _SAMPLE]
        sample, rained = x.take(days, axis=1), (amounts[days] > 0).astype(np.float32)
        occurrence = _logistic(sample[:-2], rained, prior[0, :-2], prior[0, :-2], _ROUNDS + 1)
        chance = _logistic(sample, rained, prior[0], np.append(occurrence, [0, 0]), _ROUNDS - 1)
        some = wet[:: 1 + wet.size // _SAMPLE]
        coefficients = np.array([chance, *_student(x.take(some, axis=1), np.cbrt(amounts[some]), prior[1:])])
        model = cls(coefficients.astype(np.float32), occurrence.astype(np.float32), np.full(12, _STORM_SHARE))
        bar = tail_of(x[1, wet] ** 3)
        tail, beyond = wet[amounts[wet] > bar], (1 + SHAPE * bar / storm_scales[wet]) ** (-1 / SHAPE)
        ratio = model._log_core(amounts[tail], x.take(tail, axis=1)) - log_storm(
            amounts[tail], storm_scales[tail]
        )
        chances = _by_season(months[wet], beyond) + _PRIOR_DAYS
        for _ in range(_ROUNDS):  # expectation-maximisation
            share = model.storm_share[months[tail]]
            storms = _by_season(months[tail], share / (share + (1 - share) * bounded_exp(ratio)))
            model.storm_share[:] = np.minimum((storms + _PRIOR_DAYS * _STORM_SHARE) / chances, 0.5)
        return model

    def log_odds_wet(self, x: Floats, from_neighbors: bool = False) -> Floats:
        return self.occurrence @ x[:-2] if from_neighbors else self.coefficients[0] @ x

    def _log_core(self, amounts: Floats, x: Floats) -> Floats:
        root, (location, log_scale) = np.cbrt(amounts), self.coefficients[1:] @ x
        return log_scaled_t(root - location, np.exp(log_scale).clip(*_SCALES), _DOF) - np.log(3 * root**2)

    def log_density(self, amounts: Floats, x: Floats, storms: Floats, months: Ints) -> Floats:
        """Of amounts above 0, given that it rained; per mm."""
        share = self.storm_share[months]
        return np.logaddexp(np.log1p(-share) + self._log_core(amounts, x), np.log(share) + storms)


def tail_of(expected: Floats) -> Floats:
    """The amount above which a day's rain is a local storm, or a fault."""
    return _TAIL[0] * expected + _TAIL[1]


def _by_season(months: Ints, values: Floats | None = None) -> Floats:
    """For each calendar month, the sum or the count over it and the two beside it."""
    sums = np.bincount(months, values, 12)
    return sums + np.roll(sums, 1) + np.roll(sums, -1)


def seasonal_mean(values: Floats, months: Ints, prior: float) -> Floats:
    """For each calendar month, the mean of its season, drawn towards `prior`."""
    return (_by_season(months, values) + _PRIOR_DAYS * prior) / (_by_season(months) + _PRIOR_DAYS)


def storm_scales(amounts: Floats, around: Floats, months: Ints, parameters: Parameters) -> Floats:
    """The GPD's scale on each day, in mm. `around` is the rain nearby, in space or time."""

    def wet_day() -> Floats:
        wet = amounts >= 1
        most = _WINSOR * float(np.median(np.append(amounts[wet], _WET_DAY_MM)))
        return seasonal_mean(amounts[wet].clip(0, most), months[wet], _WET_DAY_MM)

    return (1 - SHAPE) * parameters.of("wet day", wet_day)[months] + _STORM_GROWTH * zeroed(around)


def log_storm(amounts: Floats, scales: Floats) -> Floats:
    """The log density of the GPD, per mm."""
    return -(1 + 1 / SHAPE) * np.log1p(SHAPE * amounts / scales) - np.log(scales)


def _step(x: Floats, weights: Floats, scores: Floats, now: Floats, prior: Floats, penalty: float) -> Floats:
    """One step of Fisher scoring, with a ridge penalty towards `prior`."""
    information = dot(x * weights.astype(np.float32), x.T) + penalty * np.eye(len(x))
    return now + np.linalg.solve(information, dot(x, scores.astype(np.float32)) - penalty * (now - prior))


def _logistic(x: Floats, wet: Floats | Mask, prior: Floats, start: Floats, rounds: int) -> Floats:
    for _ in range(rounds):
        chance = 0.5 + 0.5 * np.tanh(start.astype(np.float32) @ x / 2)
        # The floor on the weights keeps a step from overshooting where the start is far off.
        start = _step(x, chance * (1 - chance) + 0.01, wet - chance, start, prior, _PENALTIES[0])
    return start


def _student(x: Floats, y: Floats, prior: Floats) -> tuple[Floats, Floats]:
    """The coefficients of the location and of the log scale of a Student's t, by Fisher scoring."""
    location, log_scale = prior
    for _ in range(_ROUNDS):
        scale = np.exp(log_scale.astype(np.float32) @ x).clip(*_SCALES)
        errors = y - location.astype(np.float32) @ x
        weights = (_DOF + 1) / (_DOF * scale**2 + errors**2)
        location = _step(x, weights, weights * errors, location, prior[0], _PENALTIES[1])
        squares = np.square((y - location.astype(np.float32) @ x) / scale)
        scores = (_DOF + 1) * squares / (_DOF + squares) - 1
        log_scale = _step(x, np.full(y.size, 2.0), scores, log_scale, prior[1], _PENALTIES[2])
    return location, log_scale
