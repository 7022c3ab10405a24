"""The registry of weather variables."""

from dataclasses import dataclass
from typing import Literal

from wxetl.errors import UsageError, suggest


@dataclass(frozen=True)
class Variable:
    name: str
    label: str
    quantity: str
    unit: str
    cf_name: str
    #: How the steps of a day make the day's value. Days make a month by sum, direction or mean.
    aggregate: Literal["max", "min", "mean", "sum", "direction"]
    #: What a daily reading must stay within to pass quality control.
    limits: tuple[float, float]
    #: What weather on Earth can do; beyond it lies a wrong unit or a missing-value code.
    possible: tuple[float, float]
    #: What an estimate is clipped to.
    bounds: tuple[float, float]
    #: Column names, as lower-case words without accents, separated by commas.
    aliases: str


_FREE, _POSITIVE = (-float("inf"), float("inf")), (0.0, float("inf"))


def _temperature(name: str, label: str, aggregate: Literal["max", "min", "mean"], aliases: str) -> Variable:
    cf_name = "dew_point_temperature" if name == "tdew" else "air_temperature"
    return Variable(
        name, label, "temperature", "°C", cf_name, aggregate, (-50, 60), (-90, 60), _FREE, aliases
    )


def _humidity(name: str, label: str, aggregate: Literal["max", "min", "mean"], aliases: str) -> Variable:
    return Variable(
        name, label, "humidity", "%", "relative_humidity", aggregate, (2, 110), (0, 110), (0, 100), aliases
    )


def _qualified(nouns: str, adjectives: str) -> str:
    """Every noun with every adjective, in both orders."""
    return ",".join(f"{n} {a},{a} {n}" for n in nouns.split(",") for a in adjectives.split(","))


_T = "t,ta,temp,tair,air temp,temperature,air temperature,temperatura,temperatur,lufttemperatur,airtc"
_RH = (
    "rh,hr,ur,humidity,relative humidity,rel humidity,humidite,humidite relative,humedad,humedad relativa,"
    "umidade,umidade relativa,luftfeuchte,luftfeuchtigkeit,relative feuchte,rel feuchte,feuchte,"
    "relative luftfeuchte,relative luftfeuchtigkeit"
)
_WIND = "wind,wind speed,ws,vent,vitesse vent,viento,velocidad viento,vento,velocidade vento"
_RAIN = "precip,precipitation,precipitations,precipitacion,precipitacao,rain,rainfall,pluie,lluvia,chuva"
_MAX = "max,maximum,maximale,maxima,maximo,high"
_MIN = "min,minimum,minimale,minima,minimo,low"
_MEAN = "mean,avg,average,moy,moyenne,moyen,med,media,medio,mittel,mittlere"

_REGISTRY = (
    _temperature(
        "tmax", "Maximum temperature", "max", f"tx,txk,tmx,tasmax,hochsttemperatur,{_qualified(_T, _MAX)}"
    ),
    _temperature(
        "tmin", "Minimum temperature", "min", f"tn,tnk,tmn,tasmin,tiefsttemperatur,{_qualified(_T, _MIN)}"
    ),
    _temperature(
        "tmean", "Mean temperature", "mean", f"tm,tg,tmk,tas,t2m,mitteltemperatur,{_T},{_qualified(_T, _MEAN)}"
    ),
    _temperature(
        "tdew",
        "Dew point",
        "mean",
        "td,dewp,dew point,dew point temperature,dew point temp,point rosee,punto rocio,ponto orvalho,taupunkt",
    ),
    Variable(
        "precip", "Precipitation", "depth", "mm", "lwe_thickness_of_precipitation_amount", "sum",
        (0, 610), (0, 1900), _POSITIVE,
        "prcp,prec,pcp,ppt,pr,rr,rsk,ptot,regen,niederschlag,niederschlagshohe,niederschlagshoehe,"
        f"{_RAIN},{_qualified(_RAIN, 'total,totale,totales,tot,sum,amount')}",
    ),
    _humidity("rhmax", "Maximum relative humidity", "max", f"rhx,{_qualified(_RH, _MAX)}"),
    _humidity("rhmin", "Minimum relative humidity", "min", f"rhn,{_qualified(_RH, _MIN)}"),
    _humidity("rhmean", "Mean relative humidity", "mean", f"hurs,rhum,{_RH},{_qualified(_RH, _MEAN)}"),
    Variable(
        "ea", "Vapour pressure", "pressure", "kPa", "water_vapor_partial_pressure_in_air", "mean",
        (0, 8), (0, 8), _POSITIVE,
        "vp,vapor pressure,vapour pressure,actual vapor pressure,actual vapour pressure,pression vapeur,"
        "tension vapeur,presion vapor,pressao vapor,dampfdruck",
    ),
    Variable(
        "wind_speed", "Wind speed", "speed", "m/s", "wind_speed", "mean", (0, 35), (0, 75), _POSITIVE,
        "wspd,awnd,ff,u2,uz,sfcwind,windgeschwindigkeit,mittlere windgeschwindigkeit,"
        f"{_WIND},{_qualified(_WIND, _MEAN)}",
    ),
    Variable(
        "wind_dir", "Wind direction", "angle", "degrees", "wind_from_direction", "direction",
        (0, 360), (0, 360), (0, 360),
        "wd,wdir,wind direction,direction vent,direccion viento,direcao vento,windrichtung",
    ),
    Variable(
        "rs", "Solar radiation", "radiation", "W/m²", "surface_downwelling_shortwave_flux_in_air", "mean",
        (5, 700), (-20, 2000), _POSITIVE,
        "srad,ghi,rsds,solar,radiation,solar rad,solar radiation,global radiation,irradiance,rayonnement,"
        "rayonnement global,rayonnement solaire,radiacion,radiacion solar,radiacion global,radiacao,"
        "radiacao solar,radiacao global,globalstrahlung",
    ),
    Variable(
        "pressure", "Air pressure", "pressure", "hPa", "air_pressure", "mean",
        (450, 1090), (300, 1100), _POSITIVE,
        "pres,air pressure,station pressure,atmospheric pressure,barometric pressure,pression,"
        "pression atmospherique,presion,presion atmosferica,pressao,pressao atmosferica,luftdruck",
    ),
)  # fmt: skip

VARIABLES: dict[str, Variable] = {variable.name: variable for variable in _REGISTRY}

#: The least amount, in mm, that makes a day or a step wet.
WET_MM = 0.2


def variable(name: str) -> Variable:
    if name not in VARIABLES:
        raise UsageError(f"'{name}' is not a variable. {suggest(name, VARIABLES)}")
    return VARIABLES[name]
