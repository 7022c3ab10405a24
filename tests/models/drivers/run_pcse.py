"""Grow wheat in WOFOST on the file argv[1], from 1 January of the year argv[2]."""

import json
import sqlite3
import sys
from collections import namedtuple
from datetime import date, timedelta
from pathlib import Path

from pcse.base import ParameterProvider
from pcse.input import CSVWeatherDataProvider
from pcse.models import Wofost72_WLP_CWB
from pcse.settings import settings
from pcse.tests.db_input import fetch_cropdata, fetch_sitedata, fetch_soildata

weather, first = CSVWeatherDataProvider(sys.argv[1], force_reload=True), date(int(sys.argv[2]), 1, 1)
demo = sqlite3.connect(Path(settings.PCSE_USER_HOME, "pcse.db"))
demo.row_factory = lambda cursor, row: namedtuple("Row", [column[0] for column in cursor.description])(*row)
parameters = ParameterProvider(
    cropdata=fetch_cropdata(demo, 31031, 2000, 1),
    soildata=fetch_soildata(demo, 31031),
    sitedata=fetch_sitedata(demo, 31031, 2000),
)
crop = {
    "crop_name": "wheat", "variety_name": "demo", "crop_start_date": first, "crop_start_type": "emergence",
    "crop_end_date": None, "crop_end_type": "maturity", "max_duration": 330,
}  # fmt: skip
model = Wofost72_WLP_CWB(
    parameters, weather, [{first: {"CropCalendar": crop, "TimedEvents": None, "StateEvents": None}}]
)
model.run_till_terminate()
(summary,) = model.get_summary_output()
days = [weather(first + timedelta(n)) for n in range(365)]
echoed = {
    name: [getattr(day, name) for day in days]
    for name in ("IRRAD", "TMIN", "TMAX", "VAP", "WIND", "RAIN", "ET0")
}
print(json.dumps({"maturity": str(summary["DOM"]), "yield": summary["TWSO"], "weather": echoed}))
