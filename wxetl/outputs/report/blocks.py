"""What a page is made of: sections that hold charts, tables and sentences."""

import base64
import csv
import html
import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal

import numpy as np
import polars as pl
from markupsafe import Markup

from wxetl.outputs.templating import render
from wxetl.outputs.text import as_cell, as_text, safe_name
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

    def lines(self, frame: pl.DataFrame, linked: bool) -> Markup:
        """Its rows as HTML. A template would take ten times as long over them."""
        columns = []
        for n, column in enumerate(
            (frame.head(self.most) if frame.height > self.most else frame).iter_columns()
        ):
            values = column.to_list()
            if column.dtype.is_numeric():
                spec = f"z.{self.decimals.get(column.name, 1)}f" if column.dtype.is_float() else "d"
                columns.append(
                    ['<td class="n">' + ("-" if v is None or v != v else format(v, spec)) for v in values]
                )
            else:
                columns.append([_cell(value, self.links if linked and n == 0 else {}) for value in values])
        return Markup("".join(f"<tr>{'</td>'.join(row)}</td></tr>\n" for row in zip(*columns)))

    def write(self, path: Path) -> None:
        """All its rows as CSV. The byte order mark makes Excel read it as UTF-8."""
        frame = (
            self.rows if self.footer is None else pl.concat([self.rows, self.footer], how="vertical_relaxed")
        )
        with path.open("w", encoding="utf-8-sig", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(map(as_text, frame.columns))
            writer.writerows(zip(*map(_for_csv, frame.iter_columns())))


def _cell(value: object, links: dict[str, str]) -> str:
    text = (
        "-"
        if value is None
        else value.isoformat(" ", "minutes")
        if isinstance(value, datetime)
        else str(value)
    )
    shown = (
        f'<a href="{html.escape(links[text])}">{html.escape(text)}</a>'
        if text in links
        else html.escape(text)
    )
    return ('<td class="long">' if len(text) > 50 else "<td>") + shown


def _for_csv(column: pl.Series) -> list[Any]:
    values = column.to_list()
    if column.dtype.is_float():
        return [value and round(value, 5) for value in values]
    return [value and as_cell(value) for value in values] if column.dtype == pl.String else values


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
            when = f"from {begin}" if last is None else begin if first == last else f"{begin} to {end}"
            stretches = sorted(
                (part["variable"], *(int(time.replace(tzinfo=UTC).timestamp()) for time in span))
                for part in row["stretches"] or ()
                for span in zip(sorted(part["firsts"]), sorted(part["lasts"]))
            )
            # What the link marks can be rejected at a click, so it must hold no sound reading.
            worst = row["worst_time"] and row["worst_time"].replace(tzinfo=UTC).timestamp()
            marked = [
                span for name, *span in stretches if name == row["variable"] and span[0] <= worst <= span[1]
            ]
            first, last = marked[0] if marked else (first, first if last is None else last)
            place = f"#series/{row['variable']}/{row['step_s']}/{first}/{last}"
            link = (links[row["station_id"]] if links else "") + place
            rows.append(row | {"when": when, "link": link, "stretches": json.dumps(stretches)})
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
        block.write(tables / f"{block.name}.csv")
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
