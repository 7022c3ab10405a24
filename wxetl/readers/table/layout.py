"""What each column of a table is: by the user's word, by a profile, or by its name where the values bear that out."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

import polars as pl

from wxetl.config import ReadOptions
from wxetl.errors import InputError
from wxetl.readers.headers import (
    BRACKETS,
    MAPPED,
    PROFILED,
    Heading,
    bare,
    heading,
    plain_words,
    recognise,
)
from wxetl.readers.profiles import UNSETTLED, Profile, Rule
from wxetl.readers.shapes import NotDataError
from wxetl.readers.table.cells import Cells
from wxetl.readers.table.stacked import Table
from wxetl.variables import VARIABLES

CLOCK = ("date", "time", "year", "month", "day", "day_of_year", "hour", "minute")
_PLACE = ("station_id", "name", "lat", "lon", "elevation")
_WIDE = str.maketrans("（）", "()")
_DATE = r"^\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}"


@dataclass(frozen=True)
class Layout:
    cells: Cells
    names: list[str]
    headings: list[Heading]
    #: The column of each role and variable.
    at: dict[str, int]
    profile: Profile

    @property
    def options(self) -> ReadOptions:
        return self.cells.options

    def label(self, index: int) -> str:
        """What --column knows it by."""
        name = self.cells.header[index]
        return name if name and self.cells.header.count(name) == 1 else str(index + 1)


def lay_out(table: Table, profile: Profile, legend: dict[str, str]) -> Layout:
    cells = table.cells
    headings = [_heading(table, n, profile, legend) for n in range(len(cells.header))]
    layout = Layout(cells, table.names, headings, {}, profile)
    if not profile.title:
        layout = replace(layout, headings=_borne_out(layout))
        cells.whole.agree("what its columns are; --column settles that", layout.headings)
    at = _chosen(layout)
    if "value" in at and "variable" not in at and at.keys() & VARIABLES.keys():
        del at["value"]
    if not at.keys() & {"date", "year", "time"}:
        # Data frames are saved with their dates unnamed, and "Day" may hold whole dates.
        dated = [n for n in (at.pop("day", 0), *range(len(headings))) if _holds(cells, n, _DATE, 5)]
        if not dated or (dated[0] and headings[dated[0]].target != "day"):
            raise (InputError if at.keys() & {*VARIABLES, "value"} else NotDataError)(
                f"none of the columns ({', '.join(cells.header[:12])}) is known as a date",
                "Name it with --column NAME=date.",
                cells.header_line,
                fix={"columns": {layout.label(dated[0]): "date"}} if dated else None,
            )
        at["date"] = dated[0]
    return replace(layout, at=at)


def _heading(table: Table, index: int, profile: Profile, legend: dict[str, str]) -> Heading:
    name, shown, options = table.names[index], table.cells.header[index], table.cells.options
    found = heading(name, options, shown, str(index + 1))
    said = table.units[index] or legend.get(shown.lower())
    if not profile.title:
        return replace(found, unit_text=found.unit_text or said)
    rank, rule, captured = _rule_for(profile, name, index)
    brackets = re.findall(BRACKETS, name)
    said = captured or said or found.unit_text or (brackets[-1] if brackets else None)
    if found.rank == MAPPED:
        target = str(found.target)
        alike = (
            rule
            and target in VARIABLES
            and rule.to in VARIABLES
            and VARIABLES[rule.to].quantity == VARIABLES[target].quantity
        )
        # A source with fixed units may count in tenths.
        unsettled = (
            Rule.model_construct(to=target, unit=UNSETTLED) if profile.fixed_units and not said else None
        )
        return replace(found, unit_text=said, rule=rule if alike else unsettled)
    if rule:
        return Heading(rule.to, said, PROFILED + rank, rule=rule)
    usual = found.target in (*CLOCK, *_PLACE) or (
        found.target in VARIABLES and bool(VARIABLES[str(found.target)].declaration)
    )
    return replace(found, unit_text=said) if usual else Heading(None, said)


def _rule_for(profile: Profile, name: str, index: int) -> tuple[int, Rule | None, str | None]:
    """The first rule that fits, its place, and the unit that it found in the name."""
    for rank, (key, rule) in enumerate(profile.columns.items()):
        if key == str(index + 1) or key.lower() == name.lower():
            return rank, rule, None
        if hit := fits(key, name):
            return rank, rule, hit.groupdict().get("unit")
    return 0, None, None


@lru_cache(maxsize=1 << 15)
def fits(pattern: str, name: str) -> re.Match[str] | None:
    """A profile's pattern may be for the name as it is, or for its plain words without the brackets."""
    with suppress(re.error):
        plain, name = " ".join(plain_words(bare(name))), name.translate(_WIDE)
        return re.fullmatch(pattern, name, re.IGNORECASE) or re.fullmatch(pattern, plain, re.IGNORECASE)
    return None


def _chosen(layout: Layout) -> dict[str, int]:
    cells, headings = layout.cells, layout.headings
    at: dict[str, int] = {}
    unclear = set()
    # One who maps a logger's columns has chosen among its sensors.
    mapped = layout.profile.guessed and any(
        one.rank == MAPPED and one.target in VARIABLES for one in headings
    )
    for n, found in sorted(enumerate(headings), key=lambda pair: pair[1].rank):
        if found.target is None or found.target == "ignore":
            continue
        first = at.setdefault(found.target, n)
        if first != n and found.target in VARIABLES and headings[first].rank == found.rank:
            if found.rank != MAPPED and (VARIABLES[found.target].minor or mapped):
                unclear.add(found.target)
                continue
            choice = (
                {layout.label(first): found.target} if found.rank != MAPPED else {layout.label(n): "ignore"}
            )
            raise InputError(
                f"columns '{cells.header[first]}' and '{cells.header[n]}' both look like {found.target}",
                f"Choose with --column '{layout.label(first)}={found.target}', or rename one.",
                cells.header_line,
                fix={"columns": choice},
            )
    return {target: n for target, n in at.items() if target not in unclear}  # they are listed as unused


def _holds(cells: Cells, index: int, pattern: str, rows: int = 500) -> bool:
    sample = cells.part([cells.columns[index].head(rows)]).text(0).drop_nulls()
    return cells.whole.first((pattern, index), len(sample) > 0 and sample.str.contains(pattern).all())


def _sample(cells: Cells, index: int) -> pl.Series:
    text = cells.columns[index].gather_every(1 + cells.lines.size // 2003).cast(pl.String)
    return (
        text.str.strip_chars().str.replace(",", ".").cast(pl.Float64, strict=False).drop_nulls().drop_nans()
    )


def _borne_out(layout: Layout) -> list[Heading]:
    """Short names mean different things in different sources."""
    cells, headings = layout.cells, list(layout.headings)
    targets = {found.target for found in headings}
    clock = [n for n, found in enumerate(headings) if found.target in CLOCK] or [0]
    for n, found in enumerate(layout.headings):
        key = "".join(plain_words(layout.names[n]))
        if found.rank == MAPPED or found.target is None:
            continue
        if not targets & {*VARIABLES, "value"} and n not in clock and _are_readings(cells, n, found.target):
            headings[n] = Heading(None)  # each column is a station, and this one is called Nome or Long
        elif key in ("id", "code", "codigo") and not _parts_stations(cells, n, clock):
            headings[n] = Heading("ignore" if key == "id" else None)
        elif key == "hr" and not targets & {"hour", "time"} and _counts_hours(cells, n, clock):
            headings[n] = Heading("hour")
        elif key == "tx" and cells.lines.size > 20 and _sample_kinds(cells, n) == 1:
            headings[n] = Heading(None)  # a transmitter's number
        elif layout.names[n].endswith("_F") and _marks_filling(layout.names):
            headings[n] = replace(found, unit_text=None, needs_unit=True)
    return headings


def _sample_kinds(cells: Cells, index: int) -> int:
    return cells.whole.kinds(("sample", index), _sample(cells, index).unique())


def _are_readings(cells: Cells, index: int, role: str) -> bool:
    fractions = cells.whole.any(("fractions", index), (_sample(cells, index) % 1 != 0).any())
    return _sample_kinds(cells, index) > 1 and (role == "name" or fractions)


def _times(cells: Cells, clock: list[int]) -> int:
    return pl.DataFrame({str(n): cells.columns[n] for n in clock}).n_unique()


def _counts_hours(cells: Cells, index: int, clock: list[int]) -> bool:
    return _sample(cells, index).is_between(0, 24).all() and _times(cells, clock) <= cells.lines.size / 2


def _marks_filling(names: list[str]) -> bool:
    """In flux data, _F is no unit: it marks a column whose gaps have been filled."""
    others = [name for name in names if not recognise(name).target]
    return any(re.search(r"^(P|PA|WS|VPD|[SL]W_IN)_F$|_F_(MDS|QC)$", name) for name in others)


def _parts_stations(cells: Cells, index: int, clock: list[int]) -> bool:
    """A station's column is the same all along, or tells apart the rows of one time, or changes once a station."""
    column = cells.columns[index]
    kinds, times = column.n_unique(), _times(cells, clock)
    if kinds == 1 or times == 1:
        return True
    if times <= 0.75 * len(column):
        return kinds < len(column) or not _holds(cells, index, r"^\d+$")
    return kinds == column.rle().len() and len(column) >= 2 * kinds
