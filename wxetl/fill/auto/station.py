"""All of one station's variables: fit, estimate, and make consistent."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from wxetl.config import FillSettings
from wxetl.fill.auto import alone, analogues, consistency, one_weather, rain, siblings, with_neighbors, zeros
from wxetl.fill.auto.extrapolation import Guarded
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


def fill(neighborhood: Neighborhood, wanted: dict[str, Mask], settings: FillSettings) -> dict[str, Estimates]:
    return fill_with(None, neighborhood, wanted, settings)[0]


def fill_with(
    model: Model | None, neighborhood: Neighborhood, wanted: dict[str, Mask], settings: FillSettings
) -> tuple[dict[str, Estimates], Model]:
    """Estimates from a stored model, or from one fitted here, which is returned."""
    usable, wet_only = zeros.without_wet_only(neighborhood)
    station = _Station(without_twins(usable), settings, model)
    # Variables that must stay in order are estimated together, whichever was asked for.
    linked = consistency.linked(wanted)
    found = {name: station.estimate(name) for name in neighborhood.series if name in wanted or name in linked}
    for name, one in found.items():
        if name in wet_only:
            found[name] = one = one.only(np.isnan(neighborhood.values(name)))
            zeros.settle_blanks(one, wet_only[name], settings.dry_blanks)
        _take_from_twins(neighborhood, name, one)
    consistency.enforce(neighborhood, found)
    if neighborhood.days:
        one_weather.reconcile(neighborhood, found, partial(_fill_days, settings=settings))
        consistency.enforce(neighborhood, found)
    for name, unseen in station.unseen.items():
        one = found[name]
        one.withdraw(unseen[one.index] & (one.basis == "climate"), _UNSEEN.format("year"))
        guessed = np.isin(one.method, ALONE)
        one.withdraw(station.off_hours[name][one.index] & guessed, _UNSEEN.format("day"))
    for name, one in found.items():
        modelled = station.rests_on_reanalysis(name)[one.index] & (one.basis == "neighbors")
        one.basis[modelled & ~np.isin(one.method, ("duplicate", one_weather.BY_NEIGHBORS))] = "reanalysis"
    return {name: found[name].only(mask) for name, mask in wanted.items()}, station.model


def _take_from_twins(neighborhood: Neighborhood, name: str, found: Estimates) -> None:
    """The same station under another identifier has the very reading."""
    for station_id, readings in twin_readings(neighborhood, name):
        rows = ~np.isnan(readings[found.index]) & ~np.isin(found.method, ("duplicate", "night"))
        if rows.any():
            found.value[rows] = found.lower[rows] = found.upper[rows] = readings[found.index[rows]]
            found.method[rows], found.basis[rows], found.reason[rows] = "duplicate", "neighbors", None
            found.errors[rows], found.inputs[rows] = 0, np.nan
            found.add_fit(rows, Fit("copy", [station_id], [1.0]))
            share_totals(
                found, neighborhood.series[name].totals, neighborhood.times
            )  # its own totals still hold


def _fill_days(
    neighborhood: Neighborhood, wanted: dict[str, Mask], settings: FillSettings
) -> tuple[dict[str, Estimates], dict[str, list[str]]]:
    found, model = fill_with(None, neighborhood, wanted, settings)
    return found, {name: panel.neighbor_ids for name, panel in model.panels.items()}


class _Station:
    def __init__(self, neighborhood: Neighborhood, settings: FillSettings, model: Model | None) -> None:
        self.times, self.settings, self.harmonics = (
            neighborhood.times,
            settings,
            cycles.basis(neighborhood.times),
        )
        self.model = model or Model({}, {})
        self.neighborhood = neighborhood = with_guides(
            neighborhood, self.harmonics, self.model.guides, fit=model is None
        )
        self.values = {name: neighborhood.values(name) for name in neighborhood.series}
        self.panels: dict[str, Panel] = {}
        for name in neighborhood.series:
            if model is None:
                self.panels[name] = fit_panel(
                    neighborhood, name, self.harmonics, limits_for(settings, neighborhood.times.daily)
                )
                self.model.panels[name] = self.panels[name].model
            else:
                self.panels[name] = stored_panel(model.panels[name], neighborhood, name, self.harmonics)
        #: The steps without neighbours, at a time of year that the station has not seen.
        self.unseen: dict[str, Mask] = {}
        #: The same for the time of day.
        self.off_hours: dict[str, Mask] = {}
        #: What the neighbours imply.
        self.predicted: dict[str, Guarded] = {}
        for name, panel in self.panels.items():
            if panel.completed.size and (model is None or name in model.regressions):
                x, penalty_weights = design(name, self.panels, self.harmonics, self.times)
                if model is None and (
                    fitted := with_neighbors.fit(name, panel, x, penalty_weights, self.harmonics, self.times)
                ):
                    self.model.regressions[name] = fitted
                if regression := self.model.regressions.get(name):
                    self.predicted[name] = with_neighbors.predict(
                        regression, panel, x, self.harmonics, self.times
                    )

    def estimate(self, name: str) -> Estimates:
        missing = np.isnan(self.values[name])
        out = Estimates.blank(missing, "auto", inputs=4)
        if not missing.any():
            return out
        if missing.all() and (VARIABLES[name].kind == "rain" or name not in self.model.regressions):
            if VARIABLES[name].kind == "rain":
                # With nothing to fit, the nearest gauges still show when the rain of a total fell.
                if near := self.neighborhood.neighbors.get(name, [])[:3]:
                    out.value[:] = nan_median(self.neighborhood.panel(near), axis=0).clip(0)
                share_totals(out, self.neighborhood.series[name].totals, self.times)
            why = _NO_TOTAL if self.neighborhood.series[name].totals else _NO_READING
            out.withdraw(out.method != "shared_total", why)
            return out
        if reason := zeros.censored(VARIABLES[name], self.values[name]):
            out.explain_gaps(reason)
            return out
        helped = missing & self.panels[name].helped & (name in self.model.regressions)
        top = ceiling(self.neighborhood.site, self.times) if VARIABLES[name].kind == "sun" else None
        dark = missing & (top is not None and top == 0)
        lonely = missing & ~helped & ~dark
        if self.settings.max_gap_alone != "off":
            too_long = lonely & (
                run_lengths(missing & ~helped) > self.settings.max_gap_alone * self.times.per_day
            )
            out.reason[too_long[missing]] = (
                "no neighbour has a value, and the gap is longer than max_gap_alone"
            )
            lonely &= ~too_long
        if lonely.any():
            # A cycle is borrowed from the neighbours, but rain is drawn from the station's own readings.
            seen = ~missing | (helped & (VARIABLES[name].kind != "rain"))
            self.unseen[name] = lonely & cycles.unseen(seen, self.times)
            self.off_hours[name] = lonely & (cycles.beyond_hours(seen | dark, self.times) > _FAR_OFF)
        self._describe(name, out, helped)
        if VARIABLES[name].kind == "rain":
            return self._rain(name, out, helped, lonely)
        self._continuous(name, out, helped, lonely, cycles.beyond_hours(~missing | dark, self.times))
        zeros.keep_bare(out, self.neighborhood, name, self.model.panels[name].neighbor_ids)
        out.set_dark(dark[missing])
        return out.rounded()

    def rests_on_reanalysis(self, name: str) -> Mask:
        """The steps at which one is the best of the neighbours present."""
        points = {
            n.station_id
            for n in self.neighborhood.neighbors.get(name, ())
            if n.series.site.kind == "reanalysis"
        }
        ranked = np.array([i in points for i in self.model.panels[name].neighbor_ids], bool)
        return (
            ranked[self.panels[name].present.argmax(axis=0)]
            if ranked.any()
            else np.zeros(self.times.size, bool)
        )

    def _describe(self, name: str, out: Estimates, helped: Mask) -> None:
        if regression := self.model.regressions.get(name):
            ids, ridge = self.model.panels[name].neighbor_ids, regression.ridges[0]
            used_fallback = helped & self.predicted[name].used_fallback
            if used_fallback.any():
                out.method[used_fallback[out.index]] = "plain"
                weights = self.model.panels[name].plain[0].round(4).tolist()
                out.add_fit(
                    used_fallback[out.index], Fit("weighted mean", ids, weights, samples=regression.samples)
                )
            blocks = np.where(helped & ~used_fallback, ridge.block_of(self.times), -1)[out.index]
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
            guarded, absence = (
                self.predicted[name],
                with_neighbors.absence(regression, self.panels[name])[helped],
            )
            expected[rows] = out.inputs[rows, 0] = mean = np.maximum(guarded.anomalies[0, helped], 0)
            out.value[rows] = regression.rain.amount(mean)
            lower, upper = regression.rain.interval(mean)
            wider = np.sqrt(1 + absence + guarded.doubt[helped])
            out.lower[rows], out.upper[rows] = lower / wider, upper * wider
            out.errors[rows] = regression.rain.errors(mean, absence, guarded.doubt[helped])
        if lonely.any():
            out.basis[lonely[out.index]], lonely = "climate", lonely & ~self.unseen[name]
            rain.draw(
                out,
                lonely[out.index],
                self.values[name],
                self.times,
                self.neighborhood.site.station_id,
                self.settings.seed,
            )
        share_totals(out.rounded(), self.neighborhood.series[name].totals, self.times, expected)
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
            return np.zeros(self.times.size), np.ones(self.times.size)
        own, *others = (self._residuals(n, with_help)[0] for n in (name, *names))
        return siblings.shift(own, np.array(others), steps, with_neighbors.decay_times(self.times))

    def _context(self, name: str) -> list[Floats]:
        """The other variables' anomalies in their own units, with straight lines across their gaps."""
        steps, rows = np.arange(self.times.size), []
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
        panel, size = self.panels[name], self.times.size
        # The anomaly's parts: from the neighbours, the station's steps around, and its other readings.
        parts, width = np.zeros((3, *panel.own.shape)), np.full(size, np.nan)

        def keep(widths: Widths, left: Floats, steps: Mask) -> None:
            # At an hour that it never read, the station may always be off by as much as its usual error.
            widths = widths._replace(half=np.sqrt(widths.half**2 + off_hours * widths.usual**2))
            width[steps] = (widths.half * left)[steps]
            out.errors[steps[out.index]] = widths.errors(steps) * (left * panel.scale)[steps, None]

        if helped.any():
            regression, guarded = self.model.regressions[name], self.predicted[name]
            change, left = self._surprise(name, True, helped)
            around = with_neighbors.persistence(regression, panel, self._residuals(name, True))
            parts[0], parts[1], parts[2] = guarded.anomalies * helped, around * helped, change
            keep(
                with_neighbors.widths(regression, name, panel, guarded, self.harmonics, self.times),
                left,
                helped,
            )
        if lonely.any():
            known = helped | ~np.isnan(panel.own[0])
            bridged, widths = alone.estimate(
                name, panel, np.where(helped, parts.sum(axis=0), panel.own), self.harmonics, self.times
            )
            if analogues.suits(VARIABLES[name]) and not self.times.daily:
                bridged[0] = analogues.refine(
                    bridged[0], known, panel.cycle[0], self._context(name), lonely, self.times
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
