"""What a page is made of: sections that hold charts, tables and sentences."""

import base64
import html
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

import numpy as np
import polars as pl

from wxetl.outputs.templating import number, render
from wxetl.outputs.text import as_text, for_spreadsheets, safe_name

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
class Section:
    title: str
    blocks: list[Chart | Table | Text]

    @property
    def anchor(self) -> str:
        return safe_name(self.title.lower(), plain=True)


def write_page(path: Path, root: str, title: str, subtitle: str, sections: list[Section]) -> None:
    """The page, and its tables as CSV in a folder beside it. `root` leads back to the report's top."""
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
        "report/page.html", root=root, title=title, subtitle=subtitle, sections=sections, tables=tables.name
    )
    path.write_text(page, encoding="utf-8")
