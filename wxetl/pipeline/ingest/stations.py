"""What wxetl.toml says about stations, carried into the warehouse so that plain SQL sees it too."""

from wxetl.pipeline.execution.job import Job
from wxetl.pipeline.pending import days_fingerprint


def apply_station_settings(job: Job) -> None:
    wanted = [
        (
            station_id,
            s.name,
            s.lat,
            s.lon - 360 if s.lon and s.lon > 180 else s.lon,
            s.elevation,
            s.wind_height,
            s.timezone,
        )
        for station_id, s in sorted(job.config.stations.items())
    ]
    if wanted != job.change.read().rows("catalog/configured"):
        import polars as pl

        schema = {"station_id": pl.String, "name": pl.String, "lat": pl.Float64, "lon": pl.Float64}
        schema |= {"elevation": pl.Float64, "wind_height": pl.Float64, "timezone": pl.String}
        store = job.change.write()
        store.run("catalog/configure", configured=pl.DataFrame(wanted, schema, orient="row"))
        store.run("catalog/refresh_stations")
    if job.change.read().value("days/outdated", settings=days_fingerprint(job.config)):
        from wxetl.pipeline.fill.days import derive_days

        run = job.begin("days")
        derive_days(job, run)
        run.record(job.config.days.model_dump())
