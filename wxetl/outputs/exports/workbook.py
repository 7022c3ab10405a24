"""Excel: the values, and a sheet of stations."""

from pathlib import Path
from typing import Any

import xlsxwriter

from wxetl.errors import WxetlError
from wxetl.outputs.exports.dataset import Dataset
from wxetl.outputs.exports.tables import frames
from wxetl.variables import VARIABLES

_MOST_ROWS = 1_048_575


def write(data: Dataset, path: Path) -> None:
    options: dict[str, object] = {
        "constant_memory": True,
        "strings_to_formulas": False,
        "strings_to_urls": False,
        "remove_timezone": True,
        "tmpdir": str(path.parent),
        "default_date_format": "yyyy-mm-dd" if data.daily else "yyyy-mm-dd hh:mm",
    }
    try:
        with xlsxwriter.Workbook(path, options) as book:
            sheet, row = None, _MOST_ROWS
            for frame in frames(data):
                header = [
                    f"{n} ({VARIABLES[n].unit})" if n in VARIABLES else "time (UTC)" if n == "time" else n
                    for n in frame.columns
                ]
                for values in frame.iter_rows():
                    if sheet is None or row == _MOST_ROWS:  # the rest goes on in another sheet
                        sheet, row = (
                            _sheet(book, f"values {len(book.worksheets()) + 1}".removesuffix(" 1"), header),
                            0,
                        )
                    row += 1
                    # Excel has no dates before March 1900.
                    sheet.write_row(
                        row,
                        0,
                        values if values[1].year > 1900 else (values[0], str(values[1])[:19], *values[2:]),
                    )
            sites = data.stations.select("station_id", "name", "lat", "lon", "elevation")
            sheet = _sheet(book, "stations", sites.columns)
            for row, values in enumerate(sites.iter_rows(), 1):
                sheet.write_row(row, 0, values)
            if data.credits:
                _sheet(book, "credits", ["credits"]).write_column(1, 0, data.credits)
    except xlsxwriter.exceptions.XlsxFileError as error:
        raise WxetlError(
            f"The workbook cannot be written: {error}. Export fewer stations, or use CSV."
        ) from None


def _sheet(book: Any, name: str, header: list[str]) -> Any:
    sheet = book.add_worksheet(name)
    # Without this, text like {=1+1} would still become an array formula.
    sheet.add_write_handler(str, lambda target, *cell: target.write_string(*cell))
    sheet.set_column(0, len(header) - 1, 16)
    sheet.freeze_panes(1, 0)
    sheet.write_row(0, 0, header, book.add_format({"bold": True}))
    return sheet
