"""Days to months of a continuous variable, weighed as a whole: offsets, wrong units, lost signs and typed zeros.

Candidates come from a Viterbi pass for each fault. The likelihood of a candidate has two parts: that of its mean
residual, whose spread the station's own record gives, and that of the residuals about their mean.
"""

from dataclasses import replace
from functools import cache
from math import log

import numpy as np

from wxetl.model.order import median, nan_median
from wxetl.model.persistence import MeanSpread, by_day, robust_mean
from wxetl.model.predictive import SD_PER_MAD, log_scaled_t
from wxetl.model.segments import stretches
from wxetl.model.windows import slow_median
from wxetl.qc import explanations as table
from wxetl.qc.explanations import SUSPECT_ODDS, Explanation, Posterior
from wxetl.qc.findings import Subject
from wxetl.qc.readings import LEAST_REJECTED, log_error, typed_zeros, zero_width
from wxetl.qc.weather import log_local_weather, log_support, siblings
from wxetl.series import Floats, Ints, runs, zeroed
from wxetl.units import parse_unit

#: The degrees of freedom of a stretch's mean residual in ordinary weather, and of the residuals about it.
MEAN_DOF, _WITHIN_DOF = 7, 6
#: The station's usual scatter is worth so many days of a stretch's own.
_NOISE_DAYS = 10
#: A cure must leave less than this share of the mean residual.
_CURED = 0.4
#: A mean residual within so many of its spreads is not worth weighing.
_ORDINARY = 3.8
#: An offset is worth a doubt from so many of the variable's smallest shifts on.
_LEAST_SHIFTS = 2.0
#: The fewest readings of a stretch, and the fewest days of an offset. Shorter ones are weighed reading by reading.
_FEWEST, _FEWEST_OFFSET_DAYS = 2, 4
#: The log likelihood ratio that a candidate needs, and the most that one day can add to it.
_CANDIDATE, _MOST_A_DAY = 6.0, 4.0
#: The station's usual residual is the median of so many days. It is held within a share of a large error, so that
#: a fault does not become the norm by lasting.
_USUAL_DAYS, _USUAL_REACH = 365, 0.5
#: A stretch bends the yearly cycle if it moves the record's mean by this share of a large error. The fit is then
#: made again without it, up to so many times.
_BENDING, _REFITS = 0.02, 3
#: A longer offset is a chapter of the station's history, and is listed among the breaks.
_LONGEST_DAYS = 62
#: The fewest days on either side of an offset with which each neighbour compares it, and the share that must see it.
_AROUND_DAYS, MAJORITY = 90, 0.55


def check(subject: Subject) -> None:
    """The checks `offset`, `unit` and `zeros`."""
    traits = subject.traits
    if traits.kind in ("rain", "direction") or traits.sizes.residual is None or traits.sizes.shift is None:
        return
    # A summer in °F has been rejected as impossible already, but belongs to the stretch that is to be mended.
    readings = np.where(subject.readings > traits.possible[1], subject.readings, subject.values)
    sound = subject.values.copy()
    for alone in (False, True):
        for refits in range(_REFITS, -1, -1):
            steps = np.flatnonzero(~np.isnan(readings) & (np.isnan(subject.expected) == alone))
            told = not alone or traits.kind == "temperature" or typed_zeros(subject, readings[steps]).any()
            if (
                steps.size < _FEWEST
                or not told
                or not _Search(subject, readings, sound, steps, alone).run(refits > 0)
            ):
                break
            subject.refit(sound)


def _transforms(subject: Subject) -> list[Explanation]:
    traits, found = subject.traits, [table.LOST_SIGNS] * (subject.traits.kind == "temperature")
    if traits.wrong_unit and (traits.kind != "sun" or subject.times.daily):
        unit = parse_unit(traits.wrong_unit, traits.quantity, traits.unit)
        assert unit is not None
        zero, one = unit.convert(np.array([0.0, 1.0]), subject.times.step).tolist()
        found.append(
            replace(table.WRONG_UNIT, name=f"readings in {traits.wrong_unit}", cure=(one - zero, zero))
        )
    return found * subject.settings.runs("unit")


class _Search:
    """Among some `steps` of a series, against the neighbours or, if they are `alone`, against its climate.

    A stretch that is found leaves `readings` and `sound`, so that it is not the norm for a weaker one.
    """

    def __init__(self, subject: Subject, readings: Floats, sound: Floats, steps: Ints, alone: bool) -> None:
        self.subject, self.steps, self.alone, self.per_day = subject, steps, alone, subject.times.per_day
        self.readings, self.sound, expected = readings, sound, subject.baseline(alone)
        self.transforms, reach = _transforms(subject), _USUAL_REACH * subject.traits.large
        scale = np.ones(sound.size) if subject.reference is None else subject.reference.scale
        (daily, scale), self.day = by_day(np.array([sound - expected, scale]), subject.times)
        known = ~np.isnan(daily)
        usual = slow_median(daily, known, _USUAL_DAYS).clip(-reach, reach) if known.any() else zeroed(daily)
        self.daily, self.spread = daily - usual, MeanSpread.of(daily - usual, subject.times, zeroed(scale))
        self.values, self.expected = readings[steps], (expected + usual[self.day])[steps]
        self.residuals = self.values - self.expected
        self.noise = max(SD_PER_MAD * median(np.abs(self.residuals)), subject.resolution / 2)
        # A day's amount of sunshine is compared as that, and not as a step's share of it.
        shift = (subject.traits.sizes.shift or 0) / (self.per_day if subject.traits.aggregate == "sum" else 1)
        self.least, self.offsets = _LEAST_SHIFTS * shift, not alone and subject.settings.runs("offset")

    def run(self, may_refit: bool) -> bool:
        """Report the stretches, surest first. Gives True on stopping after one that has bent the fit."""
        weighed = [(self._weigh(*span), span) for span in sorted(self._candidates())] if self.spread else []
        found = [(*one, self.steps[slice(*span)]) for one, span in weighed if one]
        for posterior, level, steps in sorted(found, key=lambda one: -one[0].log_odds[0]):
            if not np.isnan(self.readings[steps]).any() and self._report(steps, posterior, level):
                self.readings[steps] = self.sound[steps] = np.nan
                if (
                    may_refit
                    and abs(level) * steps.size / self.steps.size > _BENDING * self.subject.traits.large
                ):
                    return True
        return False

    def _candidates(self) -> set[tuple[int, int]]:
        """Each is its first and its last place (exclusive) in `steps`."""
        assert self.spread is not None
        found: list[tuple[int, int]] = []
        if self.subject.settings.runs("zeros"):
            begins, ends = runs(typed_zeros(self.subject, self.values))
            sums = np.append(0, np.cumsum(self.residuals))
            far = np.abs(sums[ends] - sums[begins]) > (ends - begins) * self.subject.traits.large / 2
            found += zip(begins[far].tolist(), ends[far].tolist())
        misfit = (self.noise**2 + self.residuals**2).astype(np.float32)
        for fault in self.transforms:
            # Between two Cauchy distributions, less 1 so that a cure must fit clearly better.
            gain = np.log(
                misfit / (self.noise**2 + (fault.cured(self.values) - self.expected) ** 2), dtype=np.float32
            )
            gain = (gain - 1).clip(None, _MOST_A_DAY) / self.per_day**0.5
            if fault is table.LOST_SIGNS:  # a reading with its minus sign shows that they were not being lost
                gain[self.values < 0] = -2 * _CANDIDATE
            found += stretches(gain, _CANDIDATE)
        if self.offsets:
            days = self.day[self.steps]
            for first, end in self.spread.candidates(self.daily, self.least, _CANDIDATE, _FEWEST_OFFSET_DAYS):
                found.append(tuple(np.searchsorted(days, [first, end]).tolist()))
        return {(begin, end) for begin, end in found if end - begin >= _FEWEST}

    def _weigh(self, begin: int, end: int) -> tuple[Posterior, float] | None:
        """A suspect stretch's posterior and its mean residual; else None."""
        assert self.spread is not None
        subject, span, steps = self.subject, slice(begin, end), self.steps[begin:end]
        values = self.values[span]
        # Many loggers write nothing for radiation at night.
        days = max(steps.size / self.per_day, float(np.count_nonzero(np.diff(self.day[steps]))))
        first, after = self.day[steps[0]], self.day[steps[-1]] + 1
        spread, daily = self.spread.over(first, after, days), self.daily[first:after]
        # The steps of a day are far from independent.
        worth = (steps.size - 1) / self.per_day**0.5

        def scatter(residuals: Floats, level: float) -> float:
            # A faulty sensor may scatter more than a sound one, so the scale is the stretch's own, in part.
            own = SD_PER_MAD * median(np.abs(residuals - level))
            scale = np.sqrt((_NOISE_DAYS * self.noise**2 + worth * own**2) / (_NOISE_DAYS + worth))
            density = log_scaled_t(residuals - level, scale, _WITHIN_DOF).mean()
            return worth * float(density) - _NOISE_DAYS * abs(log(scale / self.noise)) / 2

        level = of_steps = robust_mean(self.residuals[span], self.noise)
        # Radiation and wind are off by most at noon, so whole days are compared where there are some.
        if self.per_day > 1 and (whole := daily[~np.isnan(daily)]).size >= _FEWEST_OFFSET_DAYS:
            level = robust_mean(whole, max(self.spread.sd, abs(median(whole)) / 2))
        zeros = subject.settings.runs("zeros") and typed_zeros(subject, values).all()
        if not zeros and abs(level) < max(min(self.least, subject.traits.large), _ORDINARY * spread):
            return None
        # The likelihoods are relative to that of the residuals about their mean, which an offset leaves as it is.
        within = cache(lambda: scatter(self.residuals[span], of_steps))
        faults: dict[Explanation, Floats | float] = {}
        if self.offsets and days >= _FEWEST_OFFSET_DAYS:
            faults[table.OFFSET] = log_error(subject, level)
            if subject.traits.fitful and min(read := values.sum(), due := self.expected[span].sum()) > 0:
                # The mean is as under an offset. What tells them apart is whether the error follows the value.
                cured = values * due / read - self.expected[span]
                shape = scatter(cured, robust_mean(cured, self.noise)) + worth * log(due / read) - within()
                faults[table.GAIN_ERROR] = faults[table.OFFSET] + shape
        if zeros:
            faults[table.TYPED_ZEROS] = -(1 + worth) * log(zero_width(subject, steps.size)) - within()
        for fault in (one for one in self.transforms if one is not table.LOST_SIGNS or values.min() >= 0):
            assert fault.cure is not None
            cured = fault.cured(values) - self.expected[span]
            if abs(left := robust_mean(cured, self.noise)) < _CURED * abs(level):
                jacobian = (1 + worth) * log(abs(fault.cure[0]))
                faults[fault] = (
                    log_scaled_t(left, spread, MEAN_DOF) + scatter(cured, left) + jacobian - within()
                )
        joints = {fault: joint + fault.log_prior(max(days, 1)) for fault, joint in faults.items()}
        ordinary = log_scaled_t(level, spread, MEAN_DOF)
        if not joints or np.logaddexp.reduce([*map(float, joints.values())]) - ordinary <= log(SUSPECT_ODDS):
            return None
        others = [s.values[steps] - s.baseline(self.alone)[steps] for s in siblings(subject, True)]
        one, middle = np.array([level]), steps[[steps.size // 2]]
        local = log_local_weather(subject, middle, one, np.array([spread]), days)
        local += log_support(one, [], [nan_median(other[:, None], axis=0) for other in others])
        local += table.LOCAL_SPELL.log_prior(max(days, 1))
        return Posterior.of(joints | {table.WEATHER: ordinary, table.LOCAL_SPELL: local}), level

    def _report(self, steps: Ints, posterior: Posterior, level: float) -> bool:
        subject, strength = self.subject, posterior.strength[0]
        fault = posterior.faults[posterior.likeliest[0]]
        first, last, size = int(steps[0]), int(steps[-1]), abs(level) / subject.traits.large
        voters = 0 if self.alone else _voters(subject, self.sound, first, last + 1, level)
        if not (voters or self.alone):
            return False
        # A sole neighbour may be the wrong one, but hardly so that a conversion would fit.
        witnessed = voters != 1 or (fault.cure is not None and fault is not table.LOST_SIGNS)
        wrong = (
            bool(posterior.rejected[0]) and witnessed and (size > LEAST_REJECTED or fault.cure is not None)
        )
        period, lasting = subject.period(first, last), steps.size > _LONGEST_DAYS * self.per_day
        if fault.cure is not None:
            detail = f"the values from {period} fit {'only' if wrong else 'better'} as {fault.name}"
            subject.report_fault("unit", steps, detail, strength, fault.cure)
        elif fault is table.TYPED_ZEROS:
            detail = f"exactly 0{' °F' * bool(subject.values[first])} from {period}, where about "
            detail += f"{subject.values[first] - level:.1f} {subject.unit} was expected"
        else:
            detail = f"from {period}, it is {level:+.1f} {subject.unit} off its usual place "
            detail += (
                "among the neighbours" if voters > 1 else "beside its only neighbour; either may be wrong"
            )
            if lasting:
                cure = 1.0, -round(level, 1)
                if fault is table.GAIN_ERROR:
                    cure = round(float(subject.expected[steps].sum() / self.readings[steps].sum()), 2), 0.0
                subject.report_fault("shift", steps, detail, strength, cure, level, subject.unit)
                if size < 1:
                    return True
            # The fault goes on while no neighbour reports. The night is dark even so.
            steps = first + np.flatnonzero(
                (subject.values[first : last + 1] != 0) | (subject.traits.kind != "sun")
            )
        # A reading that does not share the offset may be right.
        shown = (subject.values - subject.baseline(self.alone)) / level > 1 / 2
        subject.judge(
            fault, steps, wrong & (shown & (not lasting) | (fault.rule != "offset")), detail, strength
        )
        return True


def _voters(subject: Subject, sound: Floats, first: int, end: int, level: float) -> int:
    """How many neighbours were compared, or 0 unless most of them see the offset.

    One neighbour's own bad month pulls the regression, but not the other neighbours.
    """
    assert subject.reference is not None
    reach = max(end - first, _AROUND_DAYS * subject.times.per_day)
    around = slice(max(0, first - reach), end + reach)
    values = np.where(np.isnan(sound[first:end]), subject.readings[first:end], sound[first:end])
    beside = np.concatenate([sound[around.start : first], values * np.nan, sound[end : around.stop]])
    within, outside = (
        nan_median(by_day(part - subject.reference.singles[:, span], subject.times)[0], axis=1)
        for part, span in ((values, slice(first, end)), (beside, around))
    )
    moved = (within - zeroed(outside))[~np.isnan(within)][: len(subject.reference.voters)] * np.sign(level)
    return moved.size if moved.size and (moved > abs(level) / 2).mean() >= MAJORITY else 0
