"""What a file says above its table: the station, its position, the zone, the code for missing, and units."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise

from wxetl.config import parse_zone
from wxetl.readers.headers import ZONE, recognise
from wxetl.readers.shapes import StationRecord
from wxetl.readers.table.cells import BLANKS, split_line
from wxetl.readers.table.numbers import number

_NUMBER = r"[-+−]?\d+(?:[.,]\d+)?"
_ANGLE = rf"{_NUMBER}(?: ?[°º](?: ?[\d.]+ ?['′](?: ?[\d.]+ ?(?:''|″)?)?)?)?(?: ?[NSEWO]\b)?"
_IS = r"\.? *(?:[(\[][^)\]\n]*[)\]])?[ \t:=;,]*"
_CODE = r"(?P<missing>-\d+(?:\.\d+)?|[89]{3,}(?:\.\d+)?)\b"
_FEET = r"(?:ft|feet)\b"
_HEIGHT = r"\b(?:elev(?:ation)?|altitude?|station height|stationsh(?:ö|oe)he)"
_USUAL = (
    rf"\b(?:lat\w*\W{{1,3}}lon\w*|coordinates|position){_IS}(?P<lat>{_ANGLE})[ ,;/\t]+(?P<lon>{_ANGLE})",
    rf"\b(?:lat|latitude?|breite){_IS}(?P<lat>{_ANGLE})",
    rf"\b(?:lon|long|longitude?|l(?:ä|ae)nge){_IS}(?P<lon>{_ANGLE})",
    rf"{_HEIGHT}(?= ?[(\[]{_FEET}|{_IS}{_NUMBER} ?{_FEET}){_IS}(?P<elevation_ft>{_NUMBER})",
    rf"{_HEIGHT}{_IS}(?P<elevation>{_NUMBER})",
    rf"\b(?:anemometer|wind)[ _]height{_IS}(?P<wind_height>{_NUMBER})(?![\d.]| ?{_FEET})",
    r"^\W*(?:station|site)[ _]name[ \t]*[:=;,\t]+ *(?P<name>[^;\t\n]+)",
    rf"\b(?:time[ _]?zone|tz|zeitzone|fuseau horaire|zona horaria){_IS}(?P<zone>\w+/[\w/+-]+|{ZONE}|[-+]\d\d?:?\d*)",
    rf"\butc[ _]offset{_IS}(?P<zone_hours>{_NUMBER})(?![\d:])",
    rf"\b(?:times?|timestamps?) (?:are |is )?(?:given )?in (?P<zone>{ZONE})",
    r"\b(?:missing|no[ _]?data|fehlwerte?|manquantes?)[ _a-z]{0,24}[ \t:=;,]*" + _CODE,
    _CODE + r" *(?:=|means|indicates|denotes|is) *(?:missing|no data)",
)  # fmt: skip


@dataclass
class Stated:
    #: By the names of the patterns' groups.
    fields: dict[str, str] = field(default_factory=dict)
    #: The same for each row of a list of stations, or of one station's sites.
    sites: list[dict[str, str]] = field(default_factory=list)
    #: From a legend: the unit of each column, by its name in lower case.
    units: dict[str, str] = field(default_factory=dict)

    @property
    def zone(self) -> str | None:
        hours, seconds = number(self.fields.get("zone_hours")), number(self.fields.get("zone_seconds"))
        if seconds is not None or hours is not None:
            return offset_name(seconds / 3600 if seconds is not None else hours or 0)
        return usable_zone(self.fields.get("zone"))

    def records(self, station_id: str | None, exact: bool) -> list[StationRecord]:
        """`station_id` is that of the table, if it has one station. Unless `exact`, a longitude of 0 is none."""
        if self.sites:
            sites = [
                self.fields | site | {"station_id": site.get("station_id", station_id or "")}
                for site in self.sites
            ]
            return [_record(site["station_id"], site, exact) for site in sites]
        found = _record(station_id or "", self.fields, exact)
        return [found] if station_id and found != StationRecord(station_id) else []


def offset_name(hours: float) -> str | None:
    minutes = round(abs(hours) * 60)
    return usable_zone(f"{'-' if hours < 0 else '+'}{minutes // 60:02}:{minutes % 60:02}")


def usable_zone(text: str | None) -> str | None:
    with suppress(ValueError):
        if text and parse_zone(text := text.replace(" ", "")):
            return text
    return None


def stated(above: list[str], file_name: str, patterns: Sequence[str]) -> Stated:
    """A profile's `patterns` come first. They also see a last line that is `file: ` and the file's name."""
    found = Stated()
    if len(above) < 2 and not patterns:
        return found
    lines = [line.replace('"', "").rstrip(",;\t ") for line in [*above, *_as_labels(above)]]
    text, own = "\n".join(lines), [re.compile(f"(?im){pattern}") for pattern in patterns]
    for pattern in own:
        for hit in pattern.finditer(f"{text}\nfile: {file_name}"):
            groups = {name: value.strip() for name, value in hit.groupdict().items() if value}
            if "column" in groups:
                found.units.setdefault(groups["column"].lower(), groups.get("unit", ""))
            elif (
                "lat" in groups and groups.keys() & {"station_id", "last_date"} and "zone_hours" not in groups
            ):
                found.sites.append(groups)
            else:
                found.fields = groups | found.fields
    for usual in _USUAL:
        # Labels that come with several values are of several stations.
        values = {tuple(hit.groupdict().items()) for hit in re.finditer(f"(?im){usual}", text)}
        if len(values) == 1:
            found.fields = dict(values.pop()) | found.fields
    return found


def _as_labels(lines: list[str]) -> list[str]:
    """A little table of one station, as `label: value` lines."""
    for names, values in pairwise(lines):
        if "lat" in names.lower() and not re.search(r"\d[.,]\d", names):
            for delimiter in (*"\t;,", BLANKS):
                labels, cells = (split_line(line.lstrip("#@ "), delimiter) for line in (names, values))
                if {"lat", "lon"} <= {recognise(label).target for label in labels} and len(cells) > 1:
                    return [f"{label}: {cell}" for label, cell in zip(labels, cells)]
    return []


def _record(station_id: str, fields: dict[str, str], exact: bool) -> StationRecord:
    def day(name: str) -> date | None:
        with suppress(ValueError):
            return date.fromisoformat(fields.get(name, ""))
        return None

    def within(value: float | None, low: float, high: float) -> float | None:
        """-99 and its like stand for what is unknown."""
        return value if value is not None and low <= value <= high and value != -99 else None

    feet, lon = number(fields.get("elevation_ft")), within(_degrees(fields.get("lon")), -180, 360)
    return StationRecord(
        station_id,
        fields.get("name"),
        within(_degrees(fields.get("lat")), -90, 90),
        # Model inputs have 0 where they need none.
        None if lon is None or not (lon or exact) else lon - 360 * (lon > 180),
        within(number(fields.get("elevation")) if feet is None else round(feet * 0.3048, 1), -450, 8900),
        fields.get("region"),
        within(number(fields.get("wind_height")), 0.1, 500),
        first_date=day("first_date"),
        last_date=day("last_date"),
    )


def _degrees(text: str | None) -> float | None:
    """Decimal, or with minutes and seconds; with a sign or a hemisphere."""
    parts = [number(part) for part in re.findall(r"\d+(?:[.,]\d+)?", text or "")]
    if not text or not parts:
        return None
    size = sum((part or 0) / 60**n for n, part in enumerate(parts))
    return -size if text[0] in "-−" or text[-1].upper() in "SWO" else size
