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
from wxetl.series import Floats, Ints, Mask, Neighborhood, TimeAxis, run_lengths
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


def default_lengths(times: TimeAxis) -> list[int]:
    day = times.per_day
    return [1, 5, 30, 365] if times.daily else sorted({1, 2, 3, 6, max(1, day // 4), day, 7 * day})


def hidden_blocks(times: TimeAxis, lengths: list[int], station_id: str, seed: int) -> Mask:
    """Outages of the whole station. They depend on the time axis and the seed, never on the values."""
    rng = np.random.default_rng([seed, int.from_bytes(hashlib.sha256(station_id.encode()).digest()[:4])])
    hidden = np.zeros(times.size, bool)
    lengths = sorted((n for n in lengths if n <= times.size / 6), reverse=True)
    for length in lengths:
        count = max(1, round(_HIDDEN / len(lengths) * times.size / length))
        for start in rng.integers(1, times.size - length, count):
            if not hidden[max(start - 2, 0) : start + length + 2].any():
                hidden[start : start + length] = True
    return hidden


def _scored(neighborhood: Neighborhood, variable: str) -> Mask:
    """Readings worth guessing: radiation at night is no test."""
    top = ceiling(neighborhood.site, neighborhood.times) if VARIABLES[variable].kind == "sun" else None
    return ~np.isnan(neighborhood.values(variable)) & (True if top is None else top > 0)


def in_blocks(
    neighborhood: Neighborhood, names: list[str], hidden: Mask, settings: FillSettings
) -> list[Trial]:
    series = {
        name: replace(
            one, times=neighborhood.times, values=np.where(hidden, np.nan, neighborhood.values(name))
        )
        for name, one in neighborhood.series.items()
    }
    blind = within_reach(replace(without_twins(neighborhood), series=series), settings)
    wanted = {name: hidden & _scored(neighborhood, name) for name in names}
    found = estimate(blind if settings.method == "auto" else remeasured(blind), wanted, settings)
    lengths = run_lengths(hidden)
    return [
        Trial(name, one, neighborhood.values(name)[one.index], lengths[one.index])
        for name, one in found.items()
    ]


def one_at_a_time(neighborhood: Neighborhood, names: list[str], settings: FillSettings) -> list[Trial]:
    neighborhood, trials = remeasured(within_reach(without_twins(neighborhood), settings)), []
    for name in names:
        one = by_daylight(leave_one_out.estimate, neighborhood, name, _scored(neighborhood, name), settings)
        trials.append(Trial(name, one, neighborhood.values(name)[one.index], np.ones(one.index.size, int)))
    return trials
