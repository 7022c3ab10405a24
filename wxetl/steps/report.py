"""wxetl report"""

import json
import re
import shutil
from importlib.resources import files
from pathlib import Path
from typing import Any
from urllib.parse import quote

import polars as pl
import tomli_w

from wxetl import __version__, resources
from wxetl.config import Config
from wxetl.engine.freshness import due as freshness
from wxetl.engine.freshness.outputs import Contents
from wxetl.engine.notices import notices, stale_stations
from wxetl.engine.periods.silence import silent_stations
from wxetl.engine.runner import Progress
from wxetl.engine.settings.project import Project
from wxetl.errors import UsageError
from wxetl.files.staging import whole_folder
from wxetl.outputs.report import network_page, spatial_sections, station_page
from wxetl.outputs.report.blocks import Text
from wxetl.outputs.templating import render
from wxetl.outputs.text import distinct_names, safe_name
from wxetl.readers.sources import OUTPUT_MARK
from wxetl.registry import CHECKS
from wxetl.steps.export import credits_of
from wxetl.steps.loading.station_pages import nearest, shown_neighbors, station_data
from wxetl.steps.results import ReportResult
from wxetl.variables import VARIABLES
from wxetl.warehouse.catalog import Catalog, Entry
from wxetl.warehouse.store import Store

_MANIFEST = ".wxetl-report.json"


def report(
    store: Store,
    stations: list[str] | None,
    folder: Path,
    project: Project,
    progress: Progress,
    contents: Contents | None = None,
) -> ReportResult:
    catalog = Catalog(store)
    ids = sorted({station_id for station_id, _ in catalog.records(catalog.station_ids(stations))})
    if not ids:
        raise UsageError("There are no readings to report on. Load some with 'wxetl ingest'.")
    if (folder / "index.html").exists() and not (folder / _MANIFEST).exists():
        raise UsageError(f"{folder} has an index.html that wxetl did not write. Give another --output.")
    names = distinct_names({i: i for i in ids}, plain=True)
    links = {i: quote(f"{name}.html") for i, name in names.items()}
    warnings = notices(store, project, station_ids=set(ids))
    stale = stale_stations(store, project)
    pairs, near = nearest(catalog, ids), dict[str, list[object]]()
    for station_id, *row in shown_neighbors(store, catalog, pairs, stored_only=True).rows():
        near.setdefault(station_id, []).append((row, links.get(row[0])))
    pages = (contents or Contents(store)).pages({i: (stale.get(i), near.get(i)) for i in ids})
    wanted = {names[i]: fingerprint for i, fingerprint in pages.items()}
    before = _manifest(folder)
    due = [
        i
        for i in ids
        if before.get(names[i]) != wanted[names[i]] or not (folder / "stations" / f"{names[i]}.html").exists()
    ]
    views = {
        name: store.frame(f"report/all_{name}", station_ids=ids)
        for name in ("coverage", "normals", "yearly", "validation", "breaks", "findings")
    }
    # Trends are slow to work out, and say little without homogenisation. No station is called "".
    adjusted = sorted(freshness.made(store, "homogenized") & set(ids)) or [""]
    views |= {
        name: store.frame(f"report/all_{name}", station_ids=adjusted)
        for name in ("differences", "years", "trends")
    }
    fresh = not folder.exists()
    with whole_folder(folder) as stage:
        paths = {i: stage / "stations" / f"{names[i]}.html" for i in due}
        for done, data in enumerate(station_data(store, catalog, pairs, paths, views, stale)):
            progress("Drawing", done, len(due))
            station_page.write(data, paths[data.site["station_id"]], links)
        progress("Drawing", len(due), len(due))
        network_page.write(
            _network(store, catalog, ids, views, project.config, warnings),
            stage / "index.html",
            {i: f"stations/{link}" for i, link in links.items()},
        )
        (stage / "assets").mkdir()
        for asset in ("report.css", "report.js", "series.js", "edits.js"):
            shutil.copyfile(resources.folder("templates") / "report" / asset, stage / "assets" / asset)
        (stage / "assets" / "plotly.min.js").write_bytes(
            (files("plotly") / "package_data" / "plotly.min.js").read_bytes()
        )
        (stage / "assets" / "edits_in_force.js").write_text(
            f"const EDITS_IN_FORCE = {json.dumps(_edit_blocks(project))};\n"
        )
        (stage / _MANIFEST).write_text(json.dumps(wanted))
        if fresh:
            (stage / OUTPUT_MARK).touch()
        # A redrawn page may have fewer tables than before, and a station may have gone.
        for name in {names[i] for i in due} | (before.keys() - wanted.keys()):
            for suffix in (".tables", ".series"):
                shutil.rmtree(folder / "stations" / (name + suffix), ignore_errors=True)
            (folder / "stations" / f"{name}.html").unlink(missing_ok=True)
    return ReportResult(folder / "index.html", len(due), len(ids) - len(due), warnings)


def _edit_blocks(project: Project) -> list[str]:
    """Those of the last `qc --edits`, written as the page writes new ones."""
    blocks = []
    for edit in project.config.qc.edits[len(project.written.qc.edits) :]:
        fields = edit.model_dump(exclude_defaults=True)
        fields = {
            key: fields.pop(key)
            for key in ("station", "variable", "start", "end", "start_time", "end_time")
            if key in fields
        } | fields
        blocks.append("[[qc.edits]]\n" + re.sub(r"(?m)^(\w+_time = \S+) ", r"\1T", tomli_w.dumps(fields)))
    return blocks


def _manifest(folder: Path) -> dict[str, str]:
    try:
        return {
            name: text
            for name, text in json.loads((folder / _MANIFEST).read_text()).items()
            if name == safe_name(name, plain=True)
        }
    except (OSError, ValueError, AttributeError):
        return {}


def _network(
    store: Store,
    catalog: Catalog,
    ids: list[str],
    views: dict[str, pl.DataFrame],
    config: Config,
    stale: list[str],
) -> network_page.NetworkData:
    chosen = set(ids)
    entries = [entry for entry in catalog.entries.values() if entry.readings and entry.station_id in chosen]
    found = [
        (i, "silence", text) for i, text in silent_stations(catalog, config.status).items() if i in chosen
    ]
    kinds = {
        "position": "a doubtful position",
        "duplicate": "a second identifier",
        "unit": "a wrong unit",
        "drift": "sensor drift",
        "clock": "a wrong clock",
        "wet_only": "no dry readings",
        "gaps": "gaps left",
        "shift": "a break",
        "day_offset": "a day's offset",
    }
    # Days that could not be derived are no gaps of the record.
    holed = views["coverage"].filter(pl.col("missing") > 0, pl.col("observed") + pl.col("rejected") > 0)
    left = holed.group_by("station_id", maintain_order=True).agg(
        detail=pl.format("{} values of {}", "missing", "variable").str.join(", ")
    )
    breaks = views["breaks"].select("station_id", "kind", detail=pl.format("from {}: {}", "date", "detail"))
    for kind, words in kinds.items():
        found += [
            (i, words, text)
            for i, text in (left if kind == "gaps" else breaks.filter(kind=kind).drop("kind")).iter_rows()
        ]
    undone = [Text(*text.rsplit(" Run: ", 1)) for text in stale]
    undone += [Text("Not all readings have been checked.", "wxetl qc")] * any(
        not entry.qc_run for entry in entries
    )
    undone += [Text("Not all series have been filled.", "wxetl fill --all")] * any(
        not entry.fill_run for entry in entries
    )
    return network_page.NetworkData(
        store.frame("export/stations", station_ids=ids),
        pl.DataFrame(found, dict.fromkeys(["station_id", "finding", "detail"], pl.String), orient="row"),
        store.frame("report/presence", station_ids=ids),
        views["coverage"],
        views["normals"],
        views["validation"],
        _methods(store, entries, views),
        undone,
        [
            spatial_sections.interpolation(store.frame("report/maps"), store.frame("report/point_means")),
            spatial_sections.correction(store.frame("report/projection_months")),
        ],
        views["findings"],
        views["trends"],
        credits_of(store),
    )


def _methods(store: Store, entries: list[Entry], views: dict[str, pl.DataFrame]) -> str:
    """From the runs that made what the warehouse now holds."""
    ids = [entry.series_id for entry in entries]
    fills: dict[str, dict[str, Any]] = {}
    for text, count in store.rows("report/fills", ids=ids):
        settings = {
            k: v
            for k, v in json.loads(text).items()
            if k not in ("stations", "variables", "start", "end", "qc")
        }
        fills.setdefault(json.dumps(settings, sort_keys=True), settings | {"count": 0})["count"] += count
    checks = store.value("report/checks", ids=ids)
    pooled = (pl.col("rmse").pow(2) * pl.col("n") * pl.col("share_filled")).sum() / (
        pl.col("n") * pl.col("share_filled")
    ).sum()
    scores = views["validation"].filter(pl.col("gap_steps").is_null(), pl.col("rmse").is_not_null())
    subdaily = any(not entry.daily for entry in entries)
    text = render(
        "report/methods.txt",
        version=__version__,
        stations=len({entry.station_id for entry in entries}),
        words={
            c.name: c.words
            for c in CHECKS.values()
            if "record" not in c.functions and (subdaily or not c.subdaily_only)
        },
        qc=checks and json.loads(checks),
        rules=[rule for (rule,) in store.rows("report/rules", ids=ids)],
        counts={
            "readings": sum(entry.readings for entry in entries),
            "rejected": views["coverage"]["rejected"].sum(),
        },
        fills=list(fills.values()),
        scores=scores.group_by("scheme", "method", "variable", maintain_order=True).agg(rmse=pooled.sqrt()),
        variables=VARIABLES,
    )
    return " ".join(text.split())
