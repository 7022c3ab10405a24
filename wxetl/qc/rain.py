"""Days of rain, and of what is like it, weighed against their predictive distribution: too much, or a false 0."""

from dataclasses import dataclass
from math import log

import numpy as np

from wxetl.config import CheckSettings
from wxetl.model import hurdle
from wxetl.model.persistence import by_day
from wxetl.model.predictive import bounded_exp
from wxetl.model.segments import stretches
from wxetl.model.windows import shifted
from wxetl.qc import explanations as table
from wxetl.qc.digits import decimal_point_rate, log_round
from wxetl.qc.explanations import SUSPECT_ODDS, Explanation, Posterior
from wxetl.qc.findings import Subject
from wxetl.series import YEAR_DAYS, Floats, Ints, Mask, runs, zeroed
from wxetl.variables import WET_MM

#: Less than these mm on a day, too much or missing, are not worth a doubt. A dry spell must lack the third.
_LEAST_EXCESS, _LEAST_MISSED, _LEAST_SPELL = 20.0, 5.0, 20.0
#: Wrong amounts above the first of those follow a Pareto distribution with this index.
_PARETO = 1.5
#: Deleting a true storm costs more than deleting another reading, so rejecting an amount takes so many times the odds.
STORM_COST = 10.0
#: A station makes slips of the decimal point if it has so many times the usual rate of them.
_PROVEN = 5.0
#: The fewest days of a dry spell, and the mm that it must lack to be rejected.
_SPELL_DAYS, _REJECTED_SPELL = 5, 100.0
#: The dry days on either side of those that show it, which are doubted with them.
_UNSEEN_DAYS = 21
#: Dry days go together, so for rejecting a spell its log likelihood ratio counts only by this share.
_DEPENDENCE = 0.4
#: A day is as good as dry with under this share of the expected amount.
_NEXT_TO_NONE = 0.01
#: From the first to the second mean of the day's extremes, in °C, snow turns into rain.
_SNOW_TO_RAIN = -2.0, 3.0
_DEFAULTS = CheckSettings()


@dataclass(frozen=True)
class RainDays:
    """A series as daily totals, with one entry a day, in mm or in what is to the variable as a mm is to rain."""

    amounts: Floats
    expected: Floats
    months: Ints
    #: The predictors and the model, or None without neighbours.
    x: Floats
    model: hurdle.Hurdle | None
    storm_scales: Floats
    #: As `digits.log_round` gives it for the large readings; else 0.
    roundness: Floats
    #: Each step's day, and the variable's unit over that of the amounts.
    day: Ints
    unit: float

    @classmethod
    def of(cls, subject: Subject) -> "RainDays":
        reference, times, unit = subject.reference, subject.times, subject.traits.wet / WET_MM
        rows = np.full((5, times.size), np.nan)
        rows[0] = subject.values
        if reference is not None:
            rows[1:4] = reference.expected, reference.middle, np.fmax.reduce(reference.voters)
            for neighbor, singles in zip(reference.neighbors, reference.singles):
                np.fmin(rows[4], neighbor.distance_km + 0 * singles, out=rows[4])
            rows[1:4] *= _possible_share(subject)
            if not times.daily:  # the same hours must be summed on both sides
                rows[1:] += 0 * rows[0]
        means, day = by_day(rows, times)
        (amounts, expected, *near), km = means[:4] * times.per_day / unit, means[4]
        months, days = times.calendar_months[:: times.per_day], times.days[:: times.per_day]
        beside = np.fmax(shifted(amounts, 1, 0), shifted(amounts, -1, 0))
        scales = hurdle.storm_scales(amounts, np.fmax(near[1], beside), months, subject.parameters)
        x, model, roundness = np.zeros((0, amounts.size)), None, np.zeros(amounts.size)
        if times.daily and (large := np.flatnonzero(amounts > _LEAST_EXCESS)).size:
            roundness[large] = log_round(subject.values, large)
        if (compared := ~np.isnan(amounts + expected)).any():
            # Slipped decimal points must not pass for the station's local storms.
            slips = (roundness > 1) & (amounts > hurdle.tail_of(expected))
            known = np.where(compared & ~slips, amounts, np.nan)
            # Nor must a blocked gauge be its own excuse.
            some, due = np.flatnonzero(compared), np.append(0, np.cumsum(expected[compared]))
            begins, ends = runs(amounts[some] == 0)
            for n in np.flatnonzero(due[ends] - due[begins] > _REJECTED_SPELL):
                known[some[begins[n] : ends[n]]] = np.nan
            x = hurdle.predictors(amounts, expected, np.array(near), km, days, subject.parameters)
            model = subject.parameters.model(
                hurdle.Hurdle, lambda: hurdle.Hurdle.fit(known, x, scales, months)
            )
        return cls(amounts, expected, months, x, model, scales, roundness, day, unit)

    def log_density(self, amounts: Floats, days: Ints) -> Floats:
        """Of amounts above 0 on these days, given that it rained. Without neighbours, it is that of a local storm."""
        found = hurdle.log_storm(amounts, self.storm_scales[days])
        if self.model is not None:
            helped = self.model.log_density(amounts, self.x.take(days, axis=1), found, self.months[days])
            found = np.where(np.isnan(self.expected[days]), found, helped)
        return found

    def log_chance(self, wet: bool, days: Ints, from_neighbors: bool = False) -> Floats:
        """That these days are wet, or dry. Without neighbours, it is the station's share of them."""
        such = np.count_nonzero(self.amounts > 0 if wet else self.amounts == 0)
        share = (such + 1) / (np.count_nonzero(self.amounts >= 0) + 2)
        if self.model is None:
            return np.full(days.size, log(share))
        odds = self.model.log_odds_wet(self.x, from_neighbors)[days] * (-1 if wet else 1)
        return np.where(np.isnan(self.expected[days]), log(share), -np.log1p(bounded_exp(odds)))


def _possible_share(subject: Subject) -> Floats | float:
    """How much of the neighbours' snow can fall here: none without precipitation, and less in mild air."""
    station, share = subject.station, np.ones(subject.times.size)
    if subject.traits.part_of is None:
        return 1.0
    if whole := station.get(subject.traits.part_of):
        share[(whole.readings == 0) & (subject.values == 0)] = 0
    if air := [station[name].values for name in ("tmax", "tmin", "tmean") if name in station]:
        mild = np.nan_to_num(np.interp(np.array(air).mean(axis=0), _SNOW_TO_RAIN, (0, 1)))
        share *= np.where(subject.values == 0, 1 - mild, 1)
    return share


def check(subject: Subject) -> None:
    """The checks `rain_spike` and `false_zeros`."""
    if subject.traits.kind != "rain" or (subject.reference is None and not (subject.values > 0).any()):
        return
    days = RainDays.of(subject)
    if subject.settings.runs("rain_spike"):
        _too_much(subject, days)
    if subject.settings.runs("false_zeros") and days.model is not None:
        _dry_spells(subject, days)
        _missed_storms(subject, days)


def _too_much(subject: Subject, days: RainDays) -> None:
    per_day, amounts, expected = subject.times.per_day, days.amounts, days.expected
    if not (large := np.flatnonzero(amounts > _LEAST_EXCESS)).size:
        return
    wet, y = days.log_chance(True, large), amounts[large]
    ordinary, any_amount = (
        wet + days.log_density(y, large),
        np.log(_PARETO / y * (_LEAST_EXCESS / y) ** _PARETO),
    )
    joints: dict[Explanation, Floats | float] = {table.WEATHER: ordinary}
    # A logger has no decimal point to slip, so its faults are all of the other kind.
    rate = table.FALSE_AMOUNT.per_year + (0 if subject.times.daily else table.DECIMAL_POINT.per_year)
    joints[table.FALSE_AMOUNT] = any_amount + log(rate / YEAR_DAYS)
    unproven: Floats | float = 0
    if subject.times.daily:
        slipped = wet + days.log_density(y / 10, large) - log(10) + days.roundness[large]
        exposed = int(np.count_nonzero(amounts > _LEAST_EXCESS / 10))
        rates = np.log(decimal_point_rate(slipped - ordinary, exposed))
        joints[table.DECIMAL_POINT] = slipped + rates
        # The usual rate is enough to doubt a storm. To delete one, the station must have shown such slips.
        discount = (log(_PROVEN) + table.DECIMAL_POINT.log_prior() - rates).clip(0, log(_PROVEN))
        other, slip = joints[table.FALSE_AMOUNT], joints[table.DECIMAL_POINT]
        unproven = np.logaddexp(other, slip) - np.logaddexp(other, slip - discount)
    # The density of a storm falls by this power of its size, so the setting moves the amount that is doubted.
    caution = (1 + 1 / hurdle.SHAPE) * log(subject.settings.rain_ratio / _DEFAULTS.rain_ratio)
    sooner = np.where(np.isnan(expected[large]), 0, log(STORM_COST))
    posterior = Posterior.of(joints, (caution - sooner, caution + log(STORM_COST) + unproven))
    posterior = posterior.only(~(y < expected[large] + _LEAST_EXCESS), subject.times.daily)

    def detail(fault: Explanation, n: int) -> str:
        total, near = days.unit * amounts[days.day[n]], days.unit * expected[days.day[n]]
        text = subject.show(n) if per_day == 1 else f"{subject.show(n)}, of {total:.0f} that day,"
        text += (
            " is far above the station's usual rain, and no neighbour can confirm it"
            if np.isnan(near)
            else f" where the neighbours imply {near:.0f} {subject.unit}"
        )
        slip = "it is a round figure, and " * bool(days.roundness[days.day[n]] > 0)
        slip = f"; {slip}{subject.values[n] / 10:.3g} would fit"
        return text + slip * (fault is table.DECIMAL_POINT)

    # Of a day's steps, those that are above its mean, and hold a tenth of it.
    heavy = subject.values >= (days.unit * amounts / min(per_day, 10))[days.day] - 1e-6
    subject.flag_faults(large, posterior, detail, days.day, heavy)


def _missed_storms(subject: Subject, days: RainDays) -> None:
    expected, per_day = days.expected, subject.times.per_day
    dry = np.flatnonzero(
        (days.amounts < np.maximum(WET_MM, _NEXT_TO_NONE * expected)) & (expected > _LEAST_MISSED)
    )
    missed = days.log_chance(True, dry) + table.MISSED_STORM.log_prior()
    posterior = Posterior.of({table.WEATHER: days.log_chance(False, dry), table.MISSED_STORM: missed})

    def detail(fault: Explanation, n: int) -> str:
        return f"a dry day, while the neighbours imply {days.unit * expected[days.day[n]]:.0f} {subject.unit}"

    # Of a day's steps, those in which the rain should have fallen.
    due = subject.expected >= (days.unit * expected / per_day)[days.day] - 1e-6
    subject.flag_faults(dry, posterior.only(True, False), detail, days.day, due)


def _dry_spells(subject: Subject, days: RainDays) -> None:
    known, chance = (
        np.flatnonzero(~np.isnan(days.amounts)),
        days.log_chance(False, np.arange(days.amounts.size), True),
    )
    dry, expected = days.amounts[known] == 0, zeroed(days.expected)[known]
    # Each day costs what the fault's usual duration implies, so that a dry season does not add up to one.
    surprise, usual = np.where(np.isnan(days.expected), 0, -chance)[known], table.BLOCKED_GAUGE.days
    price = -log(subject.settings.dry_chance) - 1
    evidence = np.where(dry, surprise - 1 / usual, -2 * abs(price) - 1)
    # On the days that were dry all around, 0 is most likely right even so.
    due: Mask = (chance < log(0.5))[days.day] & (subject.expected > 0)
    begins, ends = runs(dry)
    for begin, end in stretches(evidence, max(price, 0)):
        # It may have begun and ended in the dry days beside those that show it.
        spell, ratio = np.searchsorted(begins, begin, side="right") - 1, evidence[begin:end].sum()
        begin, end = max(begins[spell], begin - _UNSEEN_DAYS), min(ends[spell], end + _UNSEEN_DAYS)
        if (missed := expected[begin:end].sum()) <= _LEAST_SPELL or end - begin < _SPELL_DAYS:
            continue
        odds = np.array([1, _DEPENDENCE]) * ratio - price + log(SUSPECT_ODDS)
        posterior = Posterior.of({table.WEATHER: 0.0, table.BLOCKED_GAUGE: odds}, (0, log(STORM_COST)))
        steps = np.arange(*np.searchsorted(days.day, [known[begin], known[end - 1] + 1]))
        detail = f"no {'rain' if subject.variable == 'precip' else subject.variable} for {end - begin} days, "
        detail += f"while the neighbours imply {days.unit * missed:.0f} {subject.unit}"
        # Most days of a spell without snow have none anywhere.
        steps = steps[due[steps]] if subject.traits.part_of else steps
        wrong = due & (posterior.rejected[1] and missed > _REJECTED_SPELL)
        subject.judge(table.BLOCKED_GAUGE, steps, wrong, detail, posterior.strength[0])
