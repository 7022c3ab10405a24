"""Radiation for stations that measure none (Thornton and Running), and Penman's evapotranspiration."""

import numpy as np
import polars as pl

from wxetl.engine.freshness import due, made
from wxetl.engine.job import Job, Run
from wxetl.errors import some
from wxetl.physics import air
from wxetl.physics.asce import LOWEST_MAST_M, UNKNOWN_MAST_M
from wxetl.series import DAY, Site
from wxetl.spatial import energy
from wxetl.spatial.shapes import Network
from wxetl.spatial.stations import first_known, prepared
from wxetl.steps.export import final_values, in_parts
from wxetl.steps.places.targets import places_of
from wxetl.warehouse.catalog import Catalog
from wxetl.warehouse.loading import SeriesIds, timestamps


def derive_energy(job: Job, run: Run, station_ids: list[str], dropped: list[str], by_hand: bool) -> list[str]:
    """For `station_ids`, while those `dropped` lose theirs. Returns warnings."""
    store, chosen = run.store, set(station_ids)
    store.run("derive/clear", station_ids=station_ids + dropped)
    store.run("derive/extents")
    made.forget(store, "derived", subjects=dropped)
    asked = chosen if by_hand else chosen & due.by_hand(store, "derived").keys()
    made.record(store, "derived", map(made.Made, asked), {"derive": True})
    made.record(store, "derived", map(made.Made, chosen - asked))
    catalog = Catalog(store)
    entries = [e for e in catalog.entries.values() if e.daily and e.station_id in chosen]
    series_ids, skipped = SeriesIds(store), set(chosen)
    for part in in_parts(entries, store.budget.rows):
        for rows in final_values(store, part).partition_by("station_id"):
            site = catalog.sites[rows["station_id"][0]]
            known = set(rows.drop_nulls("value")["variable"].unique())
            if {"tmax", "tmin"} <= known and None not in (site.lat, site.lon, site.elevation):
                skipped.discard(site.station_id)
                days = _energy(job, site, rows, "rs" in known)
                store.append(
                    "wx.station_pet",
                    days.select("time", value="pet", station_id=pl.lit(site.station_id)).drop_nulls(),
                )
                if "rs" not in known:
                    (series_id,), _ = series_ids.of([(site.station_id, "rs", DAY)])
                    # Modelled radiation counts as estimated, so that it never passes for a measurement in a fit.
                    marks: dict[str, int | float | pl.Expr] = {
                        "series_id": series_id,
                        "method": pl.lit("thornton_running"),
                        "share_estimated": 1.0,
                    }
                    # It knows of the day what the temperatures do.
                    invented = rows.filter(
                        pl.col("variable").is_in(["tmax", "tmin"]), pl.col("share_climate") >= 0.5
                    )
                    climate = pl.col("time").is_in(invented["time"].implode())
                    marks["share_climate"] = climate.cast(pl.Float64)
                    marks["basis"] = pl.when(climate).then(pl.lit("climate")).otherwise(pl.lit("own"))
                    store.append("wx.derived", days.select("time", value="rs", **marks).drop_nulls())
    store.run("derive/extents")
    needs = "tmax, tmin, a position and an elevation"
    return (
        [f"Radiation and Penman need {needs}, which these lack: {some(sorted(skipped))}."] if skipped else []
    )


def _energy(job: Job, site: Site, rows: pl.DataFrame, measured: bool) -> pl.DataFrame:
    mast = UNKNOWN_MAST_M if site.wind_height is None else site.wind_height
    settings = job.config.interpolate.updated(wind_height=max(mast, LOWEST_MAST_M))
    wide = rows.pivot("variable", index="time", values="value").sort("time").upsample("time", every="1d")
    places, days = (
        places_of(pl.DataFrame([vars(site)])),
        wide["time"].dt.epoch("d").to_numpy().astype(np.int64),
    )
    network = prepared(
        Network(places, days, {name: wide[name].to_numpy()[:, None] for name in wide.columns[1:]}),
        settings.thornton,
    )
    fields = {
        name: network.get(name) for name in ("tmax", "tmin", "precip", "usual_range", "wind_speed", "rs")
    }
    if mast < LOWEST_MAST_M:  # no profile brings that wind to 2 m
        fields["wind_speed"] = fields["wind_speed"] * np.nan
    fields["tmax"], dew = (
        np.maximum(fields["tmax"], fields["tmin"]),
        first_known(network.get("tdew"), fields["tmin"]),
    )
    fields["ea"] = air.saturation_vapour_pressure(dew)
    for name, t in (("rhmin", "tmax"), ("rhmax", "tmin")):
        fields[name] = first_known(network.get(name), air.relative_humidity(fields[t], dew))
    light = energy.sunlight(places, days, tabulate=days.size > 400)
    if not measured:
        fields["rs"] = energy.radiation(fields, places, light)
    pet = energy.evapotranspiration(fields, places, light, settings)
    return pl.DataFrame(
        {"time": timestamps(days * DAY), "rs": fields["rs"][:, 0].round(2), "pet": pet[:, 0].round(3)}
    ).fill_nan(None)
