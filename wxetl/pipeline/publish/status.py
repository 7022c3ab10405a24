"""wxetl status"""

import polars as pl

from wxetl.config import StatusSettings
from wxetl.errors import some
from wxetl.pipeline.qc.rejections import wholesale_rejections
from wxetl.pipeline.results import Status
from wxetl.pipeline.run import journal
from wxetl.pipeline.run.silence import silent_stations
from wxetl.warehouse.catalog import Catalog
from wxetl.warehouse.store import Store


def _some(frame: pl.DataFrame) -> str:
    return some(frame["station_id"].unique(maintain_order=True).to_list())


def status(store: Store, settings: StatusSettings) -> Status:
    stations, notes = store.frame("status/stations"), []
    remedy = "Give it with 'wxetl ingest --stations FILE', or under [stations.\"ID\"] in wxetl.toml."
    if (lacking := stations.filter(pl.col("lat").is_null() | pl.col("lon").is_null())).height:
        notes.append(f"No position (lat, lon), so no neighbours: {_some(lacking)}. {remedy}")
    if (lacking := stations.filter(pl.col("elevation").is_null())).height:
        notes.append(f"No elevation: {_some(lacking)}. {remedy}")
    if conflicts := store.value("status/conflicts"):
        notes.append(f'{conflicts:,} reading(s) conflict. See: wxetl sql "FROM conflicts"')
    if (due := stations.filter("fill_due")).height:
        notes.append(f"Not filled since their last readings came in: {_some(due)}. Run: wxetl fill --all")
    windy = stations.filter(pl.col("variables").str.contains("wind_speed"), pl.col("wind_height").is_null())
    if windy.height:
        notes.append(f"No wind_height, so daily_et takes 2 m: {_some(windy)}. {remedy}")
    notes += wholesale_rejections(store)
    if removed := [name for _, name, _ in store.rows("remove/removed")]:
        notes.append(
            f"Removed, and kept out of ingests: {some(removed)}. 'wxetl remove --undo' lets them in."
        )
    if (last := journal.read(store.path)).get("status") == "partial":
        notes.append(f"The last run left some input out: {last['error']}")
    problems = [problem] if (problem := journal.problem(store.path)) else []
    problems += [
        f"Station {i} is silent: {text}." for i, text in silent_stations(Catalog(store), settings).items()
    ]
    return Status(
        store.path, stations.drop("fill_due", "wind_height"), store.frame("status/runs"), notes, problems
    )
