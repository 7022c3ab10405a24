"""What a page is made of: sections that hold charts, tables and sentences."""

import base64
import html
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal

import numpy as np
import polars as pl

from wxetl.outputs.templating import number, render
from wxetl.outputs.text import as_text, for_spreadsheets, safe_name
from wxetl.series import stamp

Json = dict[str, Any]


def packed(values: Any, kind: Literal["f4", "f8"] = "f4") -> Json:
    """An array as Plotly reads it, in a third of the space of its digits."""
    return {"dtype": kind, "bdata": base64.b64encode(np.asarray(values, "<" + kind).tobytes()).decode()}


def label(text: str) -> str:
    """Users' text for a chart, where Plotly would read tags in it."""
    return html.escape(text, quote=False)


@dataclass(frozen=True)
class Chart:
    title: str
    traces: list[Json]
    x: str
    y: str
    layout: Json = field(default_factory=dict)
    #: wide charts take a row of their own; the others share one.
    wide: bool = False
    height: int = 320
    note: str = ""
    #: It is shown only while this variable is chosen.
    variable: str = ""
    kind = "chart"

    @property
    def figure(self) -> Json:
        axes = {
            name: {"title": {"text": text}} | self.layout.get(name, {})
            for name, text in (("xaxis", self.x), ("yaxis", self.y))
        }
        return {"data": self.traces, "layout": self.layout | axes}


@dataclass(frozen=True)
class Table:
    #: Also names its CSV file.
    name: str
    title: str
    rows: pl.DataFrame
    #: For the columns of fractions; 1 where it is not given.
    decimals: dict[str, int] = field(default_factory=dict)
    #: Where each first cell leads.
    links: dict[str, str] = field(default_factory=dict)
    footer: pl.DataFrame | None = None
    most: int = 500
    kind = "table"

    def cells(self, frame: pl.DataFrame) -> list[list[str]]:
        def text(name: str, value: Any) -> str:
            if isinstance(value, float):
                return number(value, self.decimals.get(name, 1))
            return (
                "-"
                if value is None
                else value.isoformat(" ", "minutes")
                if isinstance(value, datetime)
                else str(value)
            )

        return [
            [text(name, value) for name, value in row.items()]
            for row in frame.head(self.most).iter_rows(named=True)
        ]


@dataclass(frozen=True)
class Text:
    text: str
    #: A command that would add what is lacking.
    command: str = ""
    kind = "text"


@dataclass(frozen=True)
class Viewer:
    """The chart of a station's series, which the page draws from their data files."""

    #: What report/series.js needs to know.
    config: Json
    kind = "viewer"


@dataclass(frozen=True)
class Episodes:
    """Rows of the findings view, each with a `link` to its place in a viewer."""

    title: str
    rows: list[Json]
    #: How many there are in all.
    count: int
    #: They are one station's, and can be accepted or rejected here.
    own: bool
    kind = "episodes"

    @classmethod
    def of(
        cls, title: str, findings: pl.DataFrame, most: int, links: dict[str, str] | None = None
    ) -> "Episodes":
        rows = []
        for row in findings.head(most).iter_rows(named=True):
            first, last = (
                time and int(time.replace(tzinfo=UTC).timestamp())
                for time in (row["first_time"], row["last_time"])
            )
            begin, end = (time is not None and stamp(time, row["step_s"]) for time in (first, last))
            place = f"#series/{row['variable']}/{row['step_s']}/{first}/{first if last is None else last}"
            when = f"from {begin}" if last is None else begin if first == last else f"{begin} to {end}"
            rows.append(row | {"when": when, "link": (links[row["station_id"]] if links else "") + place})
        return cls(title, rows, findings.height, links is None)


Block = Chart | Table | Text | Viewer | Episodes


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]

    @property
    def anchor(self) -> str:
        return safe_name(self.title.lower(), plain=True)


def write_page(
    path: Path, root: str, title: str, subtitle: str, sections: list[Section], series: Sequence[Json] = ()
) -> None:
    """The page, and its tables as CSV in a folder beside it. `root` leads back to the report's top.

    `series` are those to choose from, if the page shows one at a time.
    """
    tables = path.with_name(f"{path.stem}.tables")
    tables.mkdir(parents=True, exist_ok=True)
    for block in (block for section in sections for block in section.blocks if isinstance(block, Table)):
        rows = (
            block.rows
            if block.footer is None
            else pl.concat([block.rows, block.footer], how="vertical_relaxed")
        )
        cells = for_spreadsheets(rows.with_columns(pl.col(pl.Float64).round(5)))
        cells = cells.with_columns(pl.col(pl.Datetime).dt.strftime("%Y-%m-%d %H:%M:%S")).cast(pl.String)
        text = render("report/table.csv", columns=map(as_text, rows.columns), rows=cells.iter_rows())
        # The byte order mark makes Excel read it as UTF-8.
        (tables / f"{block.name}.csv").write_text(text, encoding="utf-8-sig", newline="")
    page = render(
        "report/page.html",
        root=root,
        title=title,
        subtitle=subtitle,
        sections=sections,
        tables=tables.name,
        series=series,
    )
    path.write_text(page, encoding="utf-8")
