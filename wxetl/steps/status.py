"""wxetl status"""

from pathlib import Path

import polars as pl

from wxetl.engine import journal
from wxetl.engine.freshness import due
from wxetl.engine.notices import notices
from wxetl.engine.periods.silence import silent_stations
from wxetl.engine.settings.project import Project
from wxetl.errors import some
from wxetl.steps.advice.rejections import wholesale_rejections
from wxetl.steps.results import Status
from wxetl.warehouse.catalog import Catalog
from wxetl.warehouse.store import Store


def _some(frame: pl.DataFrame) -> str:
    return some(frame["station_id"].unique(maintain_order=True).to_list())


def _in_force(store: Store, project: Project) -> list[str]:
    """The settings that no wxetl.toml shows."""
    notes = []
    if project.file and not project.file.is_file():
        notes.append(f"{project.file} has gone, and its settings stay in force. A new one takes their place.")
    if given := len(project.config.qc.edits) - len(project.written.qc.edits):
        notes.append(
            f"{given:,} edit(s) from 'wxetl qc --edits' are in force. Another such file takes their place."
        )
    options = [one for layer in ("checked", "derived") for one in due.by_hand(store, layer).values()]
    if flags := sorted({f"--{key}" for one in options for key in one}):
        notes.append(f"Given by hand, and in force until 'wxetl run --refit': {', '.join(flags)}.")
    return notes


def _is_on_disk(path: Path) -> bool:
    """A member of an archive is known by a path that leads through the archive."""
    try:
        return any(part.is_file() for part in (path, *path.parents))
    except OSError:  # this user may not look there
        return True


def status(store: Store, project: Project) -> Status:
    stations, notes = store.frame("status/stations"), []
    remedy = "Give it with 'wxetl ingest --stations FILE', or under [stations.\"ID\"] in wxetl.toml."
    if (lacking := stations.filter(pl.col("lat").is_null() | pl.col("lon").is_null())).height:
        notes.append(f"No position (lat, lon), so no neighbours: {_some(lacking)}. {remedy}")
    if (lacking := stations.filter(pl.col("elevation").is_null())).height:
        notes.append(f"No elevation: {_some(lacking)}. {remedy}")
    if conflicts := store.value("status/conflicts"):
        notes.append(f'{conflicts:,} reading(s) conflict. See: wxetl sql "FROM conflicts"')
    notes += notices(store, project)
    if (unfilled := stations.filter("unfilled")).height:
        notes.append(f"Not filled: {_some(unfilled)}. Run: wxetl fill --all")
    notes += _in_force(store, project)
    windy = stations.filter(pl.col("variables").str.contains("wind_speed"), pl.col("wind_height").is_null())
    if windy.height:
        notes.append(
            f"No wind_height, so daily_et takes 2 m, as do interpolation and the exports: {_some(windy)}. {remedy}"
        )
    notes += wholesale_rejections(store)
    if removed := [name for _, name, _ in store.rows("remove/removed")]:
        notes.append(
            f"Removed, and kept out of ingests: {some(removed)}. 'wxetl remove --undo' lets them in."
        )
    if gone := [path for path, *_ in store.rows("ingest/files") if not _is_on_disk(store.path.parent / path)]:
        notes.append(
            f"Gone from disk, though their readings stay: {some(gone, 3)}. 'wxetl remove --file' drops them."
        )
    if (last := journal.read(store.path)).get("status") == "partial":
        notes.append(f"The last run left some input out: {last['error']}")
    problems = [problem] if (problem := journal.problem(store.path)) else []
    problems += [
        f"Station {i} is silent: {text}."
        for i, text in silent_stations(Catalog(store), project.config.status).items()
    ]
    return Status(
        store.path,
        stations.drop("unfilled", "wind_height"),
        store.frame("status/runs"),
        notes,
        problems,
        store.frame("status/stale"),
    )
