"""What a column's name says: its role or variable, and its unit."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from wxetl.config import ReadOptions
from wxetl.units import Unit, parse_unit
from wxetl.variables import VARIABLES, users_own

# Within a role, an earlier name is preferred to a later one.
_ROLES = {
    "station_id": "station id,id station,station code,code station,station number,station no,stations id,stn id,"
    "site id,climate id,indicativo,codigo estacion,codigo estacao,staid,stid,station,stn,site,estacion,estacao,"
    "poste,code,codigo,id",
    "name": "name,station name,stationsname,nom,nom station,nombre,nome,site name,location",
    "lat": "lat,latitude,latitud,breite",
    "lon": "lon,longitude,long,lng,longitud,lange,laenge",
    "elevation": "elevation,elev,altitude,alt,altitud,height,hohe,hoehe,z",
    "region": "region,province,state",
    "wind_height": "wind height,anemometer height",
    "timezone": "timezone,tz",
    "date": "date,datetime,timestamp,fecha,datum,data,date heure,fecha hora,data hora,zeitstempel,yyyymmdd,dates",
    "time": "time,zeit,uhrzeit,hhmm",
    "hour": "hour,heure,hora,stunde,hh",
    "minute": "minute,minuto",
    "year": "year,yr,yyyy,annee,an,ano,jahr",
    "month": "month,mon,mo,mois,mes,monat",
    "day": "day,dy,jour,dia,tag",
    "day_of_year": "doy,day year,yday,jday,julian day,jour julien,dia juliano",
    "variable": "variable,element,parameter,param,var,parametre,parametro,variavel",
    "value": "value,valeur,valor,wert,val",
    "unit": "unit,units,unite,unidad,unidade,einheit",
    "origin": "origin",
    "flag": "flag",
    "span": "span,precip days,days accumulated,accumulation days,precip span",
}
_FILLERS = {
    "of",
    "the",
    "de",
    "du",
    "del",
    "do",
    "da",
    "der",
    "la",
    "l",
    "d",
    "daily",
    "hourly",
    "diaria",
    "journaliere",
}
_BRACKETS = r"[(\[{]([^()\[\]{}]*)[)\]}]"


@dataclass(frozen=True)
class Heading:
    #: A role, a variable, or a variable with _origin, _flag or _quality; None if not recognised.
    target: str | None
    #: The unit as written, if any.
    unit_text: str | None = None
    #: Lower is surer: -2 mapped by the user, -1 wxetl's own name.
    rank: int = 0
    #: Wind run is a distance, so wxetl's own unit cannot be assumed.
    needs_unit: bool = False


def plain_words(text: str) -> list[str]:
    letters = text if text.isascii() else re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    return re.findall(r"[^\W_]+", letters.lower())


def _key(text: str) -> str:
    return "".join(word for word in plain_words(text) if word not in _FILLERS)


#: The name, aliases, quantity and unit of each declared variable: what the caches below depend on.
_Declared = tuple[tuple[str, ...], ...]


@lru_cache(maxsize=8)
def _known(_declared: _Declared) -> dict[str, Heading]:
    known: dict[str, Heading] = {}
    for role, names in _ROLES.items():
        known |= {_key(name): Heading(role, rank=n) for n, name in enumerate(names.split(","))}
    for variable in VARIABLES.values():
        known |= {_key(alias): Heading(variable.name) for alias in variable.aliases.split(",") if _key(alias)}
    for name in VARIABLES:
        known[_key(name)] = Heading(name, rank=-1)
        known |= {_key(name + extra): Heading(f"{name}_{extra}") for extra in ("origin", "flag")}
        known[_key(name + "basis")] = Heading("ignore")
    for name in ("wind run", "recorrido viento", "windweg"):
        known[_key(name)] = Heading("wind_speed", rank=1, needs_unit=True)
    return known


def unit_of(text: str, variable: str) -> Unit | None:
    return parse_unit(text, VARIABLES[variable].quantity, VARIABLES[variable].unit)


def recognise(header: str) -> Heading:
    return _recognise(header, tuple((v.name, v.aliases, v.quantity, v.unit) for v in users_own()))


@lru_cache(maxsize=4096)
def _recognise(header: str, declared: _Declared) -> Heading:
    known = _known(declared)
    brackets = [text.strip() for text in re.findall(_BRACKETS, header) if text.strip()]
    if not brackets and _key(header) in known and not re.search("[°%]", header):
        return known[_key(header)]
    if brackets:
        # "Temperature (max) (°F)": all but the last bracket may belong to the name.
        for name, unit in (
            (header, None),
            (header[: header.rindex(brackets[-1])], brackets[-1]),
            (re.sub(_BRACKETS, " ", header), brackets[-1]),
        ):
            found = known.get(_key(name))
            if found and not (
                unit is None
                and found.target
                and found.target in VARIABLES
                and unit_of(brackets[-1], found.target)
            ):
                return Heading(found.target, unit, found.rank, found.needs_unit)
    for cut in reversed([m.start() for m in re.finditer(r"[\s_,./°%-]", header[:80])]):
        found, unit = known.get(_key(header[:cut])), header[cut:].lstrip(" _,./-")
        if found and found.target:
            if found.target in VARIABLES:
                for spelling in (unit, unit.replace("_", "/"), unit.removeprefix("in ").removeprefix("en ")):
                    if unit_of(spelling, found.target):
                        return Heading(found.target, spelling, found.rank, found.needs_unit)
            elif unit.lower() in ("utc", "gmt", "local", "m", "ft", "deg"):
                return Heading(found.target, unit, found.rank)
    return Heading(None)


def heading(header: str, options: ReadOptions) -> Heading:
    """The user's mapping if there is one, else what the name says."""
    names = (header.strip().lower(), re.sub(_BRACKETS, "", header).strip().lower())
    for name, target in options.columns.items():
        if name.strip().lower() in names:
            brackets = re.findall(_BRACKETS, header)
            return Heading(target, recognise(header).unit_text or (brackets[-1] if brackets else None), -2)
    return recognise(header)
