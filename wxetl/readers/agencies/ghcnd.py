"""GHCN-Daily: .dly files, the headerless CSV by year or station, and ghcnd-stations.txt."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from wxetl.errors import InputError
from wxetl.readers.agencies.common import fixed_column, with_masts
from wxetl.readers.document import Document
from wxetl.readers.shapes import Content, Flags, Sheet, StationRecord
from wxetl.readers.table.cells import Cells, delimiter_of, read_cells
from wxetl.readers.table.columns import checked, flags_from, station_ids
from wxetl.readers.table.dates import make_dates, parse_stamps
from wxetl.readers.table.numbers import number, numbers
from wxetl.series import DAY, Flag

ELEMENTS = {
    "TMAX": ("tmax", "0.1C"), "TMIN": ("tmin", "0.1C"), "TAVG": ("tmean", "0.1C"), "ADPT": ("tdew", "0.1C"),
    "PRCP": ("precip", "0.1mm"), "MDPR": ("precip", "0.1mm"), "AWND": ("wind_speed", "0.1m/s"),
    "AWDR": ("wind_dir", "degrees"), "RHAV": ("rhmean", "%"), "RHMX": ("rhmax", "%"), "RHMN": ("rhmin", "%"),
    "ASTP": ("pressure", "0.1hPa"), "ASLP": ("slp", "0.1hPa"), "TSUN": ("sunshine", "min"),
    "SNOW": ("snowfall", "mm"), "SNWD": ("snow_depth", "mm"),
    "WSFG": ("wind_gust", "0.1m/s"), "WSF5": ("wind_gust", "0.1m/s"),
}  # fmt: skip
#: Where a day has both, the second counts.
_OUTRANKED = {"PRCP": "MDPR", "WSF5": "WSFG"}
_ID = r"[A-Z]{2}[A-Z0-9][A-Za-z0-9_-]{8}"
_CSV_HEADER = ["ID", "DATE", "ELEMENT", "DATA_VALUE", "M_FLAG", "Q_FLAG", "S_FLAG", "OBS_TIME"]
_DLY_WIDTH = 269


def _first_line(document: Document) -> str:
    return next((line for line in document.head if line.strip()), "")


def _is_dly(document: Document) -> bool:
    return re.match(rf"{_ID}\d{{6}}[A-Z][A-Z0-9*]{{3}}[ \d-]{{5}}", _first_line(document)) is not None


def recognises(document: Document) -> bool:
    line = re.sub(r"[;\t]", ",", _first_line(document)).replace('"', "").replace(" ", "")
    return (
        _is_dly(document)
        or re.match(rf"{_ID},\d{{8}},[A-Z0-9]{{4}},|ID,DATE,ELEMENT,DATA_VALUE", line) is not None
    )


def flags_of(measurement: pl.Series, quality: pl.Series) -> Flags:
    """Any quality flag is a failed check. P is a missing value presumed to be 0."""
    return np.maximum(
        flags_from(measurement, {"T": Flag.TRACE, "P": Flag.ESTIMATED}),
        flags_from(quality, {"": Flag.NONE}, Flag.FAILED),
    )


def read(document: Document) -> Content:
    rows, content = _dly(document) if _is_dly(document) else _csv(document), Content()
    rows = _with_canadian_gusts(rows)
    content.unused = sorted(set(rows["element"].unique()) - {*ELEMENTS, "DAPR"})
    keys = ["id", "date"]
    for element, (variable, unit) in ELEMENTS.items():
        own = rows.filter(element=element)
        if element in _OUTRANKED:
            own = own.join(
                rows.filter(element=_OUTRANKED[element]), on=keys, how="anti", maintain_order="left"
            )
        column = fixed_column(
            element, variable, own["value"].to_numpy(), unit, flags_of(own["measurement"], own["quality"])
        )
        if element == "MDPR":
            days = own.select(keys).join(
                rows.filter(element="DAPR").unique(keys), on=keys, how="left", maintain_order="left"
            )
            flags = np.maximum(column.flags, Flag.ACCUMULATED).astype(np.uint8)  # type: ignore[arg-type]
            column = replace(
                column,
                flags=flags,
                spans=days["value"].fill_null(0).clip(0, 1000).to_numpy().astype(np.int16),
            )
        if own.height:
            content.sheets.append(Sheet(own["id"], own["date"], own["line"].to_numpy(), [column], DAY))
    # Its wind is that of airports, as in NOAA's other products.
    return with_masts(content, rows.filter(element="AWND")["id"].unique())


def _with_canadian_gusts(rows: pl.DataFrame) -> pl.DataFrame:
    """Some versions hold Canada's gusts in tenths of km/h, not of m/s, with 0 for any under 31 km/h."""
    value, gust = pl.col("value"), (pl.col("element") == "WSFG") & pl.col("id").str.starts_with("CA")
    if not rows.select(gust.any()).item():
        return rows
    whole_kmh = (~gust | (value == 0) | ((value % 10 == 0) & (value >= 280))).all().over("id")
    return rows.remove(gust & (value == 0)).with_columns(
        value=pl.when(gust & whole_kmh).then(value / 3.6).otherwise(value)
    )


def _csv(document: Document) -> pl.DataFrame:
    cells = read_cells(document, delimiter_of(_first_line(document)), -1, _CSV_HEADER).rectangular(least=7)
    columns = {
        "id": station_ids(cells, 0),
        "date": parse_stamps(cells, 1),
        "element": cells.text(2).fill_null(""),
    }
    rest = {
        "value": numbers(cells, 3),
        "measurement": cells.text(4),
        "quality": cells.text(5),
        "line": cells.lines,
    }
    return pl.DataFrame(columns | rest).filter(pl.col("value") != -9999)


def _dly(document: Document) -> pl.DataFrame:
    lines = (
        pl.DataFrame({"text": document.lines})
        .with_row_index("line", 1)
        .filter(pl.col("text").str.strip_chars() != "")
    )
    text = pl.col("text").str.strip_chars_end()
    # Editors strip the blank flags at the end of a line.
    bad = lines.filter(
        ~text.str.len_chars().is_between(_DLY_WIDTH - 3, _DLY_WIDTH) | ~text.str.contains(rf"^{_ID}\d{{6}}")
    )
    if bad.height:
        raise InputError(
            f"the line is not a station, month and element with 31 values in {_DLY_WIDTH} characters",
            "The file may be cut off or garbled; download it again.",
            bad["line"][0],
        )
    text = pl.col("text")
    heads = {"id": (0, 11), "year": (11, 4), "month": (15, 2), "element": (17, 4)}
    rows = (
        lines.select(
            "line",
            **{name: text.str.slice(*at) for name, at in heads.items()},
            day=pl.int_ranges(1, 32),
            block=text.str.slice(21).str.pad_end(248).str.extract_all(".{8}").list.head(31),
        )
        .explode("day", "block")
        .with_columns(
            **{
                name: pl.col("block").str.slice(*at).str.strip_chars()
                for name, at in {"value": (0, 5), "measurement": (5, 1), "quality": (6, 1)}.items()
            }
        )
        .filter(pl.col("value") != "-9999")
    )
    cells = Cells(["value"], [rows["value"]], rows["line"].to_numpy())
    dates = make_dates(rows["year"], rows["month"], rows["day"])
    if dates.has_nulls():
        raise cells.error(
            dates.is_null(), 0, "the value {} stands on a day that does not exist", "Download the file again."
        )
    return rows.select("id", "element", "measurement", "quality", "line", date=dates, value=numbers(cells, 0))


def recognises_list(document: Document) -> bool:
    return (
        re.match(rf"{_ID} [ \d-]{{3}}\.\d{{4}} [ \d-]{{4}}\.\d{{4}} [ \d-]{{4}}\.\d ", _first_line(document))
        is not None
    )


def read_list(document: Document) -> Content:
    records = []
    for n, line in enumerate(document.lines, 1):
        if line.strip():
            lat, lon, elevation = number(line[12:20]), number(line[21:30]), number(line[31:37])
            if lat is None or lon is None or len(line) < 38:
                raise InputError(
                    "the line has no position where the list keeps it", "Download the list again.", n
                )
            records.append(
                checked(
                    StationRecord(
                        line[:11],
                        line[41:71].strip() or None,
                        lat,
                        lon,
                        elevation,
                        line[38:40].strip() or None,
                    ),
                    n,
                )
            )
    return Content(stations=records)
