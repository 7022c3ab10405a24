"""A warehouse with interpolated and downscaled points."""

import polars as pl
from support import load


def model_files(network):
    """past.csv and future.csv: one station's weather as a model's, and the same 40 years later and 3 °C warmer."""
    past = network.truth.filter(station_id="S01").drop("station_id")
    past.write_csv("past.csv")
    past.with_columns(pl.col("date").dt.offset_by("40y"), pl.col("^t(max|min|mean)$") + 3).write_csv(
        "future.csv"
    )


def points_file(network, name="points.csv", point_id="field", north=0.0):
    """One point amid the stations."""
    middle = network.stations.select(pl.mean("lat") + north, pl.mean("lon", "elevation"))
    middle.select(pl.lit(point_id).alias("point_id"), pl.all()).write_csv(name)
    return name


def with_points(network):
    warehouse = load(network.truth, network.stations.with_columns(wind_height=2.0))
    warehouse.interpolate(points=points_file(network), start="2016-01-01", end="2016-12-31", qc=False)
    model_files(network)
    hill = points_file(network, "hill.csv", "hill", north=0.01)
    warehouse.downscale(reference="past.csv", projection="future.csv", points=hill, qc=False)
    return warehouse
