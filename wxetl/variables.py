"""The registry of variables. Steps ask for a variable's kind and traits, so a new one is one entry here."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any, Literal

from wxetl.errors import UsageError, suggest

#: temperature: smooth, with a daily and a yearly cycle. level: smooth, and slow to come back. bounded: between
#: limits, at which it may rest. rain: an amount that is mostly 0. direction: degrees. sun: 0 at night.
Kind = Literal["temperature", "level", "bounded", "rain", "direction", "sun"]
Aggregate = Literal["max", "min", "mean", "sum", "direction"]

#: The least amount, in mm, that makes a day or a step wet.
WET_MM = 0.2


@dataclass(frozen=True)
class Sizes:
    """What is much, in the variable's unit. None switches off the check that it serves."""

    #: A smaller residual from the neighbours is never doubted, and one under 1.75 times this never rejected.
    residual: float | None = None
    #: What weather hardly ever does in an hour.
    jump: float | None = None
    #: Smaller lasting shifts are not worth a visit to the station's history. For rain, in percent.
    shift: float | None = None
    #: The 90 % half-width of a guess from a handful of readings. For the kind sun, as a share of a clear sky's.
    ignorance: float = 0.0
    #: Weather does not take a day this far from the station's normal.
    far: float = inf


@dataclass(frozen=True)
class Variable:
    name: str
    label: str
    kind: Kind
    #: The family of units in `wxetl.units` that it can be converted from.
    quantity: str
    unit: str
    cf_name: str | None
    #: How the steps of a day make the day's value. Days make a month by sum, direction or mean.
    aggregate: Aggregate
    #: The published limits of a daily reading, which are for mid latitudes. A declared variable's are firm.
    limits: tuple[float, float]
    #: What weather on Earth can do; beyond it lies a wrong unit or a missing-value code.
    possible: tuple[float, float]
    #: What an estimate is clipped to.
    bounds: tuple[float, float]
    #: Column names, as lower-case words without accents, separated by commas.
    aliases: str
    sizes: Sizes
    #: The published limits of a shorter step, where they differ.
    step_limits: tuple[float, float] | None = None
    #: Below the first, and from the second on, lies a state that lasts: dry, dark, bare or saturated.
    varies: tuple[float, float] = (-inf, inf)
    #: For the kind rain: the least amount that counts as some.
    wet: float = WET_MM
    #: The variables that it cannot exceed, highest first, each with the excess at which a reading is rejected.
    #: Means and extremes often cover different hours. With None, only estimates are held to the order.
    at_most: dict[str, float | None] = field(default_factory=dict)
    #: Of two readings in the wrong order, this is the one to go, unless the neighbours speak against the other.
    gives_way: bool = False
    #: A variable that is never 0 while this one is not.
    part_of: str | None = None
    #: The daily variables that its sub-daily values give, besides itself.
    extremes: tuple[str, ...] = ()
    #: The unit that it is most often left in.
    wrong_unit: str | None = None
    #: Which part of the sun's radiation it is. The direct part is measured facing the sun, the others on the level.
    component: Literal["global", "direct", "diffuse"] | None = None
    #: Checks that may doubt a reading but not reject it, since true ones can look the same.
    only_doubted: tuple[str, ...] = ()
    #: If no reading of a long record is below this, the source reports only the high ones.
    censored_below: float | None = None
    #: A column of it that cannot be read is left out with a note, and does not stop the file.
    minor: bool = False
    #: Its table in wxetl.toml, as JSON, if a user declared it.
    declaration: str | None = None

    @property
    def large(self) -> float:
        """A large error, in its unit."""
        return self.sizes.residual or (60 if self.kind == "direction" else 50 * self.wet)

    @property
    def fitful(self) -> bool:
        """Whether one cloud or gust can part it from the step before, and from all the neighbours."""
        return self.kind in ("sun", "direction") or self.quantity == "speed"


_POSITIVE = (0.0, inf)
TEMPERATURE_SIZES = Sizes(residual=4.5, jump=9, shift=0.6, ignorance=10, far=28)
_HUMIDITY_SIZES = Sizes(residual=20, jump=50, shift=4, ignorance=30)
_PRESSURE_SIZES = Sizes(residual=4, jump=6, shift=1, ignorance=18, far=62)


def _temperature(
    name: str, label: str, aggregate: Aggregate, aliases: str, cf_name: str = "air_temperature", **traits: Any
) -> Variable:
    return Variable(
        name, label, "temperature", "temperature", "°C", cf_name, aggregate, (-50, 60), (-90, 60), (-inf, inf), aliases,
        TEMPERATURE_SIZES, wrong_unit="°F", **traits,
    )  # fmt: skip


def _humidity(
    name: str, label: str, aggregate: Aggregate, aliases: str, sizes: Sizes = _HUMIDITY_SIZES, **traits: Any
) -> Variable:
    return Variable(
        name, label, "bounded", "humidity", "%", "relative_humidity", aggregate, (2, 110), (0, 110), (0, 100), aliases,
        sizes, varies=(-inf, 97), **traits,
    )  # fmt: skip


def _qualified(nouns: str, adjectives: str) -> str:
    """Every noun with every adjective, in both orders."""
    return ",".join(f"{n} {a},{a} {n}" for n in nouns.split(",") for a in adjectives.split(","))


_T = (
    "t,ta,temp,tair,air temp,temperature,air temperature,temperatura,temperatur,lufttemperatur,airtc,temperatuur,"
    "temp out,outdoor temperature,outside temperature,outtemp,temperatura aire,temperatura ar,temperature air,"
    "suhu,температура,температура воздуха,气温,温度,気温,기온"
)
_RH = (
    "rh,hr,ur,humidity,relative humidity,rel humidity,humidite,humidite relative,humedad,humedad relativa,"
    "umidade,umidade relativa,luftfeuchte,luftfeuchtigkeit,relative feuchte,rel feuchte,feuchte,"
    "relative luftfeuchte,relative luftfeuchtigkeit,outdoor humidity,outhumidity,umidita,kelembaban,"
    "влажность,относительная влажность,湿度,相对湿度,相対湿度,습도,상대습도"
)
_WIND = (
    "wind,wind speed,ws,vent,vitesse vent,viento,velocidad viento,vento,velocidade vento,"
    "скорость ветра,风速,風速,풍속"
)
_RAIN = (
    "precip,precipitation,precipitations,precipitacion,precipitacao,rain,rainfall,pluie,lluvia,chuva,pioggia,"
    "precipitazione,neerslag,hujan,curah hujan,осадки,количество осадков,сумма осадков,降水量,降水,降雨量,雨量,강수량"
)
_MAX = "max,maximum,maximale,maxima,maximo,high,massima,maksimum,макс,максимальная,最高,日最高,최고"
_MIN = "min,minimum,minimale,minima,minimo,low,мин,минимальная,最低,日最低,최저"
_MEAN = "mean,avg,average,moy,moyenne,moyen,med,media,medio,mittel,mittlere,средняя,平均,日平均,평균"

_BUILT_IN = (
    _temperature(
        "tmax", "Maximum temperature", "max", f"tx,txk,tmx,tasmax,hochsttemperatur,{_qualified(_T, _MAX)}"
    ),
    _temperature(
        "tmin", "Minimum temperature", "min", f"tn,tnk,tmn,tasmin,tiefsttemperatur,{_qualified(_T, _MIN)}",
        at_most={"tmax": 0, "tmean": 1},
    ),
    _temperature(
        "tmean", "Mean temperature", "mean", f"tm,tg,tmk,tas,t2m,mitteltemperatur,{_T},{_qualified(_T, _MEAN)}",
        at_most={"tmax": 1}, gives_way=True, extremes=("tmax", "tmin"),
    ),
    _temperature(
        "tdew", "Dew point", "mean",
        "td,dewp,dew point,dew point temperature,dew point temp,point rosee,punto rocio,ponto orvalho,taupunkt",
        "dew_point_temperature", at_most={"tmax": 0.5, "tmean": 2}, gives_way=True,
    ),
    Variable(
        "precip", "Precipitation", "rain", "depth", "mm", "lwe_thickness_of_precipitation_amount", "sum",
        (0, 610), (0, 1900), _POSITIVE,
        "prcp,prec,pcp,ppt,pr,rr,rsk,ptot,regen,niederschlag,niederschlagshohe,niederschlagshoehe,"
        f"{_RAIN},{_qualified(_RAIN, 'total,totale,totales,tot,sum,amount,increment')}",
        Sizes(shift=20), step_limits=(0, 400), varies=(1, inf),
    ),
    _humidity("rhmax", "Maximum relative humidity", "max", f"rhx,{_qualified(_RH, _MAX)}"),
    _humidity(
        "rhmin", "Minimum relative humidity", "min", f"rhn,{_qualified(_RH, _MIN)}",
        replace(_HUMIDITY_SIZES, residual=25), at_most={"rhmax": 0, "rhmean": 2},
    ),
    _humidity(
        "rhmean", "Mean relative humidity", "mean", f"hurs,rhum,{_RH},{_qualified(_RH, _MEAN)}",
        at_most={"rhmax": 2}, gives_way=True, extremes=("rhmax", "rhmin"),
    ),
    Variable(
        "ea", "Vapour pressure", "bounded", "pressure", "kPa", "water_vapor_partial_pressure_in_air", "mean",
        (0, 8), (0, 8), _POSITIVE,
        "vp,vapor pressure,vapour pressure,actual vapor pressure,actual vapour pressure,pression vapeur,"
        "tension vapeur,presion vapor,pressao vapor,dampfdruck",
        Sizes(residual=0.5, jump=1.5, shift=0.1, ignorance=0.8, far=4),
    ),
    Variable(
        "wind_speed", "Wind speed", "bounded", "speed", "m/s", "wind_speed", "mean", (0, 35), (0, 75), _POSITIVE,
        "wspd,awnd,ff,u2,uz,sfcwind,windgeschwindigkeit,mittlere windgeschwindigkeit,"
        f"{_WIND},{_qualified(_WIND, _MEAN)}",
        Sizes(residual=4, jump=22, shift=0.5, ignorance=4, far=35), step_limits=(0, 60),
        at_most={"wind_gust": 0.5}, wrong_unit="km/h",
    ),
    Variable(
        "wind_dir", "Wind direction", "direction", "angle", "degrees", "wind_from_direction", "direction",
        (0, 360), (0, 360), (0, 360),
        "wd,wdir,wind direction,direction vent,direccion viento,direcao vento,windrichtung",
        Sizes(ignorance=162),
    ),
    Variable(
        "rs", "Solar radiation", "sun", "radiation", "W/m²", "surface_downwelling_shortwave_flux_in_air", "mean",
        (5, 700), (-20, 2000), _POSITIVE,
        "srad,ghi,rsds,solar,radiation,solar rad,solar radiation,global radiation,irradiance,rayonnement,"
        "rayonnement global,rayonnement solaire,radiacion,radiacion solar,radiacion global,radiacao,"
        "radiacao solar,radiacao global,globalstrahlung",
        Sizes(residual=90, shift=10, ignorance=0.5), step_limits=(-20, 1700), varies=(5, inf),
        wrong_unit="MJ/m2", component="global",
    ),
    Variable(
        "pressure", "Air pressure", "level", "pressure", "hPa", "air_pressure", "mean",
        (450, 1090), (300, 1100), _POSITIVE,
        "pres,air pressure,station pressure,atmospheric pressure,barometric pressure,pression,"
        "pression atmospherique,presion,presion atmosferica,pressao,pressao atmosferica,luftdruck",
        _PRESSURE_SIZES,
    ),
    Variable(
        "slp", "Sea-level pressure", "level", "pressure", "hPa", "air_pressure_at_mean_sea_level", "mean",
        (870, 1090), (850, 1100), _POSITIVE,
        "mslp,psl,pmer,qff,pression niveau mer,presion nivel mar,"
        + _qualified("pressure", "sea level,mean sea level,msl,at sea level"),
        _PRESSURE_SIZES, minor=True,
    ),
    Variable(
        "sunshine", "Sunshine", "sun", "duration", "h", "duration_of_sunshine", "sum", (0, 24), (0, 24), (0, 24),
        "sdk,tsun,sunshine duration,sunshine hours,sun hours,ensoleillement,duree insolation,horas sol,insolacao,"
        "sonnenscheindauer",
        # Fog can lie on one station for a whole day, and a desert's days are all alike.
        Sizes(residual=7, shift=1, ignorance=0.5), varies=(0.1, inf), only_doubted=("stuck", "neighbors"), minor=True,
    ),
    Variable(
        "wind_gust", "Wind gust", "bounded", "speed", "m/s", "wind_speed_of_gust", "max",
        (0, 114), (0, 114), _POSITIVE,
        "gust,gusts,wgust,gust speed,wind gust speed,peak gust,max gust,rafale,racha,rajada,windspitze,windboe",
        # A thunderstorm's gust hits one mast.
        Sizes(residual=10, jump=45, shift=1, ignorance=8), gives_way=True, wrong_unit="km/h",
        only_doubted=("neighbors",), censored_below=7, minor=True,
    ),
    Variable(
        "snow_depth", "Snow depth", "level", "snow", "cm", "surface_snow_thickness", "mean",
        (0, 900), (0, 1200), _POSITIVE,
        "snwd,snow on ground,hauteur neige,neige au sol,espesor nieve,schneehohe,schneehoehe",
        Sizes(residual=30, jump=30, ignorance=30), varies=(0.5, inf), only_doubted=("stuck", "neighbors"), minor=True,
    ),
    Variable(
        "snowfall", "Snowfall", "rain", "snow", "cm", "thickness_of_snowfall_amount", "sum",
        (0, 260), (0, 300), _POSITIVE,
        "new snow,fresh snow,total snow,chute neige,nevada,neuschnee",
        # It can rain at one station while it snows at the next.
        Sizes(), varies=(1, inf), part_of="precip", minor=True,
        only_doubted=("false_zeros", "rain_spike", "unit", "repeated"),
    ),
    Variable(
        "dni", "Direct normal radiation", "sun", "radiation", "W/m²", "surface_direct_along_beam_shortwave_flux_in_air",
        "mean", (0, 1100), (-20, 1420), _POSITIVE,
        "bni,direct normal,direct normal irradiance,direct normal radiation,beam normal irradiance",
        # A thin cloud takes all of it.
        Sizes(residual=150, shift=20, ignorance=0.7), step_limits=(-20, 1420), varies=(5, inf), component="direct",
        only_doubted=("neighbors",), minor=True,
    ),
    Variable(
        "dhi", "Diffuse radiation", "sun", "radiation", "W/m²", "surface_diffuse_downwelling_shortwave_flux_in_air",
        "mean", (0, 450), (-20, 1400), _POSITIVE,
        "diffuse horizontal,diffuse horizontal irradiance,diffuse horizontal radiation,diffuse irradiance,"
        "diffuse radiation,diffusstrahlung,rayonnement diffus,radiacion difusa",
        Sizes(residual=60, shift=8, ignorance=0.3), step_limits=(-20, 1000), varies=(5, inf), component="diffuse",
        at_most={"rs": None}, minor=True,
    ),
)  # fmt: skip

BUILT_IN = {variable.name: variable for variable in _BUILT_IN}
#: These became built in after a release in which users could declare them, so a declaration still takes their place.
DECLARABLE = {"dni", "dhi"}
_known: ContextVar[dict[str, Variable]] = ContextVar("variables", default=BUILT_IN)


class _Registry(Mapping[str, Variable]):
    """The built-in variables, and within `declared` those of the warehouse at hand."""

    def __getitem__(self, name: str) -> Variable:
        return _known.get()[name]

    def __iter__(self) -> Iterator[str]:
        return iter(_known.get())

    def __len__(self) -> int:
        return len(_known.get())


VARIABLES = _Registry()


@contextmanager
def declared(variables: Iterable[Variable]) -> Iterator[None]:
    """Know these too, within the block. One process may serve several warehouses, each with its own."""
    token = _known.set(_known.get() | {variable.name: variable for variable in variables})
    try:
        yield
    finally:
        _known.reset(token)


def users_own() -> list[Variable]:
    return [variable for variable in _known.get().values() if variable.declaration]


def variable(name: str) -> Variable:
    if name not in VARIABLES:
        raise UsageError(f"'{name}' is not a variable. {suggest(name, VARIABLES)}")
    return VARIABLES[name]
