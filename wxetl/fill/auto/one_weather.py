"""Estimated steps agree with their day: with the station's own daily readings, else with the daily neighbours."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wxetl.fill.auto.day_estimates import Filler, by_day, estimate_days, sources
from wxetl.fill.estimates import Estimates
from wxetl.fill.totals import share
from wxetl.model.resampling import aggregated
from wxetl.physics.daylight import most_possible
from wxetl.series import DAY, Days, Floats, Ints, Neighborhood
from wxetl.variables import VARIABLES

#: The methods that this gives.
BY_READING, BY_NEIGHBORS = "daily_reading", "daily_neighbors"
#: So many complete days show how a daily reading relates to the steps.
_FEWEST = 10


@dataclass(frozen=True)
class DailyConstraint:
    """What is known of a daily variable."""

    variable: str
    #: The day of each step.
    days: Ints
    #: For each day: the value, NaN if unknown; and its errors as in `Estimates`, 0 for a reading.
    values: Floats
    errors: Floats
    method: str
    #: How a reading differs from what complete steps give: on average, and by chance.
    bias: float = 0.0
    noise: float = 0.0

    def each(self, found: Estimates) -> Iterator[tuple[int, slice, Ints]]:
        """The known days that have estimates: each with its steps, and its rows in `found`."""
        free = np.flatnonzero(~np.isin(found.method, ("night", "shared_total", "duplicate")))
        days = self.days[found.index[free]]
        for day in np.unique(days[(days >= 0) & (days < self.values.size)]):
            if not np.isnan(self.values[day]):
                steps, rows = (slice(*np.searchsorted(a, [day, day + 1])) for a in (self.days, days))
                yield day, steps, free[rows]


def reconcile(neighborhood: Neighborhood, found: dict[str, Estimates], fill: Filler) -> None:
    days = neighborhood.days
    assert days is not None
    read = [
        told
        for daily, name in sources(neighborhood).items()
        if daily in days.neighborhood.series and (told := _reported(neighborhood, days, daily, name))
    ]
    usual_days = days.of(neighborhood.times)
    reported = {told.variable: told.values for told in read if np.array_equal(told.days, usual_days)}
    estimated = []
    for daily, one in estimate_days(neighborhood, days, found, reported, fill).items():
        values, errors = (
            np.full(days.neighborhood.times.size, np.nan),
            np.zeros((days.neighborhood.times.size, 4)),
        )
        values[one.index], errors[one.index] = one.value, one.errors
        estimated.append(DailyConstraint(daily, usual_days, values, errors, BY_NEIGHBORS))
    for name in (
        name for name, one in found.items() if one.index.size and VARIABLES[name].kind != "direction"
    ):
        series = _Series(neighborhood, days, name, found[name])
        # Readings have the last word.
        for group in (estimated, read):
            series.follow([told for told in group if told.variable in (name, *VARIABLES[name].extremes)])
        for told in read:
            series.confine(told)
        found[name].rounded()


def _reported(neighborhood: Neighborhood, days: Days, daily: str, name: str) -> DailyConstraint | None:
    """An observer's day often begins at another hour than the station's. None if no hour makes the two agree."""
    values, steps = days.neighborhood.values(daily), neighborhood.values(name)
    hour = max(3600, neighborhood.times.step)

    def differences(shift: int) -> Floats:
        apart = values - by_day(neighborhood, days, steps, daily, shift)
        return apart[~np.isnan(apart)]

    def misfit(shift: int) -> float:
        apart = differences(shift)
        enough = apart.size >= _FEWEST
        return float(np.abs(apart - np.median(apart)).mean()) if enough else np.inf

    shift, bias, noise = 0, 0.0, 0.0
    if (usual := misfit(0)) < np.inf:
        best = min(sorted(range(-(DAY // hour) * hour, DAY + 1, hour), key=abs), key=misfit)
        shift = best if misfit(best) < 0.6 * usual else 0
        if misfit(shift) > 0.8 * np.nanmean(np.abs(values - np.nanmedian(values))) + 1e-9:
            return None
        bias, noise = float(np.median(differences(shift))), 1.25 * misfit(shift)
    elif VARIABLES[daily].aggregate == "mean":
        noise = (VARIABLES[daily].sizes.residual or 0) / 10
    return DailyConstraint(
        daily, days.of(neighborhood.times, shift), values, np.zeros((values.size, 4)), BY_READING, bias, noise
    )


class _Series:
    """One variable's readings and estimates, as they are brought into line."""

    def __init__(self, neighborhood: Neighborhood, days: Days, name: str, found: Estimates) -> None:
        self.found, self.traits, self.times = found, VARIABLES[name], neighborhood.times
        self.readings, self.days, self.neighborhood = neighborhood.values(name), days, neighborhood
        self.values = self.readings.copy()
        self.values[found.index] = found.value
        self.most = (
            most_possible(self.traits, neighborhood.site, neighborhood.times)
            if self.traits.kind == "sun"
            else None
        )

    def follow(self, told: list[DailyConstraint]) -> None:
        # A new extreme moves the mean, and a new mean the extremes, so the two take turns.
        for _ in range(3 if len(told) > 1 else 1):
            for one in sorted(told, key=lambda one: VARIABLES[one.variable].aggregate == "mean"):
                (self._total if VARIABLES[one.variable].aggregate == "sum" else self._level)(one)

    def _total(self, told: DailyConstraint) -> None:
        found = self.found
        totals = by_day(self.neighborhood, self.days, self.readings, told.variable)
        usual_days = self.days.of(self.times)
        for day, steps, rows in told.each(found):
            at = found.index[rows]
            self.values[at] = 0
            if np.isnan(amount := max(told.values[day] - self.values[steps].sum(), 0)) or self._cut(
                steps, day
            ):
                self.values[at] = found.value[rows]
                continue
            pattern = np.nan_to_num(found.value[rows])
            most = None if self.most is None else self.most[at]
            if most is not None:
                pattern = pattern + 0.01 * most
            elif (found.basis[rows] != "neighbors").any() or pattern.sum() < amount / 3:
                # The neighbours missed most of it. The rest falls as on one of the station's own days like it.
                pattern = pattern * (found.basis[rows] == "neighbors")
                pattern += max(amount - pattern.sum(), 0) * self._like(totals, usual_days, at, amount, day)
            share(found, rows, round(amount, 3), pattern if pattern.sum() > 0 else np.ones(rows.size), most)
            self.values[at] = found.value[rows]
            found.upper[rows] += np.minimum(
                1.645 * told.errors[day, 0] / np.sqrt(rows.size), found.value[rows] + 1
            ).round(3)
            self._mark(told, rows, told.errors[day] / rows.size)

    def _cut(self, steps: slice, day: int) -> bool:
        """Whether the record begins or ends within the day."""
        return (
            steps.stop - steps.start < (self.days.starts[day + 1] - self.days.starts[day]) // self.times.step
        )

    def _like(self, totals: Floats, days: Ints, at: Ints, amount: float, day: int) -> Floats:
        """Shares from a complete day with about that total: the method of fragments."""
        wet = np.flatnonzero(totals > 0)
        if not wet.size or amount <= 0:
            return np.full(at.size, 1 / at.size)
        alike = wet[np.argsort(np.abs(np.log(totals[wet] / amount)), kind="stable")[:5]]
        amounts = self.readings[days == alike[(self.days.starts[day] // DAY) % alike.size]]
        # Into fewer steps goes its wettest stretch.
        amounts = np.pad(amounts, (0, max(at.size - amounts.size, 0)))
        first = int(np.convolve(amounts, np.ones(at.size), "valid").argmax())
        return amounts[first : first + at.size] / amounts[first : first + at.size].sum()

    def _level(self, told: DailyConstraint) -> None:
        found, how = self.found, VARIABLES[told.variable].aggregate
        for day, steps, rows in told.each(found):
            at, whole = found.index[rows], self.values[steps]
            if np.isnan(whole).any() or self._cut(steps, day):
                continue
            target, now = told.values[day] - told.bias, self.values[at]
            if how == "mean":
                # Radiation and wind change in proportion, and the others by a constant.
                scaled = self.traits.kind == "sun" or self.traits.quantity == "speed"
                shape = now / now.mean() if scaled and now.mean() > 0 else np.ones(at.size)
                part = at.size / whole.size
                # With few steps to take it up, the difference is more likely the reading's own.
                unsure = (part * found.errors[rows, 0].mean()) ** 2 + 1e-12
                change = shape * (target - whole.mean()) / part * unsure / (unsure + told.noise**2)
            else:
                sign = 1 if how == "max" else -1
                beyond = sign * target - np.nanmax(sign * self.readings[steps], initial=-np.inf)
                if beyond <= 3 * told.noise + 0.1:
                    continue  # the readings have the extreme
                low, high = (sign * whole).min(), (sign * now).max()
                shape = ((sign * now - low) / (high - low)).clip(0) if high - low > 1e-6 else np.ones(at.size)
                change = shape * (target - sign * high)
            self._move(rows, now + change)
            if told.method == BY_NEIGHBORS or at.size >= whole.size / 2:
                self._narrow(told, day, rows)
            self._mark(
                told,
                rows,
                told.errors[day] * whole.size / at.size if how == "mean" or told.errors[day].any() else None,
            )

    def _move(self, rows: Ints, values: Floats) -> None:
        found = self.found
        top = self.traits.bounds[1] if self.most is None else self.most[found.index[rows]]
        change = np.clip(values, self.traits.bounds[0], top) - found.value[rows]
        for array in (found.value, found.lower, found.upper):
            array[rows] += change
        self.values[found.index[rows]] = found.value[rows]

    def _narrow(self, told: DailyConstraint, day: int, rows: Ints) -> None:
        """With the day's level known, what is left is the error of that level, and of the shape."""
        found, at = self.found, self.found.index[rows]
        if self.traits.kind != "sun" and (wiggle := self._wiggle) < np.inf:
            half = np.hypot(wiggle, 1.645 * np.hypot(told.errors[day, 0], told.noise))
            found.lower[rows] = np.maximum(found.lower[rows], self.values[at] - half)
            found.upper[rows] = np.minimum(found.upper[rows], self.values[at] + half)

    @cached_property
    def _wiggle(self) -> float:
        """How far nine steps in ten lie from their day's mean and the mean daily cycle."""
        days, count = self.days.of(self.times), self.days.neighborhood.times.size
        apart = self.readings - aggregated(self.readings, days, count, "mean")[days]
        if (known := ~np.isnan(apart)).sum() < _FEWEST * self.times.per_day:
            return np.inf
        hour = np.arange(apart.size)[known] % self.times.per_day
        cycle = np.bincount(hour, apart[known]) / np.bincount(hour).clip(1)
        return float(np.quantile(np.abs(apart[known] - cycle[hour]), 0.9))

    def _mark(self, told: DailyConstraint, rows: Ints, errors: Floats | None) -> None:
        found = self.found
        if errors is not None:
            found.errors[rows] = errors
        found.method[rows], found.reason[rows] = told.method, None
        helped = (found.basis[rows] == "neighbors") | (told.method == BY_NEIGHBORS)
        found.basis[rows] = np.where(helped, "neighbors", "own")

    def confine(self, told: DailyConstraint) -> None:
        """Within a reported extreme that bounds this variable."""
        name, extreme = self.traits.name, VARIABLES[told.variable]
        below = extreme.aggregate == "max" and (extreme.name == name or extreme.name in self.traits.at_most)
        above = extreme.aggregate == "min" and (extreme.name == name or name in extreme.at_most)
        if below or above:
            bound = np.append(told.values, np.nan)[told.days[self.found.index]]
            for array in (self.found.value, self.found.lower, self.found.upper):
                np.copyto(array, bound, where=array > bound if below else array < bound)
