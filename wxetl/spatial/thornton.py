"""Thornton, Running and White's (1997) interpolation, as meteoland's guide extends it."""

from collections.abc import Iterator

import numpy as np

from wxetl.config import InterpolateSettings, Kernel
from wxetl.physics import air
from wxetl.series import Floats, Ints, Mask
from wxetl.spatial import wind
from wxetl.spatial.shapes import Fields, Network, Places, by_pattern
from wxetl.spatial.stations import daytime_mean, first_known


class Thornton:
    def __init__(
        self, network: Network, targets: Places, settings: InterpolateSettings, own: Ints | None = None
    ) -> None:
        """`own` gives, for each target, a station that it must not use."""
        self.network, self.targets, self.settings = network, targets, settings
        self.shape = (network.days.size, len(targets))
        self.squares = targets.distances(network.stations) ** 2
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

    def _heights(self, present: Mask, weights: Floats) -> tuple[Floats, Floats, Floats]:
        """Each station's height and each target's, over the weighted mean; and 1 / the weighted variance, or 0."""
        heights = self.network.stations.elevation[present]
        mean = weights @ heights
        above = heights - mean[:, None]
        variance = (weights * above**2).sum(axis=1)
        return above, self.targets.elevation - mean, 1 / np.where(variance > 1e-6, variance, np.inf)

    def field(self, name: str, kernel: Kernel, lapse: bool = True) -> Floats:
        """The weighted mean, moved to the target's height along the weighted slope."""
        values, out = self.network.get(name), np.full(self.shape, np.nan)
        for days, present, weights in self.weighted(values, kernel):
            if lapse:
                above, rise, precision = self._heights(present, weights)
                weights = weights * (1 + (rise * precision)[:, None] * above)
            out[days] = values[np.ix_(days, present)] @ weights.T
        return out

    def rain(self, occurrence: Kernel, regression: Kernel) -> Floats:
        values, smooth, out = (
            self.network.get("precip"),
            self.network.get("wet_mean"),
            np.full(self.shape, np.nan),
        )
        f_max = self.settings.f_max
        for days, present, near in self.weighted(values, occurrence):
            out[days] = near[:, 0] * 0
            if not values[np.ix_(days, present)].any():
                continue
            wide = np.nan_to_num(self.weights(present, regression))
            precision, heights = self._heights(present, wide)[2], self.network.stations.elevation[present]
            reached = np.flatnonzero(wide.any(axis=0))
            for day in days:
                amounts, means = values[day, present], smooth[day, present][reached]
                wet = np.flatnonzero((amounts > 0) & (near > 0).any(axis=0))
                chance = near[:, wet].sum(axis=1)
                rows = np.flatnonzero((chance >= self.settings.thornton.pop_crit) & (chance > 0))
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
                    f = np.clip(
                        slope[:, None] * (self.targets.elevation[rows, None] - heights[wet]), -f_max, f_max
                    )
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
        low, high = self.field("tmin", kernels.tmin), self.field("tmax", kernels.tmax)
        low, high = np.where(low > high, high, low), np.where(low > high, low, high)
        mean, dew = daytime_mean(low, high), first_known(self.field("tdew", kernels.tdew, lapse=False), low)
        vapour = air.saturation_vapour_pressure(dew)
        humidity = {
            name: np.minimum(100, 100 * vapour / air.saturation_vapour_pressure(t))
            for name, t in (("rhmean", mean), ("rhmin", high), ("rhmax", low))
        }
        rain = self.rain(kernels.rain_occurrence, kernels.rain_regression)
        usual = np.abs(self.field("usual_range", kernels.tmin))
        return (
            {"tmin": low, "tmax": high, "tmean": mean, "precip": rain, "ea": vapour, "usual_range": usual}
            | humidity
            | self.wind()
        )
