"""A stand-in on loopback for the public services. It serves a generated network, and holds requests to their rules."""

import csv
import io
import json
import math
import re
import threading
import zipfile
from datetime import date, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import polars as pl

from wxetl import synthetic

FIRST, TODAY = date(2018, 1, 1), date(2022, 1, 10)
#: In the Black Forest, where DWD is asked too.
LAT, LON = 48.0, 8.0
WEATHER = synthetic.Weather(FIRST, (TODAY - FIRST).days, 5, LAT, LON)
SITES = WEATHER.stations(5).with_row_index("number", 1).rows(named=True)
TRUTH = {site["number"]: WEATHER.at(site, site["number"]) for site in SITES}
CELL_M = 900.0
OPEN_METEO = {
    "temperature_2m_max": ("°C", "tmax"), "temperature_2m_min": ("°C", "tmin"), "temperature_2m_mean": ("°C", "tmean"),
    "dew_point_2m_mean": ("°C", "tmin"), "relative_humidity_2m_mean": ("%", "rh"),
    "precipitation_sum": ("mm", "precip"),
    "wind_speed_10m_mean": ("m/s", "wind_speed"), "wind_direction_10m_dominant": ("°", "turn"),
    "shortwave_radiation_sum": ("MJ/m²", "mj"), "surface_pressure_mean": ("hPa", "hpa"),
    "temperature_2m": ("°C", "now"), "dew_point_2m": ("°C", "tmin"), "relative_humidity_2m": ("%", "rh"),
    "precipitation": ("mm", "hour_mm"), "wind_speed_10m": ("m/s", "wind_speed"), "wind_direction_10m": ("°", "turn"),
    "shortwave_radiation": ("W/m²", "sun"), "surface_pressure": ("hPa", "hpa"),
}  # fmt: skip
POWER = {
    "T2M": ("C", "now"), "T2M_MAX": ("C", "tmax"), "T2M_MIN": ("C", "tmin"), "T2MDEW": ("C", "tmin"),
    "RH2M": ("%", "rh"), "PRECTOTCORR": ("mm/day", "precip"), "WS10M": ("m/s", "wind_speed"),
    "WD10M": ("Degrees", "turn"), "ALLSKY_SFC_SW_DWN": ("kW-hr/m^2/day", "kwh"), "PS": ("kPa", "kpa"),
}  # fmt: skip


def ghcn_id(number):
    return f"GME{number:08}"


def model_days(lat, lon, elevation=CELL_M):
    return WEATHER.at({"station_id": "", "lat": lat, "lon": lon, "elevation": elevation}, 99)


def between(rows, first, last):
    return rows.filter(pl.col("date").is_between(first, last)).rows(named=True)


def _more(day, hour):
    mean, wave = (day["tmax"] + day["tmin"]) / 2, 0 if hour is None else -math.cos(math.pi * hour / 12)
    return day | {
        "tmean": mean, "now": mean + wave * (day["tmax"] - mean), "rh": (day["rhmax"] + day["rhmin"]) / 2,
        "turn": day["date"].toordinal() * 37 % 360, "mj": day["rs"] * 0.0864, "kwh": day["rs"] * 0.024,
        "hpa": 910 + day["wind_speed"], "kpa": 91 + day["wind_speed"] / 10, "hour_mm": day["precip"] / 24,
        "sun": max(wave, 0) * math.pi * day["rs"],
    }  # fmt: skip


class Services(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.today = TODAY
        #: Each request's path and query; and the rules that requests broke.
        self.requests, self.faults = [], []
        #: What happens to the next requests: None, "cut", "stall", or a status, a body and headers.
        self.script = []
        #: Bodies for the paths that hold these words.
        self.fixed = {}
        #: POWER's hourly rain: the unit in its header, and its values as a multiple of mm in the hour.
        self.hourly_rain = ("mm/hour", 1)
        #: The end of DWD's historical files, and what is added to temperatures that are not final.
        self.checked_to, self.provisional = date(2020, 12, 31), 0.0
        self.released = threading.Event()
        threading.Thread(target=self.serve_forever, kwargs={"poll_interval": 0.01}, daemon=True).start()

    def close(self):
        self.released.set()
        self.shutdown()
        self.server_close()

    def asked(self, word):
        return [query for path, query in self.requests if word in path]

    def answer(self, path, query):
        if (body := next((body for word, body in self.fixed.items() if word in path), None)) is not None:
            return body
        _, source, rest = path.split("/", 2)
        return getattr(self, source.replace("-", "_"))(rest, query)

    def _days(self, rows, first, last, lag=1):
        return between(rows, first, min(last, self.today - timedelta(lag)))

    def _model(self, lat, lon, elevation, first, last):
        days = self._days(model_days(lat, lon, elevation), first, last)
        young = self.today - timedelta(60)
        return [day | {"tmax": day["tmax"] + self.provisional * (day["date"] > young)} for day in days]

    def open_meteo(self, path, query):
        (step,) = {"daily", "hourly"} & query.keys()
        first, last = (date.fromisoformat(query[key]) for key in ("start_date", "end_date"))
        names, hours = query[step].split(","), [None] if step == "daily" else range(24)
        assert (path, query["format"], query["wind_speed_unit"]) == ("v1/archive", "csv", "ms")
        assert query["models"] in ("era5", "era5_seamless"), "the model is not uniform"
        assert len(names) / 10 * ((last - first).days + 1) / 14 <= 5000
        assert date(1940, 1, 1) <= first <= last <= self.today
        offset = -3600 * int(re.fullmatch(r"GMT|Etc/GMT([+-]\d+)", query["timezone"])[1] or 0)
        lat, lon = (round(float(query[key]), 1) for key in ("latitude", "longitude"))
        height = float(query.get("elevation", 640))
        lines = [
            "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation",
            f"{lat},{lon},{height},{offset},{query['timezone']},GMT",
            "",
            ",".join(["time", *(f"{name} ({OPEN_METEO[name][0]})" for name in names)]),
        ]
        for day in self._model(lat, lon, height, first, last):
            for hour in hours:
                values, stamp = (
                    _more(day, hour),
                    f"{day['date']}" + ("" if hour is None else f"T{hour:02}:00"),
                )
                lines.append(",".join([stamp, *(f"{values[OPEN_METEO[name][1]]:.2f}" for name in names)]))
        return "\n".join([*lines, ""]).encode()

    def power(self, path, query):
        hourly = re.fullmatch(r"api/temporal/(daily|hourly)/point", path)[1] == "hourly"
        first, last = (date.fromisoformat(query[key]) for key in ("start", "end"))
        names, lat, lon = query["parameters"].split(","), float(query["latitude"]), float(query["longitude"])
        assert (query["community"], query["format"]) == ("re", "csv")
        assert date(2001 if hourly else 1981, 1, 1) <= first <= last
        assert len(names) <= (15 if hourly else 20)
        assert not hourly or (first.year == last.year and "T2M_MAX" not in names)
        known = POWER | (
            {"PRECTOTCORR": (self.hourly_rain[0], "hour_mm"), "ALLSKY_SFC_SW_DWN": ("Wh/m^2", "sun")}
            if hourly
            else {}
        )
        lines = [
            "-BEGIN HEADER-",
            f"NASA/POWER Source Native Resolution {'Hourly' if hourly else 'Daily'} Data ",
            f"Dates (month/day/year): {first:%m/%d/%Y} through {last:%m/%d/%Y} in {query['time-standard']}",
            f"Location: latitude  {lat}   longitude {lon} ",
            f"elevation from MERRA-2: Average for 0.5 x 0.625 degree lat/lon region = {CELL_M} meters",
            "The value for missing source data that cannot be computed or is outside of the sources "
            "availability range: -999 ",
            "parameter(s): ",
            *(f"{name:22}MERRA-2 {name.title()} ({known[name][0]}) " for name in names),
            "-END HEADER-",
            ",".join(["YEAR,MO,DY" + ",HR" * hourly, *names]),
        ]
        for day in self._model(lat, lon, CELL_M, first, last):
            for hour in range(24) if hourly else [None]:
                values, when = _more(day, hour), day["date"]
                values["hour_mm"] *= self.hourly_rain[1]
                cells = [
                    f"{values[known[name][1]]:.3f}" if (self.today - when).days > 2 else -999
                    for name in names
                ]
                lines.append(",".join(map(str, [when.year, when.month, when.day, *[hour] * hourly, *cells])))
        return "\r\n".join([*lines, ""]).encode()

    def ghcnd(self, path, _):
        """Stations 1 to 4 have temperature and rain, and 5 rain alone. 6 is listed, and has no file."""
        sites = [*SITES, {"number": 6, "name": "Gone", "lat": 50.0, "lon": 20.0, "elevation": -999.9}]
        elements = {
            site["number"]: ["PRCP"] if site["number"] == 5 else ["TMAX", "TMIN", "PRCP"] for site in sites
        }
        heads = {
            site["number"]: f"{ghcn_id(site['number'])} {site['lat']:8.4f} {site['lon']:9.4f}"
            for site in sites
        }
        if path == "ghcnd-stations.txt":
            lines = [
                f"{heads[site['number']]} {site['elevation']:6.1f}    {site['name'].upper()}"
                for site in sites
            ]
        elif path == "ghcnd-inventory.txt":
            lines = [f"{heads[n]} {element} 2018 2022" for n in elements for element in elements[n]]
        elif (number := int(re.fullmatch(r"all/GME(\d{8})\.dly", path)[1])) in TRUTH:
            months = {}
            for day in self._days(TRUTH[number], FIRST, TODAY):
                for element in elements[number]:
                    value = round(10 * day[{"PRCP": "precip"}.get(element, element.lower())])
                    cells = months.setdefault(
                        f"{ghcn_id(number)}{day['date']:%Y%m}{element}", ["-9999   "] * 31
                    )
                    cells[day["date"].day - 1] = f"{value:5}  E"
            lines = [head + "".join(cells) for head, cells in months.items()]
        else:
            return None
        return "\n".join([*lines, ""]).encode()

    def eccc(self, path, query):
        kind = re.fullmatch(r"collections/climate-(stations|daily|hourly)/items", path)[1]
        limit, offset = int(query["limit"]), int(query["offset"])
        assert limit <= 10_000
        assert query["sortby"]
        if kind == "stations":
            dates = {f"{step}_FIRST_DATE": f"{FIRST} 00:00:00" for step in ("DLY", "HLY")}
            dates |= {f"{step}_LAST_DATE": f"{TODAY} 00:00:00" for step in ("DLY", "HLY")}
            features = [
                {
                    "geometry": {"coordinates": [site["lon"], site["lat"]]},
                    "properties": dates
                    | {
                        "CLIMATE_IDENTIFIER": i,
                        "STATION_NAME": site["name"],
                        "ELEVATION": f"{site['elevation']:.2f}",
                    }
                    | {"LATITUDE": round(site["lat"] * 1e7)},
                }
                for i, site in [*((f"702S00{site['number']}", site) for site in SITES), ("../x", SITES[0])]
            ]
            return json.dumps({"features": features[offset : offset + limit]}).encode()
        site, rows = SITES[int(query["CLIMATE_IDENTIFIER"][-1]) - 1], []
        first, last = map(datetime.fromisoformat, query["datetime"].split("/"))
        for day in self._days(TRUTH[site["number"]], first.date(), last.date()):
            for hour in range(24) if kind == "hourly" else [0]:
                if (
                    when := datetime.combine(day["date"], datetime.min.time()) + timedelta(hours=hour)
                ) > last:
                    break
                values = {"MAX_TEMPERATURE": day["tmax"], "MIN_TEMPERATURE": day["tmin"]}
                values |= {"TOTAL_PRECIPITATION": day["precip"]}
                row = {"CLIMATE_IDENTIFIER": query["CLIMATE_IDENTIFIER"], "STATION_NAME": site["name"]}
                row |= {
                    "LOCAL_DATE": when,
                    "LOCAL_YEAR": when.year,
                    "LOCAL_MONTH": when.month,
                    "LOCAL_DAY": when.day,
                }
                if kind == "hourly":
                    values = {"TEMP": round(_more(day, hour)["now"], 1)}
                    row["UTC_DATE"] = (when - timedelta(hours=1)).isoformat()
                rows.append(row | values | {f"{name}_FLAG": "" for name in values})
        text = io.StringIO()
        if rows := rows[offset : offset + limit]:
            writer = csv.DictWriter(text, ["x", "y", *sorted(rows[0], reverse=bool(len(self.requests) % 2))])
            writer.writeheader()
            writer.writerows(row | {"x": site["lon"], "y": site["lat"]} for row in rows)
        return text.getvalue().encode()

    def dwd(self, path, _):
        """Stations 1 to 3, of which only 1 has hours."""
        folder, part, name = re.fullmatch(r"(daily/kl|hourly/\w+)/(recent|historical)/(.*)", path).groups()
        code, column = {
            "daily/kl": ("KL", ""), "hourly/air_temperature": ("TU", "TT_TU"), "hourly/precipitation": ("RR", "R1"),
            "hourly/wind": ("FF", "F"), "hourly/pressure": ("P0", "P0"),
        }[folder]  # fmt: skip
        step, sites = ("Stundenwerte", SITES[:1]) if column else ("Tageswerte", SITES[:3])
        ending = "akt" if part == "recent" else f"{FIRST:%Y%m%d}_{self.checked_to:%Y%m%d}_hist"
        files = {f"{step.lower()}_{code}_{site['number']:05}_{ending}.zip": site for site in sites}
        if not name:
            links = "".join(f'<a href="{file}">{file[:20]}..&gt;</a>\n' for file in files)
            return f'<html><pre><a href="../">../</a>\n{links}</pre></html>'.encode()
        if name == f"{code}_{step}_Beschreibung_Stationen.txt":
            lines = [
                "Stations_id von_datum bis_datum Stationshoehe geoBreite geoLaenge Stationsname",
                "--- ---",
            ] + [
                f"{s['number']:05} {FIRST:%Y%m%d} {TODAY:%Y%m%d} {s['elevation']:14.0f} {s['lat']:11.4f} "
                f"{s['lon']:9.4f} {s['name'] + ' Süd':40} Baden-Württemberg      Frei"
                for s in sites
            ]
            return "\r\n".join(lines).encode("latin-1")
        if not (site := files.get(name)):
            return None
        number, recent = site["number"], part == "recent"
        off = self.provisional * recent
        lines = [f"STATIONS_ID;MESS_DATUM;QN_4;{column or ' RSK; TXK; TNK'};eor"]
        for day in self._days(
            TRUTH[number], *((self.today - timedelta(500), TODAY) if recent else (FIRST, self.checked_to))
        ):
            head, key = (
                f"{number:11};{day['date']:%Y%m%d}",
                {"TU": "now", "RR": "hour_mm", "FF": "wind_speed"}.get(code, "hpa"),
            )
            lines += (
                [f"{head}{hour:02};3;{_more(day, hour)[key]:7.1f};eor" for hour in range(24)]
                if column
                else [f"{head};3;{day['precip']:6.1f};{day['tmax'] + off:6.1f};{day['tmin']:6.1f};eor"]
            )
        history = (
            "Stations_id;Stationshoehe;Geogr.Breite;Geogr.Laenge;von_datum;bis_datum;Stationsname\r\n"
            f"{number};{site['elevation']};{site['lat']};{site['lon']};20180101;        ;{site['name']} Süd\r\n"
        )
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            archive.writestr(f"produkt_x_{number:05}.txt", "\r\n".join([*lines, ""]))
            archive.writestr(f"Metadaten_Geographie_{number:05}.txt", history.encode("latin-1"))
        return packed.getvalue()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, parts = self.server, urlsplit(self.path)
        server.requests.append((parts.path, query := dict(parse_qsl(parts.query))))
        event = server.script.pop(0) if server.script else None
        if event == "stall":
            server.released.wait(5)
            return
        try:
            assert self.headers["User-Agent"].startswith("wxetl/")
            assert "Cache-Control" not in self.headers
            body = server.answer(parts.path, query)
            status, body, *headers = (
                event if isinstance(event, tuple) else (404, b"") if body is None else (200, body)
            )
        except Exception as error:
            server.faults.append((self.path, repr(error)))
            status, body, headers = 400, b"", []
        self.send_response(status)
        for header in (*headers, ("Content-Length", len(body))):
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if event == "cut" else body)

    def log_message(self, *_):
        pass
