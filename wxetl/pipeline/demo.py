"""wxetl demo"""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from wxetl import synthetic
from wxetl.errors import UsageError
from wxetl.outputs.files import whole_folder
from wxetl.outputs.templating import render
from wxetl.pipeline.api import Warehouse
from wxetl.pipeline.job import Progress

_MARK = "This weather is synthetic: wxetl demo generated it, and no station measured it.\n"


def run_demo(folder: Path, progress: Progress) -> Iterator[str]:
    """Do each step, and say what it did."""
    note = folder / "README.txt"
    if (
        folder.is_dir()
        and any(folder.iterdir())
        and not (note.is_file() and note.read_text(errors="replace") == _MARK)
    ):
        raise UsageError(f"{folder} holds other files. Name a new folder: wxetl demo DIR")
    network = synthetic.network()
    with whole_folder(folder) as stage:
        (stage / "input").mkdir()
        (stage / note.name).write_text(_MARK)
        (stage / "wxetl.toml").write_text(render("demo.toml"))
        network.stations.write_csv(stage / "input" / "stations.csv")
        for rows in network.daily.partition_by("station_id"):
            rows.write_csv(stage / "input" / f"{rows['station_id'][0]}.csv")
    (folder / "weather.duckdb").unlink(missing_ok=True)
    yield f"Generated {network.stations.height} SYNTHETIC stations, 10 years each, in {folder / 'input'}.\n"

    warehouse = Warehouse(folder / "weather.duckdb", config=folder / "wxetl.toml")
    warehouse.progress = progress
    loaded = warehouse.ingest()
    yield f"ingest    {loaded.readings:,} readings from {len(loaded.loaded)} files"
    filled = warehouse.fill()
    yield f"fill      {filled.filled:,} values estimated by {filled.method}, {filled.left:,} left empty"
    estimates = warehouse.sql(
        "SELECT station_id, date, value FROM daily_values WHERE variable = 'tmax' AND origin = 'estimated' ORDER BY ALL"
    ).join(network.truth, on=["station_id", "date"], maintain_order="left")
    error = estimates.select((pl.col("value") - pl.col("tmax")).pow(2).mean().sqrt()).item()
    yield f"          against the weather that the outages hid, tmax is off by {error:.2f} °C (RMSE)"
    warehouse.export(format="csv", output=folder / "filled.csv")
    yield f"export    {folder / 'filled.csv'}\n"
    yield render(
        "demo.txt", folder=folder, station=estimates["station_id"][0], day=estimates["date"][0]
    ).rstrip()
