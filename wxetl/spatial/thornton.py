"""Thornton, Running and White's (1997) interpolation, as meteoland's guide extends it."""

from collections.abc import Iterator

import numpy as np

from wxetl.config import InterpolateSettings, Kernel
from wxetl.physics import air
from wxetl.series import Floats, Ints, Mask
from wxetl.spatial import showers, wind
from wxetl.spatial.heights import LAPSE, ordered_extremes, within_spread
from wxetl.spatial.reach import REACH_M
from wxetl.spatial.shapes import Fields, Network, Places, by_pattern
from wxetl.spatial.stations import daytime_mean, first_known

#: The rule of the majority stands wherever it finds this share of the gauges' wet days.
_ENOUGH_WET_DAYS = 0.8


def _shower_score(weights: Floats, amounts: Floats) -> Floats:
    """The share of wet gauges. Among gauges that weigh the same, heavier rain counts a little more."""
    return ((amounts > 0) * (1 + 1e-3 * np.log1p(np.maximum(amounts, 0)))) @ weights.T


class Thornton:
    def __init__(
        self, network: Network, targets: Places, settings: InterpolateSettings, own: Ints | None = None
    ) -> None:
        """`own` gives, for each target, a station that it must not use."""
        self.network, self.targets, self.settings = network, targets, settings
        self.shape = (network.days.size, len(targets))
        self.squares = targets.distances(network.stations) ** 2
        self.squares[self.squares > REACH_M**2] = np.inf
        if own is not None:
            self.squares[np.arange(len(targets)), own] = np.inf

    def weights(self, present: Mask, kernel: Kernel) -> Floats:
        """One row a target, summing to 1; NaN where no station is in reach."""
        squares, settings, edge = self.squares[:, present], self.settings.thornton, np.exp(-kernel.alpha)
        reach = np.full((len(squares), 1), (1000 * settings.initial_radius_km) ** 2)
        nearest = np.minimum(squares.min(axis=1, keepdims=True), 1e30)
        for turn in range(settings.iterations + 1):
            if settings.widen:  # to twice the distance of the nearest station
                reach = np.where(reach <= nearest, 4 * nearest, reach)
            weights = np.maximum(np.exp(squares * (-kernel.alpha / reach)) - edge, 0)
            total = weights.sum(axis=1, keepdims=True)
            wanted = (
                kernel.n * (1 if turn == settings.iterations - 1 else 2) * ((1 - edge) / kernel.alpha - edge)
            )
            reach = np.where(total > 0, reach * wanted / np.maximum(total, 1e-200), 1e28).clip(1e-6, 1e28)
        return weights / np.where(total > 0, total, np.nan)

    def weighted(self, values: Floats, kernel: Kernel) -> Iterator[tuple[Ints, Mask, Floats]]:
        for days, present in by_pattern(~np.isnan(values)):
            yield days, present, self.weights(present, kernel)

    def _heights(self, present: Mask, weights: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Each station's height over the weighted mean; each target's, as the part that a fitted slope holds for
        and the rest; and 1 / the weighted variance, or 0.
        """
        heights = self.network.stations.elevation[present]
        mean = weights @ heights
        above, rise = heights - mean[:, None], self.targets.elevation - mean
        variance = (weights * above**2).sum(axis=1)
        reached = within_spread(rise, variance)
        return above, reached, rise - reached, 1 / np.where(variance > 1e-6, variance, np.inf)

    def mean(self, name: str, kernel: Kernel) -> Floats:
        values, out = self.network.get(name), np.full(self.shape, np.nan)
        for days, present, weights in self.weighted(values, kernel):
            out[days] = values[np.ix_(days, present)] @ weights.T
        return out

    def sloped(self, name: str, kernel: Kernel) -> tuple[Floats, Floats]:
        """The weighted mean, moved along the weighted slope as far as that holds; and the height that is left."""
        values, (out, beyond) = self.network.get(name), np.full((2, *self.shape), np.nan)
        for days, present, weights in self.weighted(values, kernel):
            above, rise, beyond[days], precision = self._heights(present, weights)
            weights = weights * (1 + (rise * precision)[:, None] * above)
            out[days] = values[np.ix_(days, present)] @ weights.T
        return out, beyond

    def temperature(self, name: str, kernel: Kernel) -> Floats:
        reached, beyond = self.sloped(name, kernel)
        return reached + LAPSE * beyond

    def _shower_threshold(self, occurrence: Kernel) -> Floats:
        """For each target, the score over which a day is wet although under half of the gauges are."""
        sample = self.network.rain_sample
        if sample is None or not sample.size or self.settings.thornton.pop_crit > 0.5:  # asked to be strict
            return np.full(len(self.targets), np.inf)
        scores = np.zeros((len(sample), len(self.targets)))
        for days, present, weights in self.weighted(sample, occurrence):
            scores[days] = _shower_score(weights, sample[np.ix_(days, present)])
        wanted = _ENOUGH_WET_DAYS * np.nansum(scores, axis=0)
        return np.where(wanted >= 1, showers.threshold(scores, wanted), np.inf)

    def rain(self, occurrence: Kernel, regression: Kernel) -> Floats:
        values, smooth, out = (
            self.network.get("precip"),
            self.network.get("wet_mean"),
            np.full(self.shape, np.nan),
        )
        f_max, enough = self.settings.f_max, self._shower_threshold(occurrence)
        for days, present, near in self.weighted(values, occurrence):
            out[days] = near[:, 0] * 0
            if not values[np.ix_(days, present)].any():
                continue
            wide = np.nan_to_num(self.weights(present, regression))
            beyond, precision = self._heights(present, wide)[2:]
            elevation, heights = self.targets.elevation - beyond, self.network.stations.elevation[present]
            reached = np.flatnonzero(wide.any(axis=0))
            for day in days:
                amounts, means = values[day, present], smooth[day, present][reached]
                wet = np.flatnonzero((amounts > 0) & (near > 0).any(axis=0))
                chance = near[:, wet].sum(axis=1)
                shower = _shower_score(near[:, wet], amounts[wet]) > enough
                rows = np.flatnonzero(((chance >= self.settings.thornton.pop_crit) | shower) & (chance > 0))
                if rows.size:
                    contrast = np.nan_to_num(np.subtract.outer(means, means) / np.add.outer(means, means))
                    own = wide[np.ix_(rows, reached)]
                    # Over all ordered pairs, the weighted squared height differences add up to twice the variance.
                    slope = (
                        (
                            (own @ (contrast * np.subtract.outer(heights[reached], heights[reached]))) * own
                        ).sum(axis=1)
                        * precision[rows]
                        / 2
                    )
                    f = np.clip(slope[:, None] * (elevation[rows, None] - heights[wet]), -f_max, f_max)
                    out[day, rows] = (
                        (near[np.ix_(rows, wet)] * (1 + f) / (1 - f)) @ amounts[wet] / chance[rows]
                    )
        return out

    def wind(self) -> Fields:
        speeds, directions = self.network.get("wind_speed"), self.network.get("wind_dir")
        out = {name: np.full(self.shape, np.nan) for name in ("wind_speed", "wind_dir")}
        for days, present, weights in self.weighted(speeds, self.settings.thornton.wind):
            speed, direction = speeds[np.ix_(days, present)], directions[np.ix_(days, present)]
            out["wind_speed"][days] = speed @ weights.T
            whole = ~np.isnan(direction).any(axis=1) & (self.settings.wind == "vector")
            mean = wind.vectors(speed[whole], direction[whole]) @ weights.T
            out["wind_speed"][days[whole]], out["wind_dir"][days[whole]] = wind.speed_and_direction(mean)
        return out

    def fields(self) -> Fields:
        kernels = self.settings.thornton
        low, beyond = self.sloped("tmin", kernels.tmin)
        low, high = ordered_extremes(
            low + LAPSE * beyond,
            self.temperature("tmax", kernels.tmax),
            self.network.get("tmax") - self.network.get("tmin"),
        )
        # Left as it is, the dew point would put every hill above the stations in a lasting fog.
        dew = first_known(self.mean("tdew", kernels.tdew) + LAPSE * np.nan_to_num(beyond), low)
        mean = daytime_mean(low, high)
        vapour = air.saturation_vapour_pressure(dew)
        humidity = {
            name: np.minimum(100, 100 * vapour / air.saturation_vapour_pressure(t))
            for name, t in (("rhmean", mean), ("rhmin", high), ("rhmax", low))
        }
        rain = self.rain(kernels.rain_occurrence, kernels.rain_regression)
        usual = np.abs(self.sloped("usual_range", kernels.tmin)[0])
        return (
            {"tmin": low, "tmax": high, "tmean": mean, "precip": rain, "ea": vapour, "usual_range": usual}
            | humidity
            | self.wind()
        )
