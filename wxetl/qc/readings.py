"""Single readings of a continuous variable, weighed against their predictive distribution."""

from dataclasses import replace

import numpy as np

from wxetl.config import CheckSettings
from wxetl.model.order import median
from wxetl.model.parameters import Parameters
from wxetl.model.predictive import (
    SD_PER_MAD,
    Predictive,
    Residuals,
    bounded_exp,
    log_scaled_t,
    log_t,
    predictive,
)
from wxetl.model.reference import FEWEST
from wxetl.qc import explanations as table
from wxetl.qc.explanations import Explanation, Posterior
from wxetl.qc.findings import Subject
from wxetl.qc.weather import log_local_weather, log_support, siblings
from wxetl.series import YEAR_DAYS, Floats, Ints, Mask, zeroed

#: In large errors: a smaller residual is not worth a doubt, and under the second an estimate would be little better.
_LEAST_SUSPECT, LEAST_REJECTED = 0.7, 1.75
#: The size of a fault follows a Student's t with this scale, in large errors, and these degrees of freedom.
_ERROR_SCALE, _ERROR_DOF = 2.0, 3
#: No fault reaches the odds of a doubt within so many spreads of the expected value.
_ORDINARY = 2.0
#: The degrees of freedom of a residual in ordinary weather, and in sub-daily wind and radiation, where one cloud or
#: gust can part a station from all others.
_DOF, _FITFUL_DOF = 20, 8
#: The years that the usual rate of readings at another hour is worth. It is little, as a station has the habit or not.
_HABIT_YEARS = 0.2
#: Rounds of expectation-maximisation for that rate.
_ROUNDS = 3
#: A doubt is worth the more, the more harm the error would do: the odds that it takes fall with the square of its
#: size. They are the usual ones at so many large errors.
_USUAL_SIZE = 1.1
#: Wrong readings come in spells, in which they widen each other's spread. So a day is doubted anyway from so many large
#: errors off the regression, if that is so many standard deviations of the whole record's residuals.
_MASKED = 2.0, 4.0
#: The share of the neighbours that must speak against a reading, so that one bad station cannot condemn another.
_MAJORITY = 0.6
#: The most of a station's other variables that its predictive distribution rests on.
_SIBLINGS = 4
#: 0 °F, as it is stored, and how far rounding can move it.
_ZERO_F, _ROUNDING = -17.78, 0.025
_DEFAULTS = CheckSettings()


def predict(subjects: dict[str, Subject]) -> None:
    """Give each continuous series that has a reference its predictive distribution."""
    residuals = {
        name: found
        for name, s in subjects.items()
        if s.reference and s.traits.kind != "rain"
        if (found := Residuals.of(s.values, s.reference.expected, s.reference.scale, s.times, s.parameters))
    }
    for name, own in residuals.items():
        subject = subjects[name]
        assert subject.reference is not None
        names = [s.variable for s in siblings(subject) if s.variable in residuals][:_SIBLINGS]
        others, rows = {name: residuals[name] for name in names}, subject.reference.variance_predictors
        subject.predictive = predictive(own, others, rows, subject.times, subject.parameters)


def log_error(subject: Subject, residuals: Floats | float) -> Floats:
    """The log density of a fault's size, where the fault can have any."""
    return log_scaled_t(residuals, _ERROR_SCALE * subject.traits.large, _ERROR_DOF)


def typed_zeros(subject: Subject, values: Floats) -> Mask:
    """Where a value is what gets typed for a missing one. A calm is a true 0."""
    traits = subject.traits
    if traits.kind not in ("temperature", "bounded") or traits.declaration or traits.quantity == "speed":
        return np.zeros(values.size, bool)
    return (values == 0) | ((np.abs(values - _ZERO_F) < _ROUNDING) & (traits.kind == "temperature"))


def zero_width(subject: Subject, own: int = 1) -> float:
    """The range of true values that a reading of 0 stands for, leaving aside so many zeros of its `own`.

    It is wider than the resolution where observers favour round figures, and where melting snow holds the air at 0.
    """
    reach, values = subject.traits.large / 2, subject.values
    zeros, near = (int(np.count_nonzero(some)) - own for some in (values == 0, np.abs(values) < reach))
    return max(subject.resolution, 2 * reach * zeros / (max(near, 0) + FEWEST))


def _log_likelihoods(
    subject: Subject, model: Predictive, steps: Ints, dof: float, alone: bool
) -> dict[Explanation, Floats]:
    traits, times, values = subject.traits, subject.times, subject.values[steps]
    residuals, spreads = values - model.location[steps], model.spread(values, steps)
    expected = subject.baseline(alone)
    apart, around = subject.values - expected, [np.clip(steps + lag, 0, times.size - 1) for lag in (-1, 1)]
    others = [s.values[steps] - s.baseline(alone)[steps] for s in siblings(subject, True)]
    support = log_support(apart[steps], [np.where(n == steps, np.nan, apart[n]) for n in around], others)
    found = {
        table.WEATHER: model.log_density(values, steps, dof),
        table.LOCAL_WEATHER: log_local_weather(subject, steps, residuals, spreads) + support,
        table.GROSS_ERROR: log_error(subject, residuals) + (np.nan if alone else 0),
        table.TYPED_ZERO: np.where(typed_zeros(subject, values), -np.log(zero_width(subject)), np.nan),
    }
    if traits.kind == "temperature":
        cured = model.log_density(table.LOST_SIGN.cured(values), steps, dof)
        found[table.LOST_SIGN] = np.where(values > 0, cured, np.nan)
    if times.daily and not alone and traits.aggregate in ("max", "min"):
        # An instrument that is reset in the morning or the afternoon carries an extreme over from the day beside.
        beside = [log_scaled_t(values - expected[n], spreads, dof) for n in around]
        side = 1 if traits.aggregate == "max" else -1
        carried = np.where(side * residuals > 0, np.fmax(*beside), np.nan)
        # Where the neighbours carry theirs over from one side, the station that has the other side's looks wrong.
        source = [side * (expected[steps] - expected[n]) < traits.large for n in reversed(around)]
        found[table.PASSING_FRONT] = np.fmax(
            *np.where((side * residuals < 0) & np.array(source), beside, np.nan)
        )
        rivals = np.logaddexp(found[table.WEATHER], found[table.GROSS_ERROR] + table.GROSS_ERROR.log_prior())
        found[table.OTHER_HOUR] = carried + _log_habit(subject, bounded_exp(rivals - carried))
    return found


def _log_habit(subject: Subject, rivals: Floats) -> Floats:
    """The station's rate of readings at another hour over the usual rate, by its other readings (empirical Bayes).

    `rivals` are the joint densities of each reading's other explanations, over its likelihood as such a one.
    """
    usual = table.OTHER_HOUR.per_year

    def shares(rate: float) -> Floats:
        return zeroed(rate / (rate + YEAR_DAYS * rivals))

    def fit() -> list[float]:
        years, rates = (
            np.count_nonzero(~np.isnan(subject.values)) / YEAR_DAYS + _HABIT_YEARS,
            [table.GROSS_ERROR.per_year],
        )
        for _ in range(_ROUNDS):
            rates.append((shares(rates[-1]).sum() + usual * _HABIT_YEARS) / years)
        return [years, *rates[-2:]]

    years, earlier, rate = subject.parameters.of("habit", fit)
    # A reading that came after the fit has no share in it to take out.
    return np.log(np.maximum(rate - shares(earlier) / years, usual * _HABIT_YEARS / years) / usual)


def weigh(
    subject: Subject, model: Predictive, steps: Ints, rules: list[str], alone: bool = False
) -> Posterior:
    """Weigh weather against the faults of these `rules`.

    Readings that are `alone` have no neighbour, so only a fault that leaves its mark can be told from weather.
    """
    fitful = subject.traits.fitful and not subject.times.daily
    dof, joints = _FITFUL_DOF if fitful else _DOF, dict[Explanation, Floats | float]()
    for one, likelihood in _log_likelihoods(subject, model, steps, dof, alone).items():
        # A fault's rate is for a day, and a logger's steps share it.
        prior = one.log_prior() - (np.log(subject.times.per_day) if one.rule else 0)
        joints[one] = likelihood + prior if one.rule in (None, *rules) else np.nan
    # The two settings move the odds that it takes by as much as they move the ordinary density.
    suspect, reject = (
        float(log_t(getattr(_DEFAULTS, name), dof) - log_t(getattr(subject.settings, name), dof))
        for name in ("suspect_residual", "reject_residual")
    )
    size = np.abs(subject.values - model.location)[steps] / subject.traits.large + 1e-9
    posterior = Posterior.of(joints, (suspect - 2 * np.log(size / _USUAL_SIZE), reject))
    by_most, by_one = np.ones((2, steps.size), bool)
    if not alone:
        doubted = posterior.suspect | _masked(subject)[steps]
        posterior = replace(posterior, suspect=doubted)
        by_most[doubted], by_one[doubted] = contradicted(subject, steps[doubted])
    return posterior.only(by_most | by_one, (size > LEAST_REJECTED) & by_most & (not fitful))


def contradicted(subject: Subject, steps: Ints) -> tuple[Mask, Mask]:
    """Of these readings: those that most neighbours speak against, and those that only a sole neighbour does."""
    reference, values = subject.reference, subject.values
    assert reference is not None
    assert subject.predictive is not None
    present, against = reference.votes(
        values, (values - subject.predictive.location)[steps], steps, subject.times
    )
    # Of two stations that disagree, the one further from its normal is the likelier to be wrong.
    stranger = np.abs(values - reference.cycle)[steps] > np.abs(reference.expected - reference.cycle)[steps]
    return (against > 1) & (against >= _MAJORITY * present), (present == 1) & (against == 1) & stranger


def unusual(subject: Subject) -> Ints:
    """The readings that are far enough from the neighbours' estimate to be worth weighing."""
    far = np.abs(subject.values - subject.estimate) > _LEAST_SUSPECT * subject.traits.large
    return np.flatnonzero((far & (np.abs(subject.z) > _ORDINARY)) | _masked(subject))


def _masked(subject: Subject) -> Mask:
    sizes = np.abs(subject.values - subject.expected)
    applies = subject.times.daily and subject.settings.runs("neighbors")
    far = (sizes > _MASKED[0] * subject.traits.large) & applies
    if far.any():
        leeway = subject.settings.suspect_residual / _DEFAULTS.suspect_residual
        far &= sizes > _MASKED[1] * leeway * SD_PER_MAD * subject.parameters.of(
            "error", lambda: median(sizes[~np.isnan(sizes)])
        )
    return far


def check(subject: Subject) -> None:
    """The checks `neighbors` and `zeros`."""
    traits, values = subject.traits, subject.values
    if traits.sizes.residual is None:
        return
    if subject.predictive is not None:
        _flag(subject, subject.predictive, unusual(subject), False)
    marked = typed_zeros(subject, values) | ((values > 0) & (traits.kind == "temperature"))
    if (lone := np.flatnonzero(marked & np.isnan(subject.expected))).size:
        normal = subject.climate[lone]
        lone = lone[
            (np.abs(values[lone] - normal) > _LEAST_SUSPECT * traits.large)
            & ((normal < 0) | (values[lone] <= 0))
        ]
        ones = np.ones(values.size)
        if lone.size and (own := Residuals.of(values, subject.climate, ones, subject.times, Parameters())):
            _flag(
                subject,
                predictive(own, {}, ones[None].astype(np.float32), subject.times, Parameters()),
                lone,
                True,
            )


def _flag(subject: Subject, model: Predictive, steps: Ints, alone: bool) -> None:
    if not steps.size:
        return
    rules = list(filter(subject.settings.runs, ("neighbors", "zeros")))
    found, spread = weigh(subject, model, steps, rules, alone), model.spread(subject.values)
    source = "the readings around it" if alone else "the neighbours"

    def detail(fault: Explanation, n: int) -> str:
        text = f"{subject.show(n)} where {source} imply {model.location[n]:.1f} ± {spread[n]:.1f}"
        if not alone and abs(subject.expected[n] - model.location[n]) > spread[n]:
            text += f" given the station's readings around it, and {subject.expected[n]:.1f} without them"
        return text if fault is table.GROSS_ERROR else f"{text}; likeliest is {fault.name}"

    subject.flag_faults(steps, found, detail)
