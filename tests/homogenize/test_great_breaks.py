"""Steps of sixty times the noise between stations, as a barometer's are, in small networks."""

import numpy as np
import pytest

from wxetl.homogenize.network import Network, homogenize
from wxetl.homogenize.scales import scale_for
from wxetl.variables import VARIABLES

MONTHS = np.arange(276)


def fitted(stations, planted, seed):
    """`planted` has the month and size of the first stations' breaks. A fraction of a month mixes the two levels."""
    rng = np.random.default_rng(seed)
    noise = rng.normal(0, 0.05, (stations, MONTHS.size)) * rng.uniform(0.5, 2, (stations, 1))
    values = rng.normal(1010, 4, MONTHS.size) + noise
    for row, (month, size) in enumerate(planted):
        values[row] += size * np.clip(month - MONTHS, 0, 1)
    near = [np.delete(np.arange(stations), row) for row in range(stations)]
    return homogenize(
        Network(values, MONTHS, near, np.zeros(stations, bool)), scale_for(VARIABLES["pressure"])
    )


@pytest.mark.parametrize(
    ("stations", "planted"),
    [
        pytest.param(5, [(137, -3)], id="one"),
        pytest.param(4, [(137.5, 3)], id="in mid-month"),
        pytest.param(5, [(60, 3), (131, -2), (200, 2.5)], id="most stations"),
        pytest.param(4, [(50, 3), (101, -2), (160, 2.5), (220, 1)], id="every station"),
        pytest.param(5, [(137, 15), (137, 15)], id="two at once"),
    ],
)
def test_a_great_break_stays_with_its_station(stations, planted):
    for seed in range(5):
        fits = fitted(stations, planted, seed)
        for fit, (month, size) in zip(fits, planted):
            assert fit.cuts == pytest.approx([month], abs=0.5)
            assert fit.terms[0, 0] == pytest.approx(size, abs=0.05)
        assert not any(fit.cuts for fit in fits[len(planted) :])


def test_two_stations_against_two_are_left_alone():
    assert not any(fit.cuts for fit in fitted(4, [(137, 3), (137, 3)], seed=1))
