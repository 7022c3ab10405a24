"""Interpolated and downscaled weather, as an export takes it: each point is a station without readings."""

from collections.abc import Iterator

import polars as pl

from wxetl.config import ExportSettings
from wxetl.errors import UsageError, suggest
from wxetl.outputs.exports.dataset import Dataset
from wxetl.outputs.exports.invented import Invented
from wxetl.steps.places.derived import told
from wxetl.variables import VARIABLES
from wxetl.warehouse.store import Store

_COMMANDS = {"points": "wxetl interpolate --points FILE", "projection": "wxetl downscale"}
_NOTES = {
    "points": "All values are interpolated from the stations.",
    "projection": "All values are a climate model's, corrected. They stand for the climate, and not for their day.",
}
#: If some were derived.
_MIXED = {
    "points": "The values are interpolated from the stations, or derived as noted.",
    "projection": "The values are a climate model's, corrected, except as noted. They stand for the climate, and not "
    "for their day.",
}


def places_dataset(
    store: Store, chosen: list[str], settings: ExportSettings, invented: Invented | None
) -> Dataset:
    source = settings.source
    places = store.frame("export/places", source=source)
    if places.is_empty():
        raise UsageError(f"The warehouse holds nothing for --source {source}. Run: {_COMMANDS[source]}")
    for point_id in sorted(set(chosen) - set(places["station_id"])):
        raise UsageError(
            f"--source {source} has no point '{point_id}'. {suggest(point_id, places['station_id'])}"
        )
    places = places.filter(pl.col("station_id").is_in(chosen)) if chosen else places
    held = set(places["variables"].explode())
    variables = [name for name in VARIABLES if name in held and name in (settings.variables or VARIABLES)]
    if not variables:
        raise UsageError("The chosen points have no values of those variables.")
    ids, period = places["station_id"].to_list(), {"first": settings.start, "last": settings.end}
    first, last = places.select(pl.min("first_date"), pl.max("last_date")).row(0)
    size = max(1, store.budget.rows // ((last - first).days + 1) // len(variables))

    def parts() -> Iterator[pl.DataFrame]:
        empty = True
        for start in range(0, len(ids), size):
            own = ids[start : start + size]
            rows = store.frame(
                "export/place_values", source=source, point_ids=own, variables=variables, **period
            )
            if rows.height:
                empty = False
                yield (invented.screened(rows) if invented else rows).drop("share_climate")
        if empty:
            raise UsageError(f"The chosen points have no values in that period, only from {first} to {last}.")

    derived = store.rows(
        "export/place_derivations", source=source, point_ids=ids, variables=variables, **period
    )
    data = Dataset(
        places.drop("variables", "first_date", "last_date"),
        variables,
        True,
        settings,
        parts,
        lambda _, point_id: store.frame("export/place_pet", source=source, point_id=point_id),
        notes=[(_MIXED if derived else _NOTES)[source]],
    )
    for point_id, variable, made_from, always in derived:
        data.note_at({"station_id": point_id}, told(source, variable, made_from, always))
    if (settings.start or first) < first or (settings.end or last) > last:
        data.notes.append(f"The values run from {first} to {last} only.")
    return data
