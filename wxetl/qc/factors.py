"""Months or years in which a gauge catches a multiple of what it should, as with a wrong measuring glass or unit.

The record is cut into blocks in which the neighbours have a like amount. On a log scale, a factor is then an offset.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from math import log

import numpy as np

from wxetl.model.hurdle import seasonal_mean
from wxetl.model.persistence import MeanSpread, robust_mean
from wxetl.model.predictive import log_scaled_t
from wxetl.model.windows import slow_median
from wxetl.qc import explanations as table
from wxetl.qc.digits import log_round
from wxetl.qc.explanations import Explanation, Posterior
from wxetl.qc.findings import Subject
from wxetl.qc.rain import STORM_COST
from wxetl.qc.stretches import MAJORITY, MEAN_DOF
from wxetl.series import YEAR_DAYS, Floats, Ints, Mask, run_starts, zeroed
from wxetl.variables import WET_MM

#: The mm that the neighbours have in a block, and those that are added to both totals to steady their ratio.
_BLOCK_MM, _PADDING_MM = 20.0, 2.0
#: The blocks over which the usual ratio is taken, and those whose means show how it persists.
_USUAL_BLOCKS, _LONG_BLOCKS = 601, 12
#: A season's own ratio counts by half on a record of so many years. On a short one, it is as likely the fault.
_SEASON_YEARS = 5
#: The least factor, up or down, that is worth a doubt. Smaller ones are for homogenisation.
_LEAST_FACTOR = 1.7
#: The fewest blocks and days of a stretch: moist air can stream against one slope for days.
_FEWEST_BLOCKS, _FEWEST_DAYS = 3, 14
#: The log likelihood ratio that a candidate needs.
_CANDIDATE = 5.0
#: The log of a factor follows a Student's t with this scale and these degrees of freedom.
_FACTOR_SCALE, _FACTOR_DOF = 1.0, 3
#: An observer can take to round figures for a while, so all of them together are at most so much likelier in tenths.
_COARSE_READING = 1000


@dataclass(frozen=True)
class _Blocks:
    #: For each step that is compared, what the station should have had, in mm.
    due: Floats
    #: Where each block begins among those steps, and where the last ends.
    edges: Ints
    #: The log of each block's amount over what was due. A block without any is for the check of false zeros, and NaN.
    ratios: Floats
    spread: MeanSpread | None

    @classmethod
    def of(cls, own: Floats, near: Floats, months: Ints, per_day: int, sound: Mask) -> "_Blocks":
        """The station's usual share of the neighbours' amount is taken from the `sound` steps."""
        means = [seasonal_mean(x[sound], months[sound], float(x.mean())) for x in (own, near)]
        years, ratio = sound.sum() / per_day / YEAR_DAYS, means[0].sum() / means[1].sum()
        due = near * ratio * (means[0] / means[1] / ratio)[months] ** (years / (years + _SEASON_YEARS))
        edges = run_starts((np.cumsum(due) - due) // _BLOCK_MM)
        read, expected = (np.add.reduceat(x, edges) for x in (own, due))
        ratios = np.where(read > 0, np.log((read + _PADDING_MM) / (expected + _PADDING_MM)), np.nan)
        if (known := ~np.isnan(ratios) & sound[edges]).any():
            ratios -= slow_median(ratios, known, _USUAL_BLOCKS)
        spread = MeanSpread.of(np.where(known, ratios, np.nan), None, long=_LONG_BLOCKS)
        return cls(due, np.append(edges, own.size), ratios, spread)

    def candidates(self) -> Iterator[tuple[int, int, float, float]]:
        """Each one's first and last block (exclusive), its mean log ratio, and the spread of that by chance."""
        if self.spread:
            found = self.spread.candidates(self.ratios, log(_LEAST_FACTOR), _CANDIDATE, _FEWEST_BLOCKS)
            for begin, end in sorted(set(found)):
                some = self.ratios[begin:end][~np.isnan(self.ratios[begin:end])]
                if abs(level := robust_mean(some, self.spread.sd)) >= log(_LEAST_FACTOR):
                    yield begin, end, level, self.spread.over(begin, end, some.size)


def check(subject: Subject) -> None:
    """The checks `offset` and `unit`, for the kind rain."""
    reference, times, unit = subject.reference, subject.times, subject.traits.wet / WET_MM
    if reference is None or subject.traits.kind != "rain":
        return
    # Unlike the regression, the neighbours' plain mean cannot learn a fault that lasts for years.
    steps, count = (
        np.flatnonzero((subject.values >= 0) & (reference.middle >= 0)),
        (reference.voters >= 0).sum(axis=0),
    )
    own, near = (
        subject.values[steps] / unit,
        zeroed(reference.voters).sum(axis=0)[steps] / count[steps].clip(1) / unit,
    )
    if not own.any() or not near.any():
        return
    sound, months = np.ones(steps.size, bool), times.calendar_months[steps]
    blocks = _Blocks.of(own, near, months, times.per_day, sound)
    # A fault must not be part of the norm that it is weighed against, unless it would be most of the record.
    for begin, end, *_ in blocks.candidates():
        sound[blocks.edges[begin] : blocks.edges[end]] = False
    if not sound.all() and 2 * sound.mean() > 1:
        blocks = _Blocks.of(own, near, months, times.per_day, sound)
    weighed = []
    for begin, end, level, spread in blocks.candidates():
        reach = blocks.edges[np.clip([begin - 1, begin + 1, end - 1, end + 1], 0, blocks.ratios.size)]
        span = _sharpened(own, blocks.due, reach, level)
        inside = np.array([own[span].sum(), blocks.due[span].sum()]) + _PADDING_MM
        factor = float(
            np.divide(*(inside / (np.array([own.sum(), blocks.due.sum()]) - inside).clip(_PADDING_MM)))
        )
        wet, days = steps[span][own[span] > 0], (np.ptp(steps[span]) + 1) / times.per_day
        # A few storms can outweigh the many blocks that fall short.
        if wet.size and days >= _FEWEST_DAYS and log(factor) * np.sign(level) >= log(_LEAST_FACTOR):
            weighed.append((_weigh(subject, wet, level, spread, days), span, wet, factor))
    taken = np.zeros(steps.size, bool)
    for posterior, span, wet, factor in sorted(weighed, key=lambda one: -one[0].log_odds[0]):
        if (
            posterior.suspect[0]
            and not taken[span].any()
            and (voters := _voters(subject, steps[span], log(factor)))
        ):
            taken[span] = True
            _report(subject, wet, posterior, factor, voters)


def _sharpened(own: Floats, near: Floats, reach: Ints, level: float) -> slice:
    """The stretch that fits the factor best: from between the first two of `reach` to between the others."""
    around, factor = slice(reach[0], reach[3]), np.exp(level)
    # The log likelihood ratio of two Poisson counts, on a scale of roots that keeps one storm from deciding.
    own, near = np.sqrt(own[around]), np.sqrt(near[around] + WET_MM)
    gain = np.append(0, np.cumsum(np.where(own > 0, own * level / 2 - near * (factor**0.5 - 1), 0)))
    inner = reach[1:3] - reach[0]
    return slice(reach[0] + gain[: inner[0]].argmin(), reach[2] + 1 + gain[inner[1] + 1 :].argmax())


def _weigh(subject: Subject, wet: Ints, level: float, spread: float, days: float) -> Posterior:
    joints: dict[Explanation, Floats | float] = {table.RAIN_FACTOR: np.nan}
    if subject.settings.runs("offset"):
        joints[table.RAIN_FACTOR] = log_scaled_t(level, _FACTOR_SCALE, _FACTOR_DOF)
    if subject.settings.runs("unit") and level > 0:
        each = log_round(subject.values, wet, apart=True)
        digits = min(each.clip(0).sum(), log(_COARSE_READING)) + each.clip(None, 0).sum()
        joints[table.TENTHS] = log_scaled_t(level - log(10), spread, MEAN_DOF) + digits
    joints = {fault: joint + fault.log_prior(days) for fault, joint in joints.items()}
    return Posterior.of(joints | {table.WEATHER: log_scaled_t(level, spread, MEAN_DOF)}, (0, log(STORM_COST)))


def _voters(subject: Subject, span: Ints, level: float) -> int:
    """How many neighbours were compared, or 0 unless most of them see the factor."""
    assert subject.reference is not None
    moved = []
    for near in subject.reference.voters:
        pair = zeroed(np.array([subject.values + 0 * near, near + 0 * subject.values]))
        inside, whole = pair[:, span].sum(axis=1), pair.sum(axis=1)
        if np.count_nonzero(~np.isnan(near[span])) > span.size / 2:
            inside, outside = (np.log(x + _PADDING_MM) for x in (inside, whole - inside))
            moved.append((inside - outside) @ [1, -1] / level > 0.5)
    return len(moved) if moved and np.mean(moved) >= MAJORITY else 0


def _report(subject: Subject, wet: Ints, posterior: Posterior, factor: float, voters: int) -> None:
    fault, strength = posterior.faults[posterior.likeliest[0]], posterior.strength[0]
    period = subject.period(wet[0], wet[-1])
    # Any other factor leaves the readings worth more than estimates, once it is undone.
    wrong = fault is table.TENTHS and voters > 1 and bool(posterior.rejected[0])
    if fault.cure is not None:
        detail = f"the values from {period} fit {'only' if wrong else 'better'} as readings in tenths"
        subject.report_fault("unit", wet, detail, strength, fault.cure)
    else:
        detail = f"from {period}, it has {factor:.2g} times its usual share of the neighbours' amount"
        detail += " (there is only one, and either may be wrong)" * (voters == 1)
        subject.report_fault(
            "shift", wet, detail, strength, (round(1 / factor, 2), 0), 100 * (factor - 1), "%"
        )
    subject.judge(fault, wet, wrong, detail, strength)
