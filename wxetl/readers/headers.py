"""What a column's name says: its role or variable, and its unit."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

from wxetl.config import ReadOptions
from wxetl.readers.profiles import Rule
from wxetl.units import Unit, parse_unit
from wxetl.variables import DECLARABLE, VARIABLES, users_own

# Within a role, an earlier name is preferred to a later one.
_ROLES = {
    "station_id": "station id,id station,station code,code station,station number,station no,stations id,stn id,"
    "site id,climate id,indicativo,codigo estacion,codigo estacao,staid,stid,station,stn,site,estacion,estacao,"
    "poste,станция,站号,区站号,站点,地点,지점,code,codigo,id",
    "name": "name,station name,stationsname,nom,nom station,nombre,nome,site name,location",
    "lat": "lat,latitude,latitud,breite",
    "lon": "lon,longitude,long,lng,longitud,lange,laenge",
    "elevation": "elevation,elev,altitude,alt,altitud,height,hohe,hoehe,z",
    "region": "region,province,state",
    "wind_height": "wind height,anemometer height",
    "timezone": "timezone,tz",
    "date": "date,datetime,timestamp,fecha,datum,data,date heure,fecha hora,data hora,zeitstempel,yyyymmdd,dates,"
    "tanggal,дата,日期,年月日,日付,날짜,일시",
    "time": "time,zeit,uhrzeit,hhmm,время,时间,時刻,시간",
    "hour": "hour,heure,hora,stunde,hh",
    "minute": "minute,minuto",
    "year": "year,yr,yyyy,annee,an,ano,jahr,anno,jaar,tahun,год,年,년",
    "month": "month,mon,mo,mois,mes,monat,mese,maand,bulan,месяц,月,월",
    "day": "day,dy,jour,dia,tag,giorno,dag,tgl,день,日,일",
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
BRACKETS = r"[(\[{（]([^()\[\]{}（）]*)[)\]}）]"
#: Ranks: what the user has mapped, a profile's first rule, and wxetl's own name.
MAPPED, PROFILED, OWN = -10_000, -5_000, -1
#: Words that may mark rain as a running total, each with when it starts again.
_COUNTED = {
    "day": r"daily|today|since midnight|diari[ao]|heute",
    "total": r"ac+um\w*|cum|cumul\w*|running|counter|ytd",
}
#: Words for what is not the air, or not the amount.
ELSEWHERE = re.compile(
    r"\b(soil|boden|sol|suelo|solo|ground|grass|surface|water|sea|leaf|in|indoor|inside|innen|panel|logger|sensor|"
    r"battery|cpu|apparent|feels|wet|chill|rate|intensity|flag|qc|quality|time|days|hours|duration|std|sd)\b"
)
_WORD = re.compile(r"[^\W_]+")
ZONE = r"(?:utc|gmt)(?: ?[-+]\d\d?(?::?\d\d)?)?"


@dataclass(frozen=True)
class Heading:
    #: A role, a variable, or a variable with _origin, _flag or _quality; None if not recognised.
    target: str | None
    #: The unit as written, if any.
    unit_text: str | None = None
    #: Lower is surer.
    rank: int = 0
    #: Wind run is a distance, so wxetl's own unit cannot be assumed.
    needs_unit: bool = False
    #: The name allows that it is a running total. The values decide.
    counter: str | None = None
    rule: Rule | None = None


def plain_words(text: str) -> list[str]:
    if not text.isascii():
        text = unicodedata.normalize(
            "NFC", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
        )
    return _WORD.findall(text.lower())


def _key(text: str) -> str:
    return "".join(word for word in plain_words(text) if word not in _FILLERS)


#: The name, aliases, quantity and unit of each declared variable: what the caches below depend on.
_Declared = tuple[tuple[str, ...], ...]


@lru_cache(maxsize=8)
def _known(_declared: _Declared) -> dict[str, Heading]:
    known: dict[str, Heading] = {}
    for role, names in _ROLES.items():
        known |= {_key(name): Heading(role, rank=n) for n, name in enumerate(names.split(","))}
    for variable in sorted(VARIABLES.values(), key=lambda v: v.declaration is not None):
        known |= {_key(alias): Heading(variable.name) for alias in variable.aliases.split(",") if _key(alias)}
    for name in VARIABLES:
        known[_key(name)] = Heading(name, rank=OWN)
        known |= {_key(name + extra): Heading(f"{name}_{extra}") for extra in ("origin", "flag")}
        known |= {_key(name + extra): Heading("ignore") for extra in ("basis", "quality")}
    for variable in users_own():  # these may name what became a variable of wxetl's after they were declared
        known |= {
            _key(a): Heading(variable.name) for a in variable.aliases.split(",") if a.lower() in DECLARABLE
        }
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
    for counter, words in _COUNTED.items():
        rest, count = re.subn(rf"(?i)(?<![^\W_])({words})(?![^\W_])(?![^(]*\))", " ", header)
        if count and (found := _named(rest.strip(" _"), known)).target == "precip":
            return replace(found, counter=counter, rank=found.rank if counter == "day" else 2)
    return _named(header, known)


def _named(header: str, known: dict[str, Heading]) -> Heading:
    brackets = [text.strip() for text in re.findall(BRACKETS, header) if text.strip()]
    if not brackets and _key(header) in known and not re.search("[°%]", header):
        return known[_key(header)]
    if brackets:
        # "Temperature (max) (°F)": all but the last bracket may belong to the name.
        for name, unit in (
            (header, None),
            (header[: header.rindex(brackets[-1])], brackets[-1]),
            (re.sub(BRACKETS, " ", header), brackets[-1]),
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
            elif re.fullmatch(f"{ZONE}|local|lst|m|ft|deg", unit.lower()):
                return Heading(found.target, unit, found.rank)
    return Heading(None)


def bare(header: str) -> str:
    """Without what it has in brackets."""
    return " ".join(re.sub(BRACKETS, " ", header).split())


def heading(header: str, options: ReadOptions, *other_names: str) -> Heading:
    """The user's mapping if there is one, else what the name says."""
    if not options.columns:
        return recognise(header)
    names = {form.strip().lower() for name in (header, *other_names) for form in (name, bare(name))}
    for name, target in options.columns.items():
        if name.strip().lower() in names:
            own, brackets = recognise(header), re.findall(BRACKETS, header)
            unit = own.unit_text or (brackets[-1] if brackets else None)
            return Heading(target, unit, MAPPED, counter=own.counter)
    return recognise(header)


def variable_in(text: str) -> Heading:
    """The one variable that a title speaks of, with its unit if it names one."""
    words, found = plain_words(text), set()
    for size in (3, 2, 1):
        phrases = (" ".join(words[n : n + size]) for n in range(len(words)))
        if (
            found := {
                recognise(phrase).target for phrase in phrases if len(phrase) > 2 or not phrase.isascii()
            }
            & VARIABLES.keys()
        ):
            if found == {"tmean", "tmax"} or found == {"tmean", "tmin"}:
                found.remove("tmean")
            break
    if len(found) != 1:
        return Heading(None)
    variable = str(found.pop())
    return Heading(variable, unit_in(text, variable))


def unit_in(text: str, variable: str) -> str | None:
    # "in", "of" and "m" are other words too, unless they stand in brackets.
    words = [
        word
        for word in re.findall(r"[^\s,;:()]+", text)
        if word.lower() not in ("in", "of", "m", "s", "h", "k")
    ]
    return next((unit for unit in (*re.findall(BRACKETS, text), *words) if unit_of(unit, variable)), None)
