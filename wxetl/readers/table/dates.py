"""Cells as dates and times. The result is a Date, a local Datetime, or a Datetime in UTC."""

import re
from datetime import date
from functools import lru_cache

import numpy as np
import polars as pl

from wxetl.config import parse_step
from wxetl.errors import InputError
from wxetl.readers.headers import plain_words
from wxetl.readers.normalise.dating import check_year
from wxetl.readers.table.cells import Cells
from wxetl.readers.table.numbers import numbers
from wxetl.readers.whole import Whole

# English, French, Spanish, Portuguese, German, Italian, Dutch, Indonesian and Russian. Any start of three letters or
# more will do.
_MONTHS = (
    "january janvier enero janeiro januar janner gennaio januari январь",
    "february fevrier febrero fevereiro februar febbraio februari pebruari февраль",
    "march mars marzo marco marz maerz mrz maart mrt maret март", "april avril abril aprile апрель",
    "may mai mayo maio maggio mei маи", "june juin junio junho juni giugno июнь",
    "july juillet julio julho juli luglio июль", "august aout agosto augustus agustus agt ags август",
    "september septembre septiembre setembro setiembre settembre сентябрь",
    "october octobre octubre outubro oktober ottobre октябрь", "november novembre noviembre novembro nopember ноябрь",
    "december decembre diciembre dezembro dezember dicembre desember декабрь",
)  # fmt: skip
_TIME = (
    r"(?:[t\s,_]+(?<hour>\d{1,2})(?:[:h.]?(?<minute>\d\d)(?::?(?<second>\d\d)(?:[.,"
    r"]\d+)?)?)?h?\s*(?<half>[ap])?\.?m?\.?)?"
    r"\s*(?<zone>z|utc|gmt|(?:utc|gmt)?[+-]\d\d?(?::?\d\d)?)?$"
)
_PART = r"(?:\d{1,4}|\p{L}{3,10})"
_SEPARATOR = r"(?:st|nd|rd|th|er)?(?:\sde\s|[-/.,\s]+)"
_SPELLED = rf"^(?:\p{{L}}{{2,12}}\.?,?\s+)??(?<a>{_PART}){_SEPARATOR}(?<b>{_PART}){_SEPARATOR}(?<c>\d{{1,4}})\.?{_TIME}"
_COMPACT = rf"^(?<a>\d{{4}})(?<b>\d\d)(?<c>\d\d)(?:\.0)?{_TIME.replace(',_]+', ',_]*')}"
_FIX = "Correct it, or give the layout with --date-format, such as %d/%m/%Y."
_MICRO = 1_000_000
_ORDERS = {"dmy": "day-first", "mdy": "month-first", "ymd": "year-first"}


def parse_stamps(
    cells: Cells, index: int, date_format: str | None = None, order: str | None = None, timed: bool = False
) -> pl.Series:
    """`order` is the source's habit, dmy or mdy, for what the rows leave open. `timed`: a column has the time."""
    column, cells = cells.columns[index], cells.within("stamps", index)
    if isinstance(column.dtype, pl.Datetime):
        column = column.dt.cast_time_unit("us")
        stamps = column.dt.convert_time_zone("UTC") if column.dtype.time_zone else column  # type: ignore[attr-defined]
        if column.dtype != stamps.dtype and _once_a_day(cells, column.dt.date(), column.dt.time()):
            stamps = column.dt.date()
    elif column.dtype == pl.Date:
        stamps = column
    else:
        text = cells.text(index)
        stamps = _by_format(text, date_format) if date_format else _by_look(cells, index, text, order, timed)
    if stamps.has_nulls():
        empty = cells.text(index).is_null()
        if empty.any():
            raise cells.error(empty, index, "the row has no date", "Add the date, or delete the row.")
        row = int(stamps.is_null().arg_true()[0])
        _blame_year(cell := cells.text(index)[row], repr(cell[:40]), int(cells.lines[row]))
        raise cells.error(stamps.is_null(), index, "{} is not a date", _FIX)
    return stamps


def _blame_year(text: str, shown: str, line: int) -> None:
    """Another era has its 29 February in years that are no leap years of ours."""
    if "29" in text and (found := re.match(r"(\d{4})(?:\d{4})?\b|\w+\W+\w+\W+(\d{4})\b", text)):
        check_year(int(found[1] or found[2]), shown, line)


def _once_a_day(cells: Cells, dates: pl.Series, clock: pl.Series) -> bool:
    """Such rows are daily values, and keep the date as it is written, whatever the zone."""
    said = cells.options.step is not None and parse_step(cells.options.step) == 86_400
    times, days = cells.whole.kinds("times", clock.unique()), cells.whole.kinds("days", dates.unique())
    return times == 1 and not clock.has_nulls() and (said or days > 1)


def _by_format(text: pl.Series, layout: str) -> pl.Series:
    try:
        if re.search("%:?[HIRTXsz]", layout):
            stamps = text.str.to_datetime(layout, time_unit="us", strict=False, cache=False)
        else:
            stamps = text.str.to_date(layout, strict=False, cache=False)
    except pl.exceptions.PolarsError:
        raise InputError(
            f"--date-format {layout} is no usable layout", "Write it like %d/%m/%Y %H:%M."
        ) from None
    if "%y" in layout:
        return stamps.dt.offset_by("-100y").zip_with(
            (stamps.dt.year() > date.today().year + 1).fill_null(False), stamps
        )
    return stamps


def _layout_like(sample: str, order: str) -> str:
    """The --date-format of a date written like this."""
    day, *time = re.split(r"(?=[T\s,]+\d\d?:)", sample, maxsplit=1)
    fields = iter(order)

    def code(part: re.Match[str]) -> str:
        field = next(fields, "d")
        return "%b" if part[0].isalpha() else "%Y" if len(part[0]) == 4 else f"%{field}"

    clock = iter(("%I" if re.search("(?i)[ap]m", "".join(time)) else "%H", "%M", "%S"))
    rest = re.sub(r"\d+", lambda _: next(clock, ""), "".join(time))
    return re.sub(r"\d+|[^\W\d]+", code, day) + re.sub("(?i)[ap]m", "%p", rest)


def _by_look(cells: Cells, index: int, text: pl.Series, order: str | None, timed: bool) -> pl.Series:
    sample = cells.whole.first("sample", next((cell for cell in text.head(50) if cell), ""))
    for look, layout in (
        (r"\d{4}-\d\d-\d\d", "%Y-%m-%d"),
        (r"\d{8}", "%Y%m%d"),
        (r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d", "%Y-%m-%d %H:%M:%S"),
    ):
        # The length is checked because the parser would take 2020-01-1, a line cut short.
        if re.fullmatch(look, sample) and cells.whole.all(
            "even", (text.str.len_bytes() == len(sample)).all()
        ):
            stamps = _by_format(text, layout)
            if not cells.whole.any("odd", stamps.has_nulls()):
                return stamps
    if re.fullmatch(r"\d{5}([.,]\d+)?", sample):
        return _from_serials(cells, index)
    text = (
        text.str.to_lowercase()
        .str.strip_prefix("'")
        .str.replace_all(r"[年月]|[년월] ?", "-")
        .str.replace("[日일]", "")
    )
    parts = text.str.extract_groups(_COMPACT if re.match(r"\d{8}", sample) else _SPELLED).struct.unnest()
    return _with_time(cells, index, _dates_from(cells, index, parts, order, timed), parts)


def _from_serials(cells: Cells, index: int) -> pl.Series:
    days = numbers(cells, index) - 25_569  # Excel counts from 30 December 1899
    days[np.abs(days) > 1e5] = np.nan
    micros = pl.Series(np.round(days * 86_400) * _MICRO, nan_to_null=True).cast(pl.Int64)
    stamps = micros.cast(pl.Datetime("us"))
    return stamps if cells.whole.any("fractions", np.nansum(days % 1)) else stamps.dt.date()


@lru_cache(maxsize=1024)
def month_of(word: str) -> int | None:
    if counted := re.fullmatch(r"(\d\d?)[月월]", word):
        return int(counted[1])
    start = "".join(plain_words(word))
    fits = [n for n, names in enumerate(_MONTHS, 1) if any(m.startswith(start) for m in names.split())]
    return fits[0] if len(fits) == 1 and len(start) >= 3 else None


def month_numbers(text: pl.Series) -> pl.Series:
    known = {word: str(month_of(word)) for word in text.filter(text.str.contains(r"\p{L}")).unique()}
    return (text.replace(known) if known else text).cast(pl.Float64, strict=False)


def make_dates(year: pl.Series, month: pl.Series, day: pl.Series) -> pl.Series:
    """Null where there is no such day."""
    y, m, d = (part.cast(pl.Float64, strict=False).to_numpy() for part in (year, month, day))
    with np.errstate(invalid="ignore"):
        valid = (
            (y >= 1)
            & (y <= 9999)
            & (m >= 1)
            & (m <= 12)
            & (d >= 1)
            & (d <= 31)
            & (y % 1 + m % 1 + d % 1 == 0)
        )
        months = np.where(valid, (y - 1970) * 12 + m - 1, 0).astype(np.int64).astype("datetime64[M]")
    dates = months.astype("datetime64[D]") + np.where(valid, d - 1, 0).astype(np.int64)
    valid &= dates.astype("datetime64[M]") == months
    return pl.Series(np.where(valid, dates, np.datetime64("NaT", "D")))


def _dates_from(cells: Cells, index: int, parts: pl.DataFrame, habit: str | None, timed: bool) -> pl.Series:
    a, b, c = (month_numbers(parts[name]) for name in "abc")
    year_first = ((parts["a"].str.len_chars() == 4) & parts["a"].str.contains(r"^\d")).fill_null(False)
    short = (~year_first & (parts["c"].str.len_chars() < 4)).fill_null(False)

    def in_full(year: pl.Series) -> pl.Series:
        latest = date.today().year + 1
        return (latest - (latest - year) % 100).zip_with(short & (year < 100).fill_null(False), year)

    iso, day_first, month_first = (
        make_dates(in_full(a), b, c),
        make_dates(in_full(c), b, a),
        make_dates(in_full(c), a, b),
    )
    # A month given by name, or a year in front, leaves no choice.
    day_first = month_first.zip_with(parts["a"].str.contains(r"^\p{L}").fill_null(False), day_first)
    month_first = day_first.zip_with(parts["b"].str.contains(r"^\p{L}").fill_null(False), month_first)
    readings = {"dmy": iso.zip_with(year_first, day_first), "mdy": iso.zip_with(year_first, month_first)}
    whole = cells.whole
    all_short = whole.all("short years", short.all())
    readings |= {"ymd": iso} if all_short else {}
    fitting = whole.sums(
        "impossible dates",
        {order: dates.null_count() for order, dates in readings.items()},
        lambda counts: [order for order in counts if counts[order] == min(counts.values())],
    )
    readings = {order: dates for order, dates in readings.items() if order in fitting} or readings
    order = _by_sequence(readings, whole.within(*readings)) or (habit if habit in readings else None)
    logged = whole.all("hours", timed or parts["hour"].is_not_null().all())
    sample = cells.text(index).drop_nulls().first()
    fix = _layout_like(str(sample), order or next(iter(readings)))
    # Only loggers keep a time of day with such a year, and none is a century old.
    if short.any() and not (all_short and logged):
        raise cells.error(
            short, index, "{} does not give the year in four digits",
            "Give the layout with --date-format, such as %d/%m/%y (which takes the latest year that is past).",
            date_format=fix,
        )  # fmt: skip
    if order:
        return readings[order]
    first, *others = readings.values()
    if not (unclear := (first != others[0]) | (first != others[-1])).any():
        return first  # the rows in question are in another piece
    raise cells.error(
        unclear, index,
        f"{{}} could be {' or '.join(_ORDERS[name] for name in readings)}, and no other row tells",
        "Give --date-format %d/%m/%Y or --date-format %m/%d/%Y, with the file's own separator.", date_format=fix,
    )  # fmt: skip


def _by_sequence(readings: dict[str, pl.Series], whole: Whole) -> str | None:
    """The order in which the rows follow each other day by day, where no day above 12 tells."""
    (order, dates), *others = readings.items()
    if not others:
        return order
    alike = whole.all("alike", all(dates.equals(other) for _, other in others))
    if whole.any("faulty", dates.has_nulls()) or alike:
        return order

    def clearly_best(steps: dict[str, int]) -> str | None:
        best, second = sorted(steps, key=lambda name: -steps[name])[:2]
        return best if steps[best] >= 2 and steps[best] > 2 * steps[second] else None

    steps = {name: int((one.to_physical().diff().abs() == 1).sum()) for name, one in readings.items()}
    if not (best := whole.sums("steps", steps, clearly_best)):
        return None
    # The first of each month, read the other way, would look like 12 days in January of each year.
    months = whole.kinds((best, "months"), readings[best].dt.month().unique())
    years = whole.kinds((best, "years"), readings[best].dt.year().unique())
    return None if months == 1 and years > 1 else best


def _with_time(cells: Cells, index: int, dates: pl.Series, parts: pl.DataFrame) -> pl.Series:
    whole = cells.whole
    if whole.all("no hours", parts["hour"].is_null().all()):
        return dates
    hour, minute, second = (pl.col(name).cast(pl.Int64).fill_null(0) for name in ("hour", "minute", "second"))
    hour = pl.when(pl.col("half").is_null()).then(hour).otherwise(hour % 12 + 12 * (pl.col("half") == "p"))
    clock = hour * 3600 + minute * 60 + second
    seconds = parts.select(pl.when(minute < 60, second < 61, clock <= 86_400).then(clock)).to_series()
    zone = parts["zone"]
    elsewhere = whole.any("offsets", any(_offset_s(name) for name in zone.drop_nulls().unique()))
    closing = whole.first("24:00", seconds[0] == 86_400)
    if (elsewhere or closing) and _once_a_day(cells, dates, seconds):
        return dates
    if zoned := whole.any("zones", zone.is_not_null().any()):
        lacking = zone.is_null() & dates.is_not_null()
        if lacking.any():
            raise cells.error(
                lacking, index, "{} has no zone, while other rows have one", "Give all rows a zone, or none."
            )
        seconds -= zone.replace_strict({z: _offset_s(z) for z in zone.drop_nulls().unique()}, default=None)
    stamps = (dates.to_physical().cast(pl.Int64) * 86_400 + seconds) * _MICRO
    return stamps.cast(pl.Datetime("us", "UTC" if zoned else None))


def _offset_s(zone: str) -> int:
    found = re.search(r"([+-])(\d\d?):?(\d\d)?$", zone)
    return (int(found[2]) * 3600 + int(found[3] or 0) * 60) * int(found[1] + "1") if found else 0


def dates_from_columns(
    cells: Cells, year: int, month: int | None, day: int, timed: bool = False
) -> pl.Series:
    """From year, month and day; or, without a month, from year and day of the year.

    In a `timed` table, the last row may close the year on the day after its last.
    """
    years, days = pl.Series(numbers(cells, year)), pl.Series(numbers(cells, day))
    if month is None:
        ones = pl.Series(np.ones(len(years)))
        offsets = days.fill_nan(None).clip(-1, 400).cast(pl.Int32) - 1
        dates = (make_dates(years, ones, ones).to_physical() + offsets).cast(pl.Date)
        closes = (
            (dates.dt.ordinal_day() == 1)
            & (pl.int_range(len(days), eager=True) == len(days) - 1)
            & (timed and cells.whole.ends)
        )
        bad = ((dates.dt.year() != years) & ~closes).fill_null(True) | (days % 1 != 0)
    else:
        dates = make_dates(years, month_numbers(cells.text(month).str.replace(",", ".")), days)
        bad = dates.is_null()
    if bad.any():
        row = int(bad.arg_true()[0])
        shown = ", ".join(
            f"{cells.header[n]} {cells.text(n)[row] or '(empty)'}"
            for n in (year, month, day)
            if n is not None
        )
        line = int(cells.lines[row])
        if 1000 <= years[row] <= 9999:
            check_year(int(years[row]), f"({shown})", line)
        raise InputError(f"there is no such date: {shown}", "Correct it, or delete the row.", line)
    return dates


def add_time_of_day(cells: Cells, dates: pl.Series, hour: int, minute: int | None = None) -> pl.Series:
    """Hours come as 7, 7.5, 07:30, 0730 or 7:30 PM; 24 is the midnight that ends the day."""
    if not len(dates):
        return dates.cast(pl.Datetime("us"))
    text = cells.text(hour).str.to_lowercase().str.replace(r"^1899-12-3\d\s|\.0$", "")
    cells = cells.within("time of day")
    whole = cells.whole
    fractions = whole.any("fractions", text.str.contains(r"^\d\d?[.,]\d+$").any())
    if minute is not None:
        text = text + ":" + cells.text(minute).str.strip_suffix(".0").str.zfill(2)
    elif fractions and whole.all("numbers", text.str.contains(r"^\d\d?([.,]\d+)?$").all()):
        hours = numbers(cells, hour)
        # 7.30 is half past seven, unless some fraction is too large for minutes, or all are halves.
        decimal = whole.any("large", (hours % 1 >= 0.6).any()) | whole.all("halves", (hours % 0.5 == 0).all())
        minutes = np.round(hours * 60 if decimal else hours // 1 * 60 + hours % 1 * 100).astype(int)
        text = pl.Series([f"{count // 60}:{count % 60:02}" for count in minutes])
    elif whole.any("run together", text.str.contains(r"^\d{3,4}\b").any()):
        text = text.zip_with(text.str.contains(r"\D").fill_null(True), text.str.zfill(4))
    parts = (" " + text).str.extract_groups("^" + _TIME.replace("[:h.]", "[:h]")).struct.unnest()
    if parts["hour"].has_nulls():
        raise cells.error(parts["hour"].is_null(), hour, "{} is not a time of day", "Write it like 07:30.")
    stamps = _with_time(cells, hour, dates.dt.date(), parts)
    if stamps.has_nulls():
        raise cells.error(stamps.is_null(), hour, "{} is not a time of day", "Write it like 07:30.")
    return stamps
