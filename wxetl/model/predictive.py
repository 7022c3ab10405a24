"""The predictive distribution of a continuous reading: a two-piece Student's t, given all but the reading itself."""

from dataclasses import dataclass
from math import lgamma, log, pi

import numpy as np

from wxetl.model.order import median
from wxetl.model.parameters import Parameters
from wxetl.model.products import dot
from wxetl.model.reference import FEWEST
from wxetl.model.windows import running_median, shifted, slow_median
from wxetl.series import Floats, Ints, Mask, TimeAxis, zeroed

#: A normal distribution's standard deviation over its median absolute deviation.
SD_PER_MAD = 1.4826
#: The days of the running median that takes out a station's passing offset: daily readings (True) and finer ones.
_OFFSET_DAYS = {True: 31, False: 10}
#: The days over which the size of the residuals is followed.
_SPREAD_DAYS = {True: 91, False: 7}
#: Residuals are winsorised at so many standard deviations: as predictors of others, and as the target.
_PREDICTOR_WINSOR, _TARGET_WINSOR = 3.0, 4.5
#: The ridge penalties, as a number of days, of the regressions for the location and for the spread.
_LOCATION_PENALTY, _SPREAD_PENALTY = 50, 30
#: The spread follows this power of the residuals, so it is wider where large errors are frequent than a median is.
_POWER = 1.5
#: For a normal distribution: the mean of |z / MAD| to that power, and the standard deviation over its root.
_MEAN_POWER, _SD_PER_ROOT = 1.55, 1.1
#: Residuals count up to so many median absolute deviations, and a step's power lies within these shares of the mean.
_LARGEST, _POWER_RANGE = 8, (0.45, 5)
#: Odds of e to this power are as good as certain.
_MOST_LOG = 40


def bounded_exp(logs: Floats) -> Floats:
    """Odds from their logarithm, held where no sum or product of two can overflow."""
    return np.exp(logs.clip(-_MOST_LOG, _MOST_LOG))


def log_t(z: Floats | float, dof: float) -> Floats:
    """The log density of Student's t with `dof` degrees of freedom."""
    constant = lgamma((dof + 1) / 2) - lgamma(dof / 2) - log(dof * pi) / 2
    return constant - (dof + 1) / 2 * np.log1p(np.square(z) / dof)


def log_scaled_t(x: Floats | float, scale: Floats | float, dof: float) -> Floats:
    """The log density at `x` of a Student's t about 0."""
    return log_t(x / scale, dof) - np.log(scale)


@dataclass(frozen=True)
class Residuals:
    """A series less what was expected and less its passing offset. Arrays have one entry a step."""

    #: In units of `scale`; NaN without a reading or an expectation.
    values: Floats
    #: What was taken off, in the variable's unit.
    location: Floats
    scale: Floats
    #: The median size of the residuals in the months around.
    size: Floats

    @classmethod
    def of(
        cls, readings: Floats, expected: Floats, scale: Floats, times: TimeAxis, parameters: Parameters
    ) -> "Residuals | None":
        """None with too few readings."""
        apart = (readings - expected) / scale
        if (known := ~np.isnan(apart)).sum() < FEWEST:
            return None
        offset = running_median(apart, known, _OFFSET_DAYS[times.daily] * times.per_day | 1)
        sizes = np.abs(apart - offset)
        lately = slow_median(sizes, known, _SPREAD_DAYS[times.daily] * times.per_day)
        # A series that mostly rests, like snow depth, has a median of 0.
        usual = parameters.of(
            "size", lambda: max(median(sizes[known]), float(sizes[known].mean()) / _LARGEST, 1e-3)
        )
        return cls(apart - offset, expected + offset * scale, scale, np.sqrt((lately**2 + usual**2) / 2))

    def winsorized(self, deviations: float) -> Floats:
        reach = deviations * SD_PER_MAD * self.size
        return zeroed(np.clip(self.values, -reach, reach).astype(np.float32))


@dataclass(frozen=True)
class Predictive:
    """One entry a step, in the variable's unit."""

    location: Floats
    #: Two rows: the scale below the location, and above it.
    spreads: Floats

    def spread(self, values: Floats, steps: Ints | slice = slice(None)) -> Floats:
        """The scale on the side where each value lies."""
        return np.where(values < self.location[steps], self.spreads[0, steps], self.spreads[1, steps])

    def log_density(self, values: Floats, steps: Ints, dof: float) -> Floats:
        """Of `values` at these steps: log(2 / (below + above) · t((value - location) / spread))."""
        z = (values - self.location[steps]) / self.spread(values, steps)
        return log_t(z, dof) - np.log(self.spreads[:, steps].mean(axis=0))


def predictive(
    own: Residuals,
    others: dict[str, Residuals],
    variance_predictors: Floats,
    times: TimeAxis,
    parameters: Parameters,
) -> Predictive:
    """Regress each residual on those of the steps around it, and of the station's `others` variables.

    Then regress the size of what is left, on each side, on `variance_predictors`, whose first row is constant.
    """
    known, change = ~np.isnan(own.values), np.zeros(own.values.size)
    given = " ".join(["given", *others])
    if times.daily:
        same, beside = (
            own.winsorized(_PREDICTOR_WINSOR),
            [o.winsorized(_PREDICTOR_WINSOR) for o in others.values()],
        )
        x = np.array(
            [shifted(same, lag, 0) for lag in (-1, 1, -2, 2)]
            + [shifted(row, lag, 0) for row in beside for lag in (0, -1, 1)]
        )
        target = own.winsorized(_TARGET_WINSOR)[known]
        change = (
            parameters.of(
                f"location {given}", lambda: _ridge(x.compress(known, axis=1), target, _LOCATION_PENALTY)
            )
            @ x
        )
        sizes = [np.abs(x[0]) + np.abs(x[1]), np.abs(x[4::3])]
        variance_predictors = np.vstack([variance_predictors, *sizes], dtype=np.float32)
    sides = parameters.of(
        f"spreads {given}",
        lambda: _fit_spreads(own.values - change, known, own.size, variance_predictors, times),
    )
    spreads = np.array([_spread(side, own.size, variance_predictors) for side in sides])
    return Predictive(own.location + change * own.scale, spreads * own.scale)


def _ridge(x: Floats, y: Floats, steps: float, first_free: bool = False) -> Floats:
    """Coefficients of the rows of `x`, shrunk towards 0 by the weight of so many `steps`."""
    gram = dot(x, x.T).astype(float)
    penalty = np.diag(gram) / y.size * steps * (np.arange(len(x)) >= first_free) + 1e-6
    return np.linalg.solve(gram + np.diag(penalty), dot(x, y)).astype(np.float32)


def _fit_spreads(residuals: Floats, known: Mask, size: Floats, predictors: Floats, times: TimeAxis) -> Floats:
    """One row for each side: the mean power of its residuals, and then the coefficients of `predictors`."""
    powers, sides = np.minimum(np.abs(residuals) / size, _LARGEST).astype(np.float32), []
    powers *= np.sqrt(powers)
    for side in (residuals <= 0, residuals >= 0):
        steps = np.flatnonzero(side if np.count_nonzero(side) >= FEWEST else known)
        y = powers[steps]
        coefficients = _ridge(predictors.take(steps, axis=1), y, _SPREAD_PENALTY * times.per_day**0.5, True)
        # What the location explains has made the residuals smaller than `size`, but by a third at most.
        sides.append([max(float(y.mean()), _MEAN_POWER * 2 / 3), *coefficients])
    return np.array(sides, float)


def _spread(side: Floats, size: Floats, predictors: Floats) -> Floats:
    mean, fitted = float(side[0]), side[1:].astype(np.float32) @ predictors
    # Of the ways to take a power, only this one is vectorised.
    root = np.exp(np.log(fitted.clip(_POWER_RANGE[0] * mean, _POWER_RANGE[1] * mean)) / _POWER)
    return _SD_PER_ROOT * size * root
