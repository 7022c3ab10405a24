"""How far the mean of a stretch of residuals strays by chance. They persist, so it falls more slowly than 1 / √n."""

from dataclasses import dataclass

import numpy as np

from wxetl.model.order import median
from wxetl.model.predictive import SD_PER_MAD
from wxetl.model.segments import stretches
from wxetl.model.windows import running_mean, slow_median
from wxetl.series import YEAR_DAYS, Floats, Ints, TimeAxis

#: The share of a day's steps that its mean needs.
_WHOLE_DAY = 0.4
#: The fewest values from which a spread is estimated.
_FEWEST = 10
#: The spread of a mean of n values falls as n to the minus this power: on a short record, and the range of any.
_EXPONENT, _EXPONENTS = 0.35, (0.15, 0.5)
#: The power is estimated from means of so many days. The usual one is worth so many of those means.
_LONG_DAYS, _PRIOR_MEANS = 25, 15
#: The spread follows the years through a window of so many days, and the seasons, but keeps above this share.
_ERA_DAYS, _LEAST_SHARE = 1461, 0.8
#: A mean is robust if each value is winsorised at so many standard deviations from the median.
_WINSOR = 2.0
#: The offsets that are searched for, as multiples of the least.
_SIZES = (1.25, 4)
#: A single value counts within these shares of the offset.
_SAY = -0.5, 1.25


def by_day(rows: Floats, times: TimeAxis) -> tuple[Floats, Ints]:
    """The means of whole days from the time axis's start, NaN where most of one is missing; and each step's day."""
    day = np.arange(rows.shape[-1]) // times.per_day
    if times.daily:
        return rows, day
    padded = np.full((*rows.shape[:-1], (day[-1] + 1) * times.per_day), np.nan)
    padded[..., : day.size] = rows
    padded = padded.reshape(*rows.shape[:-1], -1, times.per_day)
    count = (~np.isnan(padded)).sum(axis=-1)
    return np.nansum(padded, axis=-1) / np.where(count >= _WHOLE_DAY * times.per_day, count, np.nan), day


def robust_mean(values: Floats, noise: float) -> float:
    middle = median(values)
    return float(values.clip(middle - _WINSOR * noise, middle + _WINSOR * noise).mean())


@dataclass(frozen=True)
class MeanSpread:
    """The standard deviation of the mean of n residuals: sd · n^-exponent, times a factor for the season and era."""

    sd: float
    exponent: float
    #: One for each residual.
    factors: Floats

    @classmethod
    def of(
        cls, residuals: Floats, times: TimeAxis | None, scale: Floats | None = None, long: int = _LONG_DAYS
    ) -> "MeanSpread | None":
        """From residuals about 0, with NaN for gaps. None with too few.

        With a `times`, they are its days. Their size is proportional to `scale`.
        """
        scale = np.ones(residuals.size) if scale is None else np.maximum(scale / scale.mean(), 1e-3)
        residuals, known = residuals / scale, ~np.isnan(residuals)
        if (x := residuals[known]).size < _FEWEST:
            return None
        sd = max(SD_PER_MAD * median(np.abs(x)), float(np.abs(x).mean()) / 4, 1e-6)
        means = np.abs(running_mean(x.clip(-4 * sd, 4 * sd), min(long, x.size - 1) | 1))
        usual, count = max(median(means), 1e-6 * sd), x.size / long
        found = np.clip(np.log(sd / (SD_PER_MAD * usual)) / np.log(long), *_EXPONENTS)
        exponent = (count * found + _PRIOR_MEANS * _EXPONENT) / (count + _PRIOR_MEANS)
        factors = np.ones(residuals.size)
        if times is not None and x.size > _ERA_DAYS:
            month = (times.days[:: times.per_day][known] / YEAR_DAYS % 1 * 12).astype(np.int8)
            seasons = [median(some) if (some := means[month == n]).size > long else usual for n in range(12)]
            era = slow_median(means, np.ones(x.size, bool), _ERA_DAYS) / usual
            factors[known] = np.maximum(np.maximum(era, 1) * np.array(seasons)[month] / usual, _LEAST_SHARE)
        return cls(sd, float(exponent), factors * scale)

    def over(self, first: int, end: int, count: float) -> float:
        """For a mean of `count` residuals between these places."""
        return float(self.sd * max(count, 1) ** -self.exponent * self.factors[first:end].mean())

    def candidates(self, residuals: Floats, least: float, price: float, fewest: int) -> list[tuple[int, int]]:
        """The stretches in which an offset of `least` or more beats none by a log likelihood ratio of `price`."""
        places = np.flatnonzero(~np.isnan(residuals))
        x, noise, found = (
            residuals[places].astype(np.float32),
            self.sd * self.factors[places].astype(np.float32),
            [],
        )
        for size in np.outer(_SIZES, (-1, 1)).ravel().astype(np.float32) * max(least, self.sd):
            # That of two normal distributions, bounded so that it takes the fewest values to meet the price.
            weight = np.minimum(np.square(size / noise) / 2, 2 * price / fewest)
            evidence = weight * (np.clip(x / size, *_SAY) - 1 / 2)
            for begin, end in stretches(evidence, price):
                # An offset that is larger than the one searched for has sharper ends.
                level = np.sign(size) * max(abs(size), abs(median(x[begin:end])))
                total = np.append(0, np.cumsum(np.clip(x[begin:end] / level, *_SAY) - 1 / 2))
                last = int((total - np.minimum.accumulate(total)).argmax())
                if last - (first := int(total[: last + 1].argmin())) >= fewest:
                    found.append((places[begin + first], places[begin + last - 1] + 1))
        return found
