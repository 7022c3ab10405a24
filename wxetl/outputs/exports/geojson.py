"""GeoJSON: the stations as points, with their coverage in plain fields that a GIS can style by."""

import json
from pathlib import Path
from typing import Any

import polars as pl

from wxetl.outputs.exports.dataset import Dataset

_SHARES = {"observed": ["observed", "corrected"], "estimated": ["estimated"], "derived": ["derived"]}


def _coverage(data: Dataset, rows: pl.DataFrame) -> dict[str, Any]:
    known = pl.col("value").is_not_null()
    shares = [(known & pl.col("origin").is_in(origins)).alias(name) for name, origins in _SHARES.items()]
    shares = [share.mean().round(4) for share in (*shares, (~known).alias("missing"))]
    by_variable = rows.group_by("variable").agg(shares).rows_by_key("variable", named=True, unique=True)
    first, last = (rows[data.times][n].isoformat() + "Z" * (not data.daily) for n in (0, -1))
    found = {
        "first": first,
        "last": last,
        "variables": " ".join(n for n in data.variables if n in by_variable),
    }
    found |= rows.select(shares).row(0, named=True)
    for name in data.variables:
        found |= {f"{name}_{kind}": by_variable.get(name, {}).get(kind) for kind in (*_SHARES, "missing")}
    return found


def write(data: Dataset, path: Path) -> None:
    features = []
    for site, rows in data.each_station():
        placed = site["lat"] is not None and site["lon"] is not None
        if not placed:
            data.warn_at(site, "No position, so no geometry. Give one with 'wxetl ingest --stations FILE'")
        feature = {
            "type": "Feature",
            "id": site["station_id"],
            "geometry": {"type": "Point", "coordinates": [site["lon"], site["lat"]]} if placed else None,
            "properties": site | _coverage(data, rows),
        }
        features.append(json.dumps(feature, ensure_ascii=False))
    listed = ",\n".join(features)
    path.write_text(f'{{"type": "FeatureCollection", "features": [\n{listed}\n]}}\n', "utf-8", newline="\n")
