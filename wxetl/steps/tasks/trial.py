"""Hiding and estimating the readings of one tile."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from wxetl.config import Config, FillSettings, ValidateSettings
from wxetl.engine.neighborhoods import neighborhoods
from wxetl.engine.periods.spans import chosen_entries
from wxetl.engine.tasks import Tables, Task
from wxetl.engine.tiles import Tile
from wxetl.fill import trials
from wxetl.series import Neighborhood
from wxetl.steps.tasks.covariates import with_guides
from wxetl.warehouse.loading import timestamps
from wxetl.warehouse.reading import SeriesReader
from wxetl.warehouse.store import Store

#: A station with its neighbours, and the variables to try.
_Record = tuple[Neighborhood, list[str]]


@dataclass(frozen=True)
class TrialTile(Task):
    tile: Tile
    config: Config
    methods: list[FillSettings]
    settings: ValidateSettings

    @property
    def stations(self) -> int:
        return len(self.tile.targets)

    def read(self, snapshot: Store) -> Iterator[_Record]:
        reader = SeriesReader(snapshot, self.tile.catalog, step_id=self.tile.step_id)
        auto = next((one for one in self.methods if one.method == "auto"), None)
        for target, one in neighborhoods(self.tile, reader):
            names = [entry.variable for entry in chosen_entries(target.entries, self.methods[0])]
            yield with_guides(one, self.tile.catalog, reader, self.config, auto) if auto else one, names

    def compute(self, inputs: Iterable[_Record]) -> Tables:
        # A time axis gathers arrays, which must go when the station is done.
        return {
            "trials": pl.concat(
                self._tried(replace(one, times=replace(one.times)), names) for one, names in inputs
            )
        }

    def _tried(self, neighborhood: Neighborhood, names: list[str]) -> pl.DataFrame:
        settings, frames = self.settings, []
        lengths = settings.gap_lengths or trials.default_lengths(neighborhood.times)
        hidden = trials.hidden_blocks(
            neighborhood.times, lengths, neighborhood.site.station_id, self.methods[0].seed
        )
        for method in self.methods:
            if settings.scheme == "loo":
                found = trials.one_at_a_time(neighborhood, names, method)
            else:
                found = trials.in_blocks(neighborhood, names, hidden, method)
            for trial in found:
                one = trial.estimates
                columns = {
                    "observed": trial.observed,
                    "estimate": one.value,
                    "lower": one.lower,
                    "upper": one.upper,
                }
                frame = pl.DataFrame(
                    {
                        "time": timestamps(neighborhood.times.seconds[one.index]),
                        "gap_steps": trial.gap_steps.astype(np.int32),
                        **columns,
                    }
                )
                frames.append(
                    frame.fill_nan(None).with_columns(
                        series_id=neighborhood.series[trial.variable].series_id, method=pl.lit(method.method)
                    )
                )
        return pl.concat(frames)
