"""The breaks of all stations at once, since the neighbours have breaks too.

A value is the region's anomaly, the station's normal, and its segment's level and cycle. Breaks are found station
by station against references that are already adjusted, and then all steps are fitted together, as in ACMANT
(Domonkos, 2021). Every part looks at near neighbours only, so the work grows with the number of stations.
"""

import warnings
from dataclasses import dataclass, field

import numpy as np

from wxetl.homogenize.blame import is_own
from wxetl.homogenize.references import FEWEST_MONTHS, Reference, choose
from wxetl.homogenize.scales import FAINT, Scale
from wxetl.model.changepoints import ALWAYS, NEVER, changepoints
from wxetl.model.windows import running_median
from wxetl.series import Floats, Ints, Mask

#: The price of a break in each pass, as a multiple of the last. Great breaks go first, before they mislead others.
_PASSES = (3.0, 1.5, 1.0, 1.0)
_ROUNDS = 12
#: The latest segment sets the level of all the others, so it must have this many months, unless its date is known.
_LATEST = 9
#: The bar for a break at a known date.
KNOWN = 0.3


@dataclass(frozen=True)
class Network:
    """One variable. Rows are stations, and columns months."""

    #: On the variable's scale; NaN for a month with too few readings.
    values: Floats
    #: Since January 1970.
    months: Ints
    #: For each row, those of its candidate neighbours.
    near: list[Ints]
    #: Rows that are references only, and are taken to have no breaks.
    trusted: Mask
    #: For some rows, the bar of a break before each month: 1, KNOWN, ALWAYS or NEVER.
    bars: dict[int, Floats] = field(default_factory=dict)


@dataclass
class Fitted:
    """One station's segments."""

    #: The columns at which all but the first begin.
    cuts: list[int]
    #: For each, its level, and the cosine and sine of its yearly cycle, against the latest's.
    terms: Floats
    #: The station less its reference and its normal, and the steps fitted to that.
    difference: Floats
    steps: Floats
    #: What the neighbours imply for the adjusted station.
    expected: Floats
    #: The months in which the neighbours had enough rain or sun to compare with.
    telling: Mask
    reference: Reference

    def errors(self) -> Floats:
        """The standard error of each break's size, with the residuals' persistence."""
        left = self.difference - self.steps
        known, counts = left[~np.isnan(left)], [np.isfinite(part).sum() for part in np.split(left, self.cuts)]
        r = float(np.clip(known[1:] @ known[:-1] / (known @ known + 1e-30), 0, 0.9))
        inverse = 1 / np.maximum(counts, 1)
        return known.std() * np.sqrt((inverse[1:] + inverse[:-1]) * (1 + r) / (1 - r))


def homogenize(net: Network, scale: Scale, strictness: float = 1.0) -> list[Fitted | None]:
    """None for a station with too few months, or too few good neighbours."""
    season = np.eye(12)[net.months % 12]
    turn = 2 * np.pi * (net.months % 12 + 0.5) / 12
    waves = np.array([np.ones(turn.size), np.cos(turn), np.sin(turn)])
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        normals = np.array([np.nanmean(net.values[:, season[:, m] > 0], axis=1) for m in range(12)]).T
        shares, in_season = scale.shares(net.values), scale.shares(normals) >= FAINT
    raw = net.values - normals[:, net.months % 12]
    adjusted = raw.copy()
    stations = {}
    for row in np.flatnonzero(~net.trusted).tolist():
        # A factor does not show in the dry season, so a break would come and go each year and spoil the correlations.
        own = np.where(in_season[row, net.months % 12], raw[row], np.nan)
        reference = choose(own, net.near[row], raw, net.trusted, scale.least_correlation)
        if not reference:
            continue
        # Where all are dry they agree whatever the gauge does, and the other months would look like breaks.
        telling = reference.of(shares) >= FAINT
        if np.isfinite(raw[row, telling]).sum() >= FEWEST_MONTHS:
            stations[row] = _Station(
                row, raw[row], reference, telling, season, waves, scale, net.bars.get(row)
            )
    _fit_together(stations, adjusted, 3)
    for factor in _PASSES:
        for station in sorted(stations.values(), key=lambda one: -one.unrest(adjusted)):
            station.detect(adjusted, factor * strictness * scale.price)
            station.fit(adjusted)
        _fit_together(stations, adjusted, _ROUNDS)
    results = {row: one.result(adjusted, normals[row, net.months % 12]) for row, one in stations.items()}
    return [results.get(row) for row in range(len(raw))]


def _fit_together(stations: dict[int, "_Station"], adjusted: Floats, rounds: int) -> None:
    for _ in range(rounds):
        for station in stations.values():
            station.fit(adjusted)


class _Station:
    def __init__(
        self,
        row: int,
        raw: Floats,
        reference: Reference,
        telling: Mask,
        season: Floats,
        waves: Floats,
        scale: Scale,
        bars: Floats | None,
    ) -> None:
        self.row, self.raw, self.reference, self.season, self.waves = row, raw, reference, season, waves
        self.telling, self.bars, self.scale = telling, bars, scale
        self.cuts: list[int] = []
        self.coefficients: Floats = np.zeros(12)
        self._solver: Floats | None = None

    def _apart(self, adjusted: Floats) -> Floats:
        return np.where(self.telling, self.raw - self.reference.of(adjusted), np.nan)

    def unrest(self, adjusted: Floats) -> float:
        """How far its difference from the reference wanders, against its noise."""
        d = self._apart(adjusted)
        d = d[~np.isnan(d)]
        return float(np.abs(np.cumsum(d - d.mean())).max() / (np.diff(d).std() * np.sqrt(d.size) + 1e-12))

    def _design(self) -> Floats:
        """The normals, then for each break what it adds to all the months before it."""
        before = [np.arange(self.raw.size) < cut for cut in self.cuts]
        return np.column_stack([self.season, *(mask * wave for mask in before for wave in self.waves)])

    def _tamed(self, d: Floats) -> Floats:
        """One bad month is no break."""
        middle = running_median(d, np.ones(d.size, bool), 7)
        reach = 3 * 1.48 * np.median(np.abs(np.diff(d))) / np.sqrt(2) + 1e-9
        d = middle + np.clip(d - middle, -1.5 * reach, 1.5 * reach)
        # Nor is the month of a great break, which lies between the two levels: it goes with the nearer.
        into, out = np.diff(d, prepend=d[0]), np.diff(d, append=d[-1])
        nearer = np.where(np.abs(into) < np.abs(out), -into, out)
        return d + nearer * ((into * out > 0) & (np.abs(nearer) > 1.5 * reach))

    def detect(self, adjusted: Floats, price: float) -> None:
        d = self._apart(adjusted)
        known = np.flatnonzero(~np.isnan(d))
        tamed = self._tamed(d[known] - (self.season @ self.coefficients[:12])[known])
        bars: Floats = np.ones(known.size)
        bars[1 - _LATEST :] = NEVER
        if self.bars is not None:
            # A date in a gap stands for the first month after it.
            own = np.minimum.reduceat(self.bars[: known[-1] + 1], np.append(0, known[:-1] + 1))
            bars = np.where(own == 1, bars, own)
            bars[self.bars[known] == NEVER] = NEVER
            bars[own == ALWAYS] = ALWAYS
        found = changepoints(tamed, price, self.waves[1, known] if self.scale.seasonal else None, bars)
        pairs = (self.raw - self.season @ self.coefficients[:12] - adjusted[self.reference.rows])[:, known]
        waves = self.waves[: 1 + self.scale.seasonal, known]
        found = [
            cut
            for a, cut, b in zip([0, *found], found, [*found[1:], known.size])
            if bars[cut] == ALWAYS or is_own(tamed[a:b], pairs[:, a:b], cut - a, waves[:, a:b])
        ]
        if (cuts := known[found].tolist()) != self.cuts:
            self.cuts, self._solver = cuts, None

    def fit(self, adjusted: Floats) -> None:
        d = self._apart(adjusted)
        known = ~np.isnan(d)
        if self._solver is None:
            self._terms = self._design().astype(np.float32)
            x = self._terms[known].astype(float)
            # Its normals follow the reference's loosely, in case it has seen a month only once or never.
            penalty = np.array([*[1e-3] * 12, *([1e-6, *self.scale.stiffness] * len(self.cuts))])
            self._solver = np.linalg.solve(x.T @ x + np.diag(penalty), x.T)
        self.coefficients = self._solver @ d[known]
        adjusted[self.row] = self.raw - self._terms @ self.coefficients

    def result(self, adjusted: Floats, normal: Floats) -> Fitted:
        own, reference = self.season @ self.coefficients[:12], self.reference.of(adjusted)
        terms = np.zeros((len(self.cuts) + 1, 3))
        terms[:-1] = self.coefficients[12:].reshape(-1, 3)[::-1].cumsum(axis=0)[::-1]
        steps = self._design()[:, 12:] @ self.coefficients[12:]
        difference, expected = self._apart(adjusted) - own, reference + own + normal
        return Fitted(self.cuts, terms, difference, steps, expected, self.telling, self.reference)
