"""Hiding readings, to see how well a method brings them back."""

import hashlib
from dataclasses import dataclass, replace

import numpy as np

from wxetl.config import FillSettings
from wxetl.fill import leave_one_out
from wxetl.fill.estimates import Estimates
from wxetl.fill.limits import remeasured, within_reach
from wxetl.fill.methods import by_daylight, estimate
from wxetl.model.twins import without_twins
from wxetl.physics.daylight import ceiling
from wxetl.series import Clock, Floats, Ints, Mask, Neighborhood, run_lengths
from wxetl.variables import VARIABLES

#: The share of a station's record that is hidden, over all gap lengths.
_HIDDEN = 0.08


@dataclass(frozen=True)
class Trial:
    variable: str
    estimates: Estimates
    #: For each row of `estimates`.
    observed: Floats
    gap_steps: Ints


def default_lengths(clock: Clock) -> list[int]:
    day = clock.per_day
    return [1, 5, 30, 365] if clock.daily else sorted({1, 2, 3, 6, max(1, day // 4), day, 7 * day})


def hidden_blocks(clock: Clock, lengths: list[int], station_id: str, seed: int) -> Mask:
    """Outages of the whole station. They depend on the clock and the seed, never on the values."""
    rng = np.random.default_rng([seed, int.from_bytes(hashlib.sha256(station_id.encode()).digest()[:4])])
    hidden = np.zeros(clock.size, bool)
    lengths = sorted((n for n in lengths if n <= clock.size / 6), reverse=True)
    for length in lengths:
        count = max(1, round(_HIDDEN / len(lengths) * clock.size / length))
        for start in rng.integers(1, clock.size - length, count):
            if not hidden[max(start - 2, 0) : start + length + 2].any():
                hidden[start : start + length] = True
    return hidden


def _scored(hood: Neighborhood, variable: str) -> Mask:
    """Readings worth guessing: radiation at night is no test."""
    top = ceiling(hood.site, hood.clock) if VARIABLES[variable].kind == "sun" else None
    return ~np.isnan(hood.values(variable)) & (True if top is None else top > 0)


def in_blocks(hood: Neighborhood, names: list[str], hidden: Mask, settings: FillSettings) -> list[Trial]:
    series = {
        name: replace(one, clock=hood.clock, values=np.where(hidden, np.nan, hood.values(name)))
        for name, one in hood.series.items()
    }
    blind = within_reach(replace(without_twins(hood), series=series), settings)
    wanted = {name: hidden & _scored(hood, name) for name in names}
    found = estimate(blind if settings.method == "auto" else remeasured(blind), wanted, settings)
    lengths = run_lengths(hidden)
    return [Trial(name, one, hood.values(name)[one.index], lengths[one.index]) for name, one in found.items()]


def one_at_a_time(hood: Neighborhood, names: list[str], settings: FillSettings) -> list[Trial]:
    hood, trials = remeasured(within_reach(without_twins(hood), settings)), []
    for name in names:
        one = by_daylight(leave_one_out.estimate, hood, name, _scored(hood, name), settings)
        trials.append(Trial(name, one, hood.values(name)[one.index], np.ones(one.index.size, int)))
    return trials
