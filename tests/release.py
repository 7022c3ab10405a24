"""Record a release for test_promises.py: its public names, and a warehouse of generated data that it wrote.

python tests/release.py
"""

import dataclasses
import inspect
import json
import lzma
import os
import tempfile
from pathlib import Path
from typing import get_args

import polars as pl
import typer
from pydantic import BaseModel

import wxetl
from wxetl import synthetic
from wxetl.cli import app
from wxetl.config import Config
from wxetl.outputs.exports.registry import FORMATS as OUTPUTS
from wxetl.readers.registry import FORMATS as INPUTS
from wxetl.steps import explain, results

RELEASED = Path(__file__).resolve().parent / "released"


def _arguments(name, function):
    """An argument that can be given by position is named with its place."""
    for place, one in enumerate(inspect.signature(function).parameters.values()):
        yield f"{name} {one.name}" + (f" #{place}" if one.kind == one.POSITIONAL_OR_KEYWORD else "")


def _settings(kind, prefix):
    if inspect.isclass(kind) and issubclass(kind, BaseModel):
        for name, field in kind.model_fields.items():
            yield (key := f"{prefix}{field.alias or name}")
            yield from _settings(field.annotation, key + ".")
    for inner in get_args(kind):
        yield from _settings(inner, prefix)


def _public(owner):
    return [(name, part) for name, part in vars(owner).items() if not name.startswith("_")]


def public_names():
    """All that the docs promise, but for the views, which the warehouse itself records."""
    names = [f"wxetl.{name}" for name in wxetl.__all__] + list(_arguments("wxetl.open", wxetl.open))
    for name, command in typer.main.get_command(app).commands.items():
        flags = [flag for one in command.params for flag in (*one.opts, *one.secondary_opts)]
        names += [f"command {name} {flag}" for flag in flags if flag.startswith("--")]
    for name, method in _public(wxetl.Warehouse):
        names += _arguments(f"Warehouse.{name}", method)
    for name in wxetl.physics.__all__:
        names += _arguments(f"physics.{name}", getattr(wxetl.physics, name))
    for name, kind in [*_public(results), ("Explanation", explain.Explanation)]:
        if dataclasses.is_dataclass(kind):
            parts = [field.name for field in dataclasses.fields(kind)] + [part for part, _ in _public(kind)]
            names += [f"{name}.{part}" for part in parts]
    names += [f"input {name}" for name in INPUTS] + [f"export {name}" for name in OUTPUTS]
    return {*names, *_settings(Config, "setting ")}


def _warehouse():
    """One with something in each layer: a revision, a conflict, a fault, a logger, trials and points.

    It stores its values, as a large one does.
    """
    network = synthetic.network(stations=4, years=1, seed=1)
    rows = network.daily.select("station_id", "date", "tmax", "tmin", "precip")
    Path("input").mkdir()
    network.stations.write_csv("input/stations.csv")
    rows.write_csv("input/daily.csv")
    rows.head(2).with_columns(pl.col("tmin") - 1).write_csv("input/other.csv")
    hours = "".join(
        f"L,2015-06-{1 + n // 24:02}T{n % 24:02}:00Z,{10 + n % 7}\n" for n in range(72) if n != 30
    )
    Path("input/logger.csv").write_text("station_id,time,tmean\n" + hours)
    warehouse = wxetl.open("weather.duckdb")
    warehouse.ingest("input")
    fault = pl.when(pl.int_range(pl.len()) == 100).then(75).otherwise("tmax")
    rows.with_columns(tmax=fault).write_csv("input/daily.csv")
    warehouse.ingest("input")
    warehouse.fill(derive=True)
    warehouse.validate("S01", variables=["tmax"], method="mlr")
    network.stations.head(1).rename({"station_id": "point_id"}).write_csv("points.csv")
    warehouse.interpolate(points="points.csv", start=rows["date"].max())
    return warehouse.path.read_bytes()


if __name__ == "__main__":
    folder = RELEASED / wxetl.__version__
    folder.mkdir(parents=True)
    (folder / "names.json").write_text(json.dumps(sorted(public_names()), indent=0) + "\n")
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        (folder / "weather.duckdb.xz").write_bytes(lzma.compress(_warehouse()))
