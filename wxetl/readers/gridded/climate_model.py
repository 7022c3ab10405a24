"""A climate model's daily series at the cells nearest to some places, from NetCDF or CSV files."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from wxetl.config import ReadOptions
from wxetl.errors import InputError, UsageError
from wxetl.files.raster import extra
from wxetl.physics import air
from wxetl.physics.earth import in_space
from wxetl.readers.document import Document
from wxetl.readers.gridded.rasters import at_cells, floats, open_netcdf
from wxetl.readers.headers import unit_of
from wxetl.readers.normalise.tidy import tidy
from wxetl.readers.shapes import Content
from wxetl.readers.sources import Source, find_sources
from wxetl.readers.table.finding import PLAIN, first_table
from wxetl.readers.table.general import read_table
from wxetl.readers.table.numbers import numbers
from wxetl.series import DAY, Floats, Ints
from wxetl.variables import VARIABLES

_NAMES = {
    "tas": "tmean", "tasmax": "tmax", "tasmin": "tmin", "pr": "precip", "hurs": "rhmean", "huss": "q", "rsds": "rs",
    "sfcWind": "wind_speed", "wss": "wind_speed", "ps": "pressure", "uas": "east", "vas": "north",
} | {name: name for name in VARIABLES}  # fmt: skip
#: West, south, east and north, in degrees.
Box = tuple[float, float, float, float]


@dataclass(frozen=True)
class Piece:
    """One variable of one file: a column for each cell that some place needs."""

    file: str
    variable: str
    #: Days since 1970.
    days: Ints
    values: Floats
    #: The column of each place.
    columns: Ints
    #: From the farthest place to its cell.
    farthest_km: float = 0


@dataclass(frozen=True)
class ModelRun:
    days: Ints
    pieces: list[Piece]

    def at(self, places: Ints, days: Ints) -> dict[str, Floats]:
        """In wxetl's units; `q` is specific humidity."""
        out: dict[str, Floats] = {}
        for piece in self.pieces:
            _, rows, own = np.intersect1d(days, piece.days, assume_unique=True, return_indices=True)
            out.setdefault(piece.variable, np.full((days.size, places.size), np.nan))[rows] = piece.values[
                np.ix_(own, piece.columns[places])
            ]
        if {"east", "north"} <= out.keys():
            out.setdefault("wind_speed", np.hypot(out["east"], out["north"]))
            out.setdefault("wind_dir", np.degrees(np.arctan2(-out["east"], -out["north"])) % 360)
        # With the model's own pressure, its humidity converts exactly; without, the place's is used later.
        if {"q", "tmean", "pressure"} <= out.keys():
            out.setdefault("rhmean", air.humidity_from_specific(out["tmean"], out["q"], out["pressure"] / 10))
        return out


def real_days(labels: list[tuple[int, int, int]]) -> tuple[Ints, Ints]:
    """Real days for a model's (year, month, day), and the model's row for each.

    A date keeps its label. One that does not exist (30 February) is dropped, and one that the model's
    calendar lacks (a 31st, or 29 February) repeats the day before.
    """
    year, month, day = np.array(labels).T
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    dates = months.astype("datetime64[D]") + day - 1
    rows = np.flatnonzero(dates.astype("datetime64[M]") == months)
    days = dates[rows].astype(np.int64)
    after = dates[rows] + 1
    # In every calendar a month has at least 28 days, so what is lacking is its last real day.
    lacking = (
        (day[rows] >= 28)
        & (after.astype("datetime64[M]") == months[rows])
        & ((after + 1).astype("datetime64[M]") > months[rows])
        & ~np.isin(days + 1, days)
    )
    days, first = np.unique(np.concatenate([days, days[lacking] + 1]), return_index=True)
    return days, np.concatenate([rows, rows[lacking]])[first]


def _nearest(
    cell_lat: Floats, cell_lon: Floats, lat: Floats, lon: Floats, box: Box | None
) -> tuple[Ints, Ints, float]:
    """The cells that are needed, each place's position among them, and the greatest distance in km."""
    from scipy.spatial import KDTree

    usable = ~np.isnan(cell_lat + cell_lon)
    if box:
        west, south, east, north = box
        usable &= (
            (cell_lat >= south)
            & (cell_lat <= north)
            & ((cell_lon - west) % 360 <= ((east - west) % 360 or 360))
        )
    if not usable.any():
        raise InputError(
            "no cell with data lies in the bounding box", "Give --bbox as west,south,east,north."
        )
    metres, found = KDTree(in_space(cell_lat[usable], cell_lon[usable])).query(in_space(lat, lon))
    cells, columns = np.unique(np.flatnonzero(usable)[found], return_inverse=True)
    return cells, columns, float(metres.max()) / 1000


def _coordinate(file: Any, variable: Any, names: tuple[str, ...]) -> Floats:
    """True latitude or longitude at each of a variable's cells, in its own order of dimensions."""
    space = variable.dimensions[1:]
    found = next(
        (
            v
            for name, v in file.variables.items()
            if name.lower() in names and set(v.dimensions) <= set(space)
        ),
        None,
    )
    if found is None:
        raise InputError(
            f"{variable.name} has no coordinate {names[0]}", "Add true latitudes and longitudes to the file."
        )
    values = floats(found).transpose([found.dimensions.index(d) for d in space if d in found.dimensions])
    return np.broadcast_to(
        values.reshape([size if d in found.dimensions else 1 for d, size in zip(space, variable.shape[1:])]),
        variable.shape[1:],
    ).ravel()


def _labels(file: Any, variable: Any) -> list[tuple[int, int, int]]:
    time = file.variables.get(variable.dimensions[0])
    if time is None or "since" not in getattr(time, "units", ""):
        raise InputError(
            f"the first dimension of {variable.name} is not time", "Put time first, with CF units."
        )
    # A stamp at midnight may close its day; the middle of its bounds cannot be mistaken.
    bounds = file.variables.get(getattr(time, "bounds", ""))
    moments = floats(time) if bounds is None else floats(bounds).mean(axis=1)
    try:
        return [
            (t.year, t.month, t.day)
            for t in extra("cftime").num2date(moments, time.units, getattr(time, "calendar", "standard"))
        ]
    except ValueError as error:
        raise InputError(f"its time axis cannot be read ({error})", "Mend its units and calendar.") from None


def _in_our_unit(values: Floats, name: str, unit: str) -> Floats:
    if name == "q":
        return values / 1000 if re.match(r"g ?/? ?kg", unit) else values
    target = "wind_speed" if name in ("east", "north") else name
    parsed = unit_of("fraction" if unit == "1" else re.sub(r"^degrees?_?(?=[CK])", "", unit), target)
    if parsed is None:
        raise InputError(f"'{unit}' is no known unit of {target}", "Set the variable's units attribute.")
    return parsed.convert(values, DAY)


def read_netcdf(path: Path, lat: Floats, lon: Floats, box: Box | None = None) -> list[Piece]:
    pieces = []
    with open_netcdf(path) as file:
        for name, variable in file.variables.items():
            if name not in _NAMES or variable.ndim < 2 or not variable.shape[0]:
                continue
            labels = _labels(file, variable)
            if len(set(labels)) < len(labels):
                raise InputError("it has several values a day", "Give the model's daily output.")
            days, rows = real_days(labels)
            # Cells with no data, such as the sea in a land model, are no candidates.
            cell_lat = np.where(
                np.isnan(floats(variable, 0).ravel()),
                np.nan,
                _coordinate(file, variable, ("lat", "latitude", "nav_lat")),
            )
            cells, columns, farthest = _nearest(
                cell_lat, _coordinate(file, variable, ("lon", "longitude", "nav_lon")), lat, lon, box
            )
            values = at_cells(variable, range(len(labels)), np.unravel_index(cells, variable.shape[1:]))
            values = _in_our_unit(values[rows], _NAMES[name], str(getattr(variable, "units", "")))
            pieces.append(Piece(str(path), _NAMES[name], days, values.astype(np.float32), columns, farthest))
    return pieces


def read_csv(source: Source, lat: Floats, lon: Floats, box: Box | None, options: ReadOptions) -> list[Piece]:
    """A table as `ingest` reads it; each station in it is a cell. Specific humidity is the column q or huss."""
    table = first_table(Document(source, source.read(), options))
    cells = table.cells
    odd = cells.text(cells.find("date", "time") or 0).str.contains(
        r"^\d{4}-02-30|^\d\d([02468][1235679]|[13579][01345789])-02-29|^(19|21)00-02-29"
    )
    cells, content = cells.keep(~odd.fill_null(False).to_numpy()), Content()
    read_table(replace(table, cells=cells), PLAIN, source.name, content)
    series = tidy(content, options, {})
    if any(one.step != DAY for one in series):
        raise InputError("it has several values a day", "Give the model's daily output.")
    ids, columns, farthest = sorted({one.station_id for one in series}), np.zeros(lat.size, int), 0.0
    if len(ids) > 1:
        sites = {record.station_id: (record.lat, record.lon) for record in content.stations}
        position = np.array([sites[i] for i in ids], float)
        if np.isnan(position).any():
            raise InputError(
                "it has several cells, and not all have a position", "Add the columns lat and lon."
            )
        needed, columns, farthest = _nearest(position[:, 0], position[:, 1], lat, lon, box)
        ids = [ids[n] for n in needed]
    found = [(one.station_id, one.variable, one.seconds // DAY, one.values) for one in series]
    if (index := cells.find("q", "huss")) is not None:
        moisture = (
            numbers(cells, index)
            if content.sheets[0].lines.size == cells.lines.size
            else numbers(cells.keep(np.isin(cells.lines, content.sheets[0].lines)), index)
        )
        sheet = content.sheets[0]
        found += [
            (one.station_id, "q", one.seconds // DAY, moisture[np.searchsorted(sheet.lines, one.lines)])
            for one in series
            if one.variable == series[0].variable
        ]
    pieces = []
    for variable in dict.fromkeys(row[1] for row in found):
        own = [row for row in found if row[1] == variable and row[0] in ids]
        stated = np.unique(np.concatenate([np.zeros(0, int), *(row[2] for row in own)]))
        values = np.full((stated.size, len(ids)), np.nan)
        for cell, _, when, amounts in own:
            values[np.searchsorted(stated, when), ids.index(cell)] = amounts
        if stated.size:
            days, rows = real_days(
                [(d.year, d.month, d.day) for d in stated.astype("datetime64[D]").tolist()]
            )
            pieces.append(Piece(str(source), variable, days, values[rows], columns, farthest))
    return pieces


def read_run(paths: list[str], lat: Floats, lon: Floats, box: Box | None, options: ReadOptions) -> ModelRun:
    sources, pieces = [s for s in find_sources(paths)[0] if s.could_be_data or s.name.endswith(".nc")], []
    for source in sources:
        try:
            netcdf = source.name.lower().endswith((".nc", ".nc4"))
            pieces += (
                read_netcdf(source.path, lat, lon, box)
                if netcdf
                else read_csv(source, lat, lon, box, options)
            )
        except InputError as error:
            raise error.within(str(source)) from None
    if not pieces:
        raise UsageError(
            f"{', '.join(paths)}: no variable was found, such as tas, tasmax, tasmin, pr, huss, rsds or sfcWind."
        )
    for n, piece in enumerate(pieces):
        for other in pieces[:n]:
            if (
                other.variable == piece.variable
                and np.intersect1d(piece.days, other.days, assume_unique=True).size
            ):
                raise InputError(
                    f"its days of {piece.variable} are also in {other.file}",
                    "Give one model run at a time.",
                    file=piece.file,
                )
    days = np.unique(np.concatenate([piece.days for piece in pieces]))
    if days.size < 2 or np.median(np.diff(days)) > 1:
        raise InputError("its values are not daily", "Give the model's daily output.", file=pieces[0].file)
    return ModelRun(days, pieces)
