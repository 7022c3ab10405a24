"""The stations' daily weather, as interpolation takes it."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import polars as pl

from wxetl.config import InterpolateSettings, Kernel
from wxetl.engine.job import Job
from wxetl.engine.notices import FINAL, notices
from wxetl.engine.threads import in_threads
from wxetl.errors import UsageError, some
from wxetl.files.raster import Raster
from wxetl.physics.asce import LOWEST_MAST_M, UNKNOWN_MAST_M
from wxetl.series import DAY
from wxetl.spatial import kriged, provenance, showers
from wxetl.spatial.interpolation import NEAREST
from wxetl.spatial.kriging import Variogram
from wxetl.spatial.shapes import OUTPUTS, Network, Places
from wxetl.spatial.stations import prepared
from wxetl.steps.places.targets import places_of, with_winds
from wxetl.warehouse.catalog import Catalog, Entry
from wxetl.warehouse.store import Store

_INPUTS = {*OUTPUTS, "tdew", "ea", "sunshine"}
_RAIN_SAMPLE_DAYS = 3653
_EPOCH = np.datetime64("1970-01-01")


@dataclass
class Donors:
    """The placed stations that can matter to some places."""

    store: Store
    settings: InterpolateSettings
    station_ids: list[str]
    stations: Places
    entries: list[Entry]
    #: What each station's wind is multiplied by to bring it to the common height.
    wind_factors: np.ndarray
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @classmethod
    def around(
        cls,
        store: Store,
        settings: InterpolateSettings,
        places: Places | None,
        wind_fields: Raster | None = None,
    ) -> "Donors":
        catalog = Catalog(store)
        daily = [entry for entry in catalog.entries.values() if entry.daily and entry.variable in _INPUTS]
        daily = [entry for entry in daily if entry.station_id in catalog.stations]
        sites = [catalog.sites[i] for i in sorted({entry.station_id for entry in daily})]
        unplaced = [site.station_id for site in sites if None in (site.lat, site.lon, site.elevation)]
        sites = [site for site in sites if site.station_id not in unplaced]
        if not sites:
            raise UsageError("No station has daily values, a position and an elevation. See 'wxetl status'.")
        stations = places_of(
            pl.DataFrame(
                [(s.lat, s.lon, s.elevation) for s in sites], ["lat", "lon", "elevation"], orient="row"
            )
        )
        if places is not None and len(sites) > 2 * NEAREST:
            centre = places.position.mean(axis=0)
            apart = np.linalg.norm(stations.position - centre, axis=1)
            reach = np.linalg.norm(places.position - centre, axis=1).max() + max(
                1000 * settings.thornton.initial_radius_km, np.sort(apart)[2 * NEAREST]
            )
            stations, sites = (
                stations.take(apart <= reach),
                [site for site, near in zip(sites, apart <= reach) if near],
            )
        low = [s.station_id for s in sites if s.wind_height is not None and s.wind_height < LOWEST_MAST_M]
        heights = np.array(
            [np.nan if s.station_id in low else s.wind_height or UNKNOWN_MAST_M for s in sites]
        )
        factors = np.log(settings.wind_height / settings.roughness) / np.log(heights / settings.roughness)
        ids = {site.station_id for site in sites}
        source = cls(
            store,
            settings,
            [s.station_id for s in sites],
            with_winds(stations, wind_fields),
            [e for e in daily if e.station_id in ids],
            factors,
        )
        if unplaced:
            source.warnings.append(f"Left out, for lack of a position or elevation: {some(unplaced)}.")
        if low:
            source.warnings.append(
                f"Wind is left out where wind_height is under {LOWEST_MAST_M} m: {some(low)}."
            )
        windy = {entry.station_id for entry in source.entries if entry.variable == "wind_speed"}
        if unknown := [s.station_id for s in sites if s.station_id in windy and s.wind_height is None]:
            source.notes.append(
                f"{some(unknown)}: No wind_height is known, so the wind is taken as measured at {UNKNOWN_MAST_M} m."
            )
        return source

    @property
    def record(self) -> tuple[int, int]:
        """The first and last day, counted from 1970."""
        ends = [max(e.last, e.filled_to or e.last) if self.settings.filled else e.last for e in self.entries]
        starts = [e.first for e in self.entries]
        starts += [e.filled_from for e in self.entries if self.settings.filled and e.filled_from is not None]
        return min(starts) // DAY, max(ends) // DAY

    def period(self) -> np.ndarray:
        first, last = self.record
        start, end = (
            (np.datetime64(day) - _EPOCH).astype(int) if day else own
            for day, own in ((self.settings.start, first), (self.settings.end, last))
        )
        if max(start, first) > min(end, last):
            raise UsageError(
                f"The stations' record runs from {_EPOCH + first} to {_EPOCH + last}. Give --start and --end within it."
            )
        return np.arange(max(start, first), min(end, last) + 1)

    def read(self, first: int, last: int, only: str | None = None) -> Network:
        """The values as they are; and for a variable with estimates, their basis and error."""
        entries = [entry for entry in self.entries if only in (None, entry.variable)]
        names = sorted({entry.variable for entry in entries})
        parts = ("value", "basis", "sd") if self.settings.filled else ("value",)
        layers = np.full((len(parts), len(names), last - first + 1, len(self.station_ids)), np.nan)
        column = {station_id: n for n, station_id in enumerate(self.station_ids)}
        size = max(self.store.budget.values // (last - first + 1), 1)
        for some_entries in (entries[start : start + size] for start in range(0, len(entries), size)):
            ids = [entry.series_id for entry in some_entries]
            rows = self.store.frame(
                "series/final" if self.settings.filled else "series/checked",
                ids=ids,
                first=first * DAY,
                last=last * DAY,
            )
            lookup = np.zeros((2, max(ids) + 1), int)
            lookup[:, ids] = np.transpose(
                [(names.index(e.variable), column[e.station_id]) for e in some_entries]
            )
            layer, station = lookup[:, rows["series_id"].to_numpy()]
            layers[:, layer, rows["second"].to_numpy() // DAY - first, station] = (
                rows.select(parts).to_numpy().T
            )
        values = dict(zip(names, layers[0]))
        for name, (value, basis, sd) in zip(names, layers.swapaxes(0, 1)) if self.settings.filled else ():
            if (~np.isnan(value) & ((sd != 0) | ~np.isnan(basis))).any():
                values |= {f"{name}_basis": basis, f"{name}_sd": sd}
        return provenance.without_needless_climate(Network(self.stations, np.arange(first, last + 1), values))

    def load(self, days: np.ndarray) -> Network:
        """Ready to interpolate. The smoothing sees the days around."""
        margin = max(self.settings.thornton.rain_window_days, self.settings.thornton.range_window_days)
        read = provenance.with_sunshine(self.read(int(days[0]) - margin, int(days[-1]) + margin))
        for name in read.values.keys() & {"wind_speed", "wind_speed_sd"}:
            read.values[name] *= self.wind_factors
        network = prepared(read, self.settings.thornton)
        # An error that is unknown throughout is a layer of NaN, which has to stay.
        network.values.update({name: read.values[name] for name in read.values if name.endswith("_sd")})
        network.values.update(provenance.of_humidity(read, network.get("rhmean")))
        return replace(network.during(days - network.days[0]), rain_sample=self._rain_sample)

    def _around_middle(self, days: np.ndarray, count: int) -> np.ndarray:
        """So many days of the record, around the middle of `days`."""
        first, last = self.record
        start = max(first, min(int(days[days.size // 2]) - count // 2, last - count + 1))
        return np.arange(start, min(last + 1, start + count))

    @cached_property
    def _rain_sample(self) -> np.ndarray:
        days = self._around_middle(self.period(), _RAIN_SAMPLE_DAYS)
        return showers.rainy_sample(self.read(int(days[0]), int(days[-1]), "precip").get("precip"))

    def variograms(self, days: np.ndarray, places: Places) -> dict[str, Variogram]:
        if self.settings.method != "kriging":
            return {}
        units = kriged.fittings(self.fitting_year(days), places)
        return dict(zip(units, list(in_threads(kriged.Fitting.variogram, units.values(), self.store.budget))))

    def fitting_year(self, days: np.ndarray) -> Network:
        return self.load(self._around_middle(days, 365))


def stale_inputs(job: Job, settings: InterpolateSettings) -> list[str]:
    return notices(job.change.read(), job.project, FINAL if settings.filled else ("checked",))


def _any_mast_known(store: Store) -> bool:
    catalog = Catalog(store)
    windy = {entry.station_id for entry in catalog.entries.values() if entry.variable == "wind_speed"}
    return any(catalog.sites[station_id].wind_height is not None for station_id in windy & catalog.stations)


def with_wind_height(store: Store, settings: InterpolateSettings) -> InterpolateSettings:
    """Where no anemometer's height is known, the wind stays as it was measured."""
    return settings if _any_mast_known(store) else settings.model_copy(update={"wind_height": UNKNOWN_MAST_M})


def known_wind_height(store: Store, settings: InterpolateSettings) -> float | None:
    return settings.wind_height if _any_mast_known(store) else None


def record_places(store: Store, source: str, points: pl.DataFrame, settings: InterpolateSettings) -> None:
    """What an export needs to know of the points. It comes before their new values."""
    store.run(
        "spatial/replace_places",
        source=source,
        given_points=points,
        height=float(settings.wind_height),
        known=_any_mast_known(store),
        unknown=UNKNOWN_MAST_M,
        roughness=settings.roughness,
    )


def calibrated(store: Store, settings: InterpolateSettings) -> InterpolateSettings:
    if not settings.calibrated:
        return settings
    kernels = {name: Kernel(n=n, alpha=alpha) for name, n, alpha in store.rows("spatial/kernels")}
    if not kernels:
        raise UsageError(
            "Nothing has been calibrated yet. Run: wxetl validate --all --method thornton --calibrate"
        )
    return settings.model_copy(update={"thornton": settings.thornton.model_copy(update=kernels)})


def wind_field_warnings(places: Places, stations: Places) -> list[str]:
    if places.winds is None:
        return []
    if np.isnan(stations.winds).any(axis=1).all():
        return ["No station lies within the wind fields, so they were not used."]
    if (outside := np.isnan(places.winds).any(axis=1)).any():
        return [f"{outside.sum():,} places lie outside the wind fields, and get the plain interpolated wind."]
    return []
