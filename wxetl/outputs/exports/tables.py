"""CSV and Parquet, with the origin, basis and quality of each value."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import polars as pl

from wxetl.outputs.exports.dataset import Dataset
from wxetl.outputs.text import for_spreadsheets


def frames(data: Dataset) -> Iterator[pl.DataFrame]:
    for rows in data.parts():
        table = rows
        if data.settings.layout == "wide":
            # These come last, so that a script that counts columns finds the others where they were.
            later = [column for column in ("basis", "quality") if column in rows.columns]
            last = [f"{name}_{column}" for column in later for name in data.variables]
            table = data.wide(rows, ("origin", *later)).select(pl.exclude(last), *last)
        elif "quality" in rows.columns:
            table = rows.select(pl.exclude("quality"), "quality")
        yield table if data.daily else table.with_columns(pl.col("time").dt.replace_time_zone("UTC"))


def write_csv(data: Dataset, path: Path) -> None:
    with path.open("wb") as file:
        for n, frame in enumerate(frames(data)):
            for_spreadsheets(frame).write_csv(
                file, include_header=n == 0, datetime_format="%Y-%m-%dT%H:%M:%SZ"
            )


def write_parquet(data: Dataset, path: Path) -> None:
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        parts: list[Path] = []
        for frame in frames(data):
            parts.append(Path(folder, f"{len(parts)}.parquet"))
            frame.write_parquet(parts[-1], compression="lz4")
        pl.scan_parquet(parts, glob=False).sink_parquet(
            path, maintain_order=True, metadata={"credits": " ".join(data.credits)} if data.credits else None
        )
