"""What is out of date, in words."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable

from wxetl.config import FILE_NAME, Config
from wxetl.engine.freshness.graph import LAYERS, fingerprints
from wxetl.engine.settings.project import Project
from wxetl.errors import some
from wxetl.warehouse.catalog import Catalog
from wxetl.warehouse.store import Store

#: The layers behind the stations' final values.
FINAL = ("checked", "filled", "days", "derived")
#: The views that show only what was read or done.
_NEVER_STALE = {
    "files", "runs", "variables", "stations", "station_positions", "conflicts", "observations", "superseded", "limits",
    "points", "validation", "validation_values", "stale",
}  # fmt: skip
_CAUSES = {
    "readings": "readings", "variables": "readings", "neighbors": "values at neighbouring stations",
    "checks": "the checks' verdicts", "estimates": "estimates", "stations": "stations", "settings": "the settings",
    "limits": "the limits table", "span": "the span of the record",
}  # fmt: skip


def notices(
    store: Store,
    project: Project,
    layers: Collection[str] = LAYERS,
    station_ids: Collection[str] | None = None,
) -> list[str]:
    """One for each command that it takes to bring these layers up to date, at these stations or at all."""
    rows = [
        row
        for row in store.rows("freshness/stale")
        if row[0] in layers and (station_ids is None or row[0] not in FINAL or row[1] in station_ids)
    ]
    # A fill does the checks first.
    one_command = project.config.fill.qc and any(layer == "filled" for layer, *_ in rows)
    subjects: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    causes: dict[str, set[str]] = defaultdict(set)
    for layer, subject, cause, command in rows:
        command = "wxetl fill --all" if layer == "checked" and one_command else command
        subjects[command][layer].append(subject or "grid")
        causes[command] |= {_CAUSES[word] for word in cause.split()}
    found = [
        f"Out of date: {'; '.join(_listed(by_layer))}. Since they were made, {_joined(sorted(causes[command]))} "
        f"changed. Run: {command}"
        for command, by_layer in subjects.items()
    ]
    return found + _unapplied(store, project, layers)


def stale_stations(store: Store, project: Project) -> dict[str, str]:
    """Those whose final values are out of date, each with the command to run."""
    if found := _unapplied(store, project, FINAL):
        return dict.fromkeys(Catalog(store).sites, found[0].rsplit(" Run: ", 1)[1])
    # The rows of checked come first, so a fill's command takes their place.
    return {
        subject: command for layer, subject, _, command in store.rows("freshness/stale") if layer in FINAL
    }


def _listed(by_layer: dict[str, list[str]]) -> Iterable[str]:
    return (f"{LAYERS[layer].words} {some(sorted(set(names)), 5)}" for layer, names in by_layer.items())


def _joined(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _unapplied(store: Store, project: Project, layers: Collection[str]) -> list[str]:
    """The marks know only the settings on record, and a command that only reads stores no others."""
    before, now = project.stored, project.config
    if before is None or _bearing(before) == _bearing(now):
        return []
    catalog = Catalog(store)
    changed = {row.layer for row in set(fingerprints(catalog, before)) ^ set(fingerprints(catalog, now))}
    moved = before.stations != now.stations
    if "readings" in changed or moved:
        changed |= {"checked", "filled"}
    if not (moved and set(layers) & set(FINAL)) and not any(
        store.rows("freshness/made", layer=layer) for layer in changed & set(layers)
    ):
        return []
    command = "wxetl run" if now.ingest.paths or now.download else "wxetl fill --all"
    if not (moved or changed & set(layers) & set(FINAL)):
        command = (
            "wxetl homogenize --all"
            if "homogenized" in changed & set(layers)
            else "wxetl interpolate, or downscale"
        )
    return [
        f"Out of date: {project.file or FILE_NAME} has settings that no check or fill has followed. Run: {command}"
    ]


def _bearing(config: Config) -> tuple[object, ...]:
    return config.stations, config.days, config.qc, config.fill, config.interpolate, config.homogenize


def layers_in(store: Store, query: str) -> set[str]:
    """Those that a query may show. A user's own view could show any."""
    named = set(re.findall(r"\w+", query.lower()))
    ours = _NEVER_STALE | {view for layer in LAYERS.values() for view in layer.views}
    if named & ({"wx"} | {name.lower() for (name,) in store.rows("meta/object_names")} - ours):
        return set(LAYERS)
    return {name for name, layer in LAYERS.items() if named & set(layer.views)}
