"""All of one station's variables: fit, estimate, and make consistent."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from wxetl.config import FillSettings
from wxetl.fill.auto import alone, analogues, consistency, one_weather, rain, siblings, with_neighbors, zeros
from wxetl.fill.auto.extrapolation import Caught
from wxetl.fill.auto.guides import GuideModel, with_guides
from wxetl.fill.auto.intervals import Widths
from wxetl.fill.auto.with_neighbors import Regression
from wxetl.fill.basis import within_memory
from wxetl.fill.estimates import Estimates, Fit
from wxetl.fill.limits import limits_for
from wxetl.fill.totals import share_totals
from wxetl.model import components, cycles
from wxetl.model.order import nan_median
from wxetl.model.panels import Panel, PanelModel, fit_panel, stored_panel
from wxetl.model.predictors import design
from wxetl.model.twins import twin_readings, without_twins
from wxetl.physics.daylight import ceiling
from wxetl.series import Floats, Mask, Neighborhood, run_lengths
from wxetl.variables import VARIABLES

#: With the interval narrowed to this share, the station's other readings have said something of a step.
_TOLD = 0.95
#: Readings at 7, 14 and 21 o'clock leave no hour so far off. Those from 6 to 22 do.
_FAR_OFF = 0.4
#: The methods that rest on the station's own steps alone.
ALONE = ("persistence", "climatology_draw")
_NO_READING = "the station has no usable reading of this variable"
_NO_TOTAL = "the station gives only totals of several steps, and none covers this one"
_UNSEEN = (
    "the station has no readings at this time of {}, and no neighbour known to follow it has a value then"
)


@dataclass(frozen=True)
class Model:
    """What is fitted for a station. It can serve later days."""

    panels: dict[str, PanelModel]
    regressions: dict[str, Regression]
    guides: dict[str, GuideModel] = field(default_factory=dict)


def fill(hood: Neighborhood, wanted: dict[str, Mask], settings: FillSettings) -> dict[str, Estimates]:
    return fill_with(None, hood, wanted, settings)[0]


def fill_with(
    model: Model | None, hood: Neighborhood, wanted: dict[str, Mask], settings: FillSettings
) -> tuple[dict[str, Estimates], Model]:
    """Estimates from a stored model, or from one fitted here, which is returned."""
    usable, wet_only = zeros.without_wet_only(hood)
    station = _Station(without_twins(usable), settings, model)
    # Variables that must stay in order are estimated together, whichever was asked for.
    linked = consistency.linked(wanted)
    found = {name: station.estimate(name) for name in hood.series if name in wanted or name in linked}
    for name, one in found.items():
        if name in wet_only:
            found[name] = one = one.only(np.isnan(hood.values(name)))
            zeros.settle_blanks(one, wet_only[name], settings.dry_blanks)
        _take_from_twins(hood, name, one)
    consistency.enforce(hood, found)
    if hood.days:
        one_weather.reconcile(hood, found, partial(_fill_days, settings=settings))
        consistency.enforce(hood, found)
    for name, unseen in station.unseen.items():
        one = found[name]
        one.withdraw(unseen[one.index] & (one.basis == "climate"), _UNSEEN.format("year"))
        guessed = np.isin(one.method, ALONE)
        one.withdraw(station.off_hours[name][one.index] & guessed, _UNSEEN.format("day"))
    for name, one in found.items():
        modelled = station.rests_on_reanalysis(name)[one.index] & (one.basis == "neighbors")
        one.basis[modelled & ~np.isin(one.method, ("duplicate", one_weather.BY_NEIGHBORS))] = "reanalysis"
    return {name: found[name].only(mask) for name, mask in wanted.items()}, station.model


def _take_from_twins(hood: Neighborhood, name: str, found: Estimates) -> None:
    """The same station under another identifier has the very reading."""
    for station_id, readings in twin_readings(hood, name):
        rows = ~np.isnan(readings[found.index]) & ~np.isin(found.method, ("duplicate", "night"))
        if rows.any():
            found.value[rows] = found.lower[rows] = found.upper[rows] = readings[found.index[rows]]
            found.method[rows], found.basis[rows], found.reason[rows] = "duplicate", "neighbors", None
            found.errors[rows], found.inputs[rows] = 0, np.nan
            found.add_fit(rows, Fit("copy", [station_id], [1.0]))
            share_totals(found, hood.series[name].totals, hood.clock)  # its own totals still hold


def _fill_days(
    hood: Neighborhood, wanted: dict[str, Mask], settings: FillSettings
) -> tuple[dict[str, Estimates], dict[str, list[str]]]:
    found, model = fill_with(None, hood, wanted, settings)
    return found, {name: panel.neighbor_ids for name, panel in model.panels.items()}


class _Station:
    def __init__(self, hood: Neighborhood, settings: FillSettings, model: Model | None) -> None:
        self.clock, self.settings, self.shapes = hood.clock, settings, cycles.basis(hood.clock)
        self.model = model or Model({}, {})
        self.hood = hood = with_guides(hood, self.shapes, self.model.guides, fit=model is None)
        self.values = {name: hood.values(name) for name in hood.series}
        self.panels: dict[str, Panel] = {}
        for name in hood.series:
            if model is None:
                self.panels[name] = fit_panel(hood, name, self.shapes, limits_for(settings, hood.clock.daily))
                self.model.panels[name] = self.panels[name].model
            else:
                self.panels[name] = stored_panel(model.panels[name], hood, name, self.shapes)
        #: The steps without neighbours, at a time of year that the station has not seen.
        self.unseen: dict[str, Mask] = {}
        #: The same for the time of day.
        self.off_hours: dict[str, Mask] = {}
        #: What the neighbours imply.
        self.predicted: dict[str, Caught] = {}
        for name, panel in self.panels.items():
            if panel.completed.size and (model is None or name in model.regressions):
                x, firmness = design(name, self.panels, self.shapes, self.clock)
                if model is None and (
                    fitted := with_neighbors.fit(name, panel, x, firmness, self.shapes, self.clock)
                ):
                    self.model.regressions[name] = fitted
                if regression := self.model.regressions.get(name):
                    self.predicted[name] = with_neighbors.predict(
                        regression, panel, x, self.shapes, self.clock
                    )

    def estimate(self, name: str) -> Estimates:
        missing = np.isnan(self.values[name])
        out = Estimates.blank(missing, "auto", inputs=4)
        if not missing.any():
            return out
        if missing.all() and (VARIABLES[name].kind == "rain" or name not in self.model.regressions):
            if VARIABLES[name].kind == "rain":
                # With nothing to fit, the nearest gauges still show when the rain of a total fell.
                if near := self.hood.neighbors.get(name, [])[:3]:
                    out.value[:] = nan_median(self.hood.panel(near), axis=0).clip(0)
                share_totals(out, self.hood.series[name].totals, self.clock)
            why = _NO_TOTAL if self.hood.series[name].totals else _NO_READING
            out.withdraw(out.method != "shared_total", why)
            return out
        if reason := zeros.censored(VARIABLES[name], self.values[name]):
            out.explain_gaps(reason)
            return out
        helped = missing & self.panels[name].helped & (name in self.model.regressions)
        top = ceiling(self.hood.site, self.clock) if VARIABLES[name].kind == "sun" else None
        dark = missing & (top is not None and top == 0)
        lonely = missing & ~helped & ~dark
        if self.settings.max_gap_alone != "off":
            too_long = lonely & (
                run_lengths(missing & ~helped) > self.settings.max_gap_alone * self.clock.per_day
            )
            out.reason[too_long[missing]] = (
                "no neighbour has a value, and the gap is longer than max_gap_alone"
            )
            lonely &= ~too_long
        if lonely.any():
            # A cycle is borrowed from the neighbours, but rain is drawn from the station's own readings.
            seen = ~missing | (helped & (VARIABLES[name].kind != "rain"))
            self.unseen[name] = lonely & cycles.unseen(seen, self.clock)
            self.off_hours[name] = lonely & (cycles.beyond_hours(seen | dark, self.clock) > _FAR_OFF)
        self._describe(name, out, helped)
        if VARIABLES[name].kind == "rain":
            return self._rain(name, out, helped, lonely)
        self._continuous(name, out, helped, lonely, cycles.beyond_hours(~missing | dark, self.clock))
        zeros.keep_bare(out, self.hood, name, self.model.panels[name].neighbor_ids)
        out.set_dark(dark[missing])
        return out.rounded()

    def rests_on_reanalysis(self, name: str) -> Mask:
        """The steps at which one is the best of the neighbours present."""
        points = {
            n.station_id for n in self.hood.neighbors.get(name, ()) if n.series.site.kind == "reanalysis"
        }
        ranked = np.array([i in points for i in self.model.panels[name].neighbor_ids], bool)
        return (
            ranked[self.panels[name].present.argmax(axis=0)]
            if ranked.any()
            else np.zeros(self.clock.size, bool)
        )

    def _describe(self, name: str, out: Estimates, helped: Mask) -> None:
        if regression := self.model.regressions.get(name):
            ids, ridge = self.model.panels[name].neighbor_ids, regression.ridges[0]
            fell = helped & self.predicted[name].fell
            if fell.any():
                out.method[fell[out.index]] = "plain"
                weights = self.model.panels[name].plain[0].round(4).tolist()
                out.add_fit(fell[out.index], Fit("weighted mean", ids, weights, samples=regression.samples))
            blocks = np.where(helped & ~fell, ridge.block_of(self.clock), -1)[out.index]
            for block in np.unique(blocks[blocks >= 0]):
                weights = ridge.coefficients[block, : len(ids)].astype(float).round(4).tolist()
                out.add_fit(
                    blocks == block,
                    Fit("ridge", ids, weights, None, round(regression.rmse, 4), regression.samples),
                )

    def _rain(self, name: str, out: Estimates, helped: Mask, lonely: Mask) -> Estimates:
        expected = np.full(out.index.size, np.nan)
        if helped.any():
            regression, rows = self.model.regressions[name], helped[out.index]
            assert regression.rain is not None
            caught, absence = (
                self.predicted[name],
                with_neighbors.absence(regression, self.panels[name])[helped],
            )
            expected[rows] = out.inputs[rows, 0] = mean = np.maximum(caught.anomalies[0, helped], 0)
            out.value[rows] = regression.rain.amount(mean)
            lower, upper = regression.rain.interval(mean)
            wider = np.sqrt(1 + absence + caught.doubt[helped])
            out.lower[rows], out.upper[rows] = lower / wider, upper * wider
            out.errors[rows] = regression.rain.errors(mean, absence, caught.doubt[helped])
        if lonely.any():
            out.basis[lonely[out.index]], lonely = "climate", lonely & ~self.unseen[name]
            rain.draw(
                out,
                lonely[out.index],
                self.values[name],
                self.clock,
                self.hood.site.station_id,
                self.settings.seed,
            )
        share_totals(out.rounded(), self.hood.series[name].totals, self.clock, expected)
        return out

    def _residuals(self, name: str, with_help: bool) -> Floats:
        """Departures from the neighbours; or, without their help, from the mean cycle."""
        panel = self.panels[name]
        if not with_help:
            return panel.own
        if name not in self.predicted:
            return np.full_like(panel.own, np.nan)
        return np.where(with_neighbors.usable(panel), panel.own - self.predicted[name].anomalies, np.nan)

    def _surprise(self, name: str, with_help: bool, steps: Mask) -> tuple[Floats, Floats]:
        """The shift that the station's other readings imply, and the share of the interval that is left."""
        names = [
            n for n in siblings.informative(name, self.values) if not np.isnan(self.values[n][steps]).all()
        ]
        if not names or VARIABLES[name].kind == "direction":
            return np.zeros(self.clock.size), np.ones(self.clock.size)
        own, *others = (self._residuals(n, with_help)[0] for n in (name, *names))
        return siblings.shift(own, np.array(others), steps, with_neighbors.decay_times(self.clock))

    def _context(self, name: str) -> list[Floats]:
        """The other variables' anomalies in their own units, with straight lines across their gaps."""
        steps, rows = np.arange(self.clock.size), []
        for other in analogues.CONTEXT:
            if other != name and other in self.panels:
                panel = self.panels[other]
                anomaly = panel.own[0] * panel.scale
                if VARIABLES[other].kind == "sun":
                    anomaly[panel.scale == panel.scale.min()] = 0
                if (known := ~np.isnan(anomaly)).any():
                    rows.append(np.interp(steps, steps[known], anomaly[known]))
        return rows

    def _continuous(self, name: str, out: Estimates, helped: Mask, lonely: Mask, off_hours: Floats) -> None:
        panel, size = self.panels[name], self.clock.size
        # The anomaly's parts: from the neighbours, the station's steps around, and its other readings.
        parts, width = np.zeros((3, *panel.own.shape)), np.full(size, np.nan)

        def keep(widths: Widths, left: Floats, steps: Mask) -> None:
            # At an hour that it never read, the station may always be off by as much as its usual error.
            widths = widths._replace(half=np.sqrt(widths.half**2 + off_hours * widths.usual**2))
            width[steps] = (widths.half * left)[steps]
            out.errors[steps[out.index]] = widths.errors(steps) * (left * panel.scale)[steps, None]

        if helped.any():
            regression, caught = self.model.regressions[name], self.predicted[name]
            change, left = self._surprise(name, True, helped)
            around = with_neighbors.persistence(regression, panel, self._residuals(name, True))
            parts[0], parts[1], parts[2] = caught.anomalies * helped, around * helped, change
            keep(
                with_neighbors.widths(regression, name, panel, caught, self.shapes, self.clock), left, helped
            )
        if lonely.any():
            known = helped | ~np.isnan(panel.own[0])
            bridged, widths = alone.estimate(
                name, panel, np.where(helped, parts.sum(axis=0), panel.own), self.shapes, self.clock
            )
            if analogues.suits(VARIABLES[name]) and not self.clock.daily:
                bridged[0] = analogues.refine(
                    bridged[0], known, panel.cycle[0], self._context(name), lonely, self.clock
                )
            change, left = self._surprise(name, False, lonely)
            parts[1] += bridged * lonely
            parts[2] += change
            keep(widths, left, lonely)
            told = within_memory(panel.own[0], known) | ((left < _TOLD) & ~self.unseen[name])
            out.method[lonely[out.index]] = "persistence"
            out.basis[lonely[out.index]] = np.where(told[lonely], "own", "climate")
        steps = np.flatnonzero(helped | lonely)
        rows, scale = np.searchsorted(out.index, steps), panel.scale[steps]
        terms = np.concatenate([panel.cycle[None, :, steps], parts[:, :, steps]]) * scale
        value, half = components.join(name, list(terms.sum(axis=0))), width[steps] * scale
        if VARIABLES[name].kind == "direction":
            half = np.minimum(half, 179.9)
            out.lower[rows], out.upper[rows] = (value - half) % 360, (value + half) % 360
        else:
            out.lower[rows], out.upper[rows], out.inputs[rows] = value - half, value + half, terms[:, 0].T
        out.value[rows] = value
