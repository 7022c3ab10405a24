"""The JSON of Open-Meteo and NASA POWER, as the CSV that they send for the same request."""

import json
import re
from typing import Any

from wxetl.errors import InputError
from wxetl.readers.document import Document


def is_reply(document: Document) -> bool:
    start = document.data[:600]
    return bool(
        re.match(rb"(\xef\xbb\xbf)?\s*[\[{]", start)
        and re.search(rb'"(utc_offset_seconds|parameter)"\s*:', start)
    )


def tables_of(document: Document) -> list[str]:
    try:
        reply = json.loads(document.data.decode(document.encoding))
        if isinstance(reply, dict) and "properties" in reply:
            return [_power(reply)]
        places = reply if isinstance(reply, list) else [reply]
        tables = [
            _open_meteo(place, step) for place in places for step in ("hourly", "daily") if step in place
        ]
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        line = getattr(error, "lineno", None)
        raise InputError(
            f"the service's reply is damaged or cut off ({error})", "Download it again.", line
        ) from None
    if not tables:
        raise InputError("the reply has neither hourly nor daily values", "Ask the service for one of those.")
    return tables


def _lines(rows: Any) -> str:
    return "".join(",".join("" if cell is None else str(cell) for cell in row) + "\n" for row in rows)


def _open_meteo(place: dict[str, Any], step: str) -> str:
    labels, units, columns = (
        ("latitude", "longitude", "elevation", "utc_offset_seconds"),
        place[f"{step}_units"],
        place[step],
    )
    if units["time"] != "iso8601":
        raise InputError("its times are numbers", "Ask the service for timeformat=iso8601.")
    header = [name if name == "time" else f"{name} ({units[name]})" for name in columns]
    return _lines(
        [labels, [place[label] for label in labels], [], header, *zip(*columns.values(), strict=True)]
    )


def _power(reply: dict[str, Any]) -> str:
    (lon, lat, *height), columns, about = (
        reply["geometry"]["coordinates"],
        reply["properties"]["parameter"],
        reply["header"],
    )
    times = list(dict.fromkeys(time for column in columns.values() for time in column))
    if not all(re.fullmatch(r"\d{8}(\d\d)?", time) for time in times):
        raise InputError("its values are of months or years", "Ask the service for daily or hourly ones.")
    above = [
        f"Dates: all in {about.get('time_standard', 'LST')}",
        f"Latitude {lat} Longitude {lon}",
        *(f"Elevation = {metres} meters" for metres in height),
        f"Missing: {about['fill_value']}",
        *(f"{name}  ({reply['parameters'][name]['units']})" for name in columns),
    ]
    clock = ["YEAR", "MO", "DY", "HR"][: 3 + any(len(time) > 8 for time in times)]
    rows = (
        [*re.findall(r"^\d{4}|\d\d", time), *(column.get(time) for column in columns.values())]
        for time in times
    )
    return _lines([*([line] for line in above), [*clock, *columns], *rows])
