"""Whatever was done in whatever order, a run leaves what a new warehouse of the same files and settings has.

HISTORIES=40 plays that many of each kind.
"""

import os
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from support import everything, write

import wxetl
from wxetl import synthetic

SEEDS = range(int(os.environ.get("HISTORIES", 2)))
#: 0.3 °C is a fifteenth of what the checks call a large error. So is 0.7 mm, and a tenth more for a storm.
TOLERANCE = {"tmax": 0.3, "tmin": 0.3, "tmean": 0.3, "precip": 0.7, "rs": 6.0}
SETTINGS = {
    "qc": ["", "skip = ['neighbors']", "zscore = 2.5\nstrict = true"],
    "fill": [
        "",
        "method = 'mlr'",
        "qc = false",
        "derive = true",
        "max_distance = 25",
        "variables = ['precip']",
    ],
    "days": ["", "start = 9"],
    "stations.S02": ["", "lat = 46.3", "timezone = '-05:00'"],
}


def daily_weather(seed):
    network = synthetic.network(stations=5, years=3, seed=seed)
    return network.stations, network.daily.select("station_id", "date", "tmax", "tmin", "precip")


def hourly_weather(seed):
    """Four loggers for 60 days, and beside them a station that is read once a day."""
    rng, size = np.random.default_rng(seed), 60 * 24
    stations = synthetic.network(stations=5, years=0.1, seed=seed).stations
    times = [datetime(2020, 5, 1, 1, tzinfo=UTC) + timedelta(hours=n) for n in range(size)]
    air, showers = (np.convolve(rng.normal(size=size + 47), np.hanning(48), "valid") / 4.2 for _ in range(2))
    air = 15 + 3 * air - 4 * np.cos(2 * np.pi * (np.arange(size) - 2) / 24)
    parts = []
    for station in stations["station_id"][:4]:
        lost = np.convolve(rng.random(size) < 0.004, np.ones(7), "same") > 0
        values = {
            "tmean": (air + rng.normal(0, 0.4, size) + rng.normal()).round(1),
            "precip": np.maximum(2 * showers - 2 + rng.normal(0, 0.3, size), 0).round(1),
        }
        parts.append(pl.DataFrame({"station_id": station, "time": times, **values}).filter(~lost))
    days = [date(2020, 5, 1) + timedelta(n) for n in range(60)]
    means = (air.reshape(60, 24).mean(axis=1) + rng.normal(0, 0.3, 60)).round(1)
    read = pl.DataFrame({"station_id": "S05", "date": days, "tmean": means}).filter(rng.random(60) > 0.1)
    write("input/S05.csv", read.write_csv())
    return stations, pl.concat(parts)


class History:
    def __init__(self, stations, rows, seed):
        self.rng, self.clock, self.names = np.random.default_rng(seed), rows.columns[1], rows.columns[2:]
        self.steps = rows[self.clock].unique().sort()
        self.rows = {part["station_id"][0]: part for part in rows.partition_by("station_id")}
        #: How many steps have not arrived yet.
        self.ahead, self.removed, self.edits, self.log = 12, set(), [], []
        self.settings = dict.fromkeys(SETTINGS, "")
        write("input/stations.csv", stations.write_csv())

    def pick(self, choices):
        return list(choices)[self.rng.integers(len(choices))]

    def stretch(self):
        """A station, and some of its steps: often the last ones, as late and revised readings are."""
        length = self.pick([1, 1, 3, 12, 150])
        end = len(self.steps) - self.ahead
        first = end - length - int(self.rng.integers(self.pick([5, end - length])))
        self.log.append((station := self.pick(self.rows), str(self.steps[first]), length))
        return station, self.steps[first], self.steps[first + length - 1]

    def opened(self, db="weather.duckdb"):
        for station, rows in self.rows.items():
            text = rows.filter(pl.col(self.clock) <= self.steps[-1 - self.ahead]).write_csv()
            if not (path := Path(f"input/{station}.csv")).exists() or path.read_text() != text:
                write(path, text)
        sections = "".join(f"[{name}]\n{text}\n" for name, text in self.settings.items())
        write("wxetl.toml", '[ingest]\npaths = ["input"]\n' + sections + "".join(self.edits))
        return wxetl.open(db)

    def new_step(self):
        self.ahead = max(0, self.ahead - self.pick([1, 3]))

    def revise(self):
        (station, *span), name, by = self.stretch(), self.pick(self.names), self.pick([0.5, 3, 15])
        self.log.append((name, by))
        changed = pl.when(pl.col(self.clock).is_between(*span)).then(pl.col(name) + by).otherwise(name)
        self.rows[station] = self.rows[station].with_columns(changed.round(1).alias(name))

    def delete_rows(self):
        station, *span = self.stretch()
        self.rows[station] = self.rows[station].remove(pl.col(self.clock).is_between(*span))

    def remove(self):
        station = self.pick(self.rows)
        if len(self.removed) < 2 and station in self.opened().sql("FROM stations")["station_id"]:
            self.opened().remove(station)
            self.removed.add(station)

    def undo(self):
        if self.removed:
            self.opened().remove(station := min(self.removed), undo=True)
            self.removed.remove(station)

    def edit(self):
        station, *span = self.stretch()
        first, last = (str(step)[:10] for step in span)
        action = self.pick(["'reject'", "'add'\nvalue = 2"])
        self.edits = [
            *self.edits[self.pick([0, 1]) :],
            f"[[qc.edits]]\nstation = '{station}'\nvariable = '{self.pick(self.names)}'\nstart = {first}\n"
            f"end = {last}\naction = {action}\n",
        ]

    def change_a_setting(self):
        section = self.pick(SETTINGS)
        self.settings[section] = self.pick(
            [text for text in SETTINGS[section] if text != self.settings[section]]
        )
        self.log.append(self.settings[section])

    def ingest(self):
        self.opened().ingest()

    def qc(self):
        warehouse = self.opened()
        warehouse.qc(self.pick([None, warehouse.sql("FROM stations")["station_id"][0]]))

    def fill(self):
        warehouse, middle = self.opened(), str(self.steps[len(self.steps) // 2])[:10]
        options = self.pick([{}, {}, {"method": "idw"}, {"end": middle}, {"qc": False}])
        self.log.append(options)
        warehouse.fill(self.pick([None, warehouse.sql("FROM stations")["station_id"][0]]), **options)

    def run(self):
        self.opened().run()

    def play(self, moves):
        self.run()
        # Every other history leaves out what forces new fits, so that the stored models have to serve.
        small = [
            self.new_step,
            self.new_step,
            self.revise,
            self.revise,
            self.delete_rows,
            self.ingest,
            self.run,
            self.run,
        ]
        large = [
            self.remove,
            self.undo,
            self.edit,
            self.change_a_setting,
            self.change_a_setting,
            self.qc,
            self.fill,
        ]
        choices = small + large * self.pick([0, 1])
        for move in (self.pick(choices) for _ in range(moves)):
            self.log.append(move.__name__)
            move()
        self.run()

    def fresh(self):
        warehouse = self.opened("fresh.duckdb")
        if self.removed:
            warehouse.ingest()
            warehouse.remove(sorted(self.removed))
        warehouse.run()
        return warehouse


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("weather", [daily_weather, hourly_weather], ids=["daily", "hourly"])
def test_any_history_ends_as_a_new_warehouse(weather, seed, storing):
    history = History(*weather(seed), seed)
    history.play(10)
    assert len(storing) > 1
    warehouse, fresh = history.opened(), history.fresh()
    assert warehouse.sql("FROM stale").is_empty(), history.log
    assert warehouse.run().fill is None, history.log
    for view in ("daily_values", "subdaily_values"):
        kept, new = everything(warehouse, view), everything(fresh, view)
        rows = [*kept.columns[:3], "origin"]
        assert kept.select(rows).equals(new.select(rows)), history.log
        storm = 0.1 * pl.col("value") * (pl.col("variable") == "precip")
        allowed = pl.col("variable").replace_strict(TOLERANCE, return_dtype=pl.Float64) + storm
        apart = new.with_columns(kept=kept["value"]).filter(
            (pl.col("kept") - pl.col("value")).abs() > allowed
        )
        # Rain is 0 or wet, so any change of a model tips a step or two that lie on the threshold.
        tipped = (pl.col("variable") == "precip") & (pl.min_horizontal("kept", "value") == 0)
        tipped &= pl.max_horizontal("kept", "value") < 2
        assert apart.remove(tipped).select(*rows, "method", "value", "kept").rows() == [], history.log
        assert apart.height <= 0.01 * (new["origin"] == "estimated").sum(), history.log

    warehouse.run(refit=True)
    for view in ("daily_values", "subdaily_values", "qc_flags", "breaks", "daily_et"):
        query = f"FROM {view} ORDER BY ALL"
        assert_frame_equal(warehouse.sql(query), fresh.sql(query), check_exact=view != "daily_et")
