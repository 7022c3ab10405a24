"""Run EnergyPlus through the actual year argv[2] of the file argv[1]."""

import json
import sys
from pathlib import Path

from pyenergyplus.api import EnergyPlusAPI

OUTPUTS = {
    "temperature": "Outdoor Air Drybulb Temperature", "dew_point": "Outdoor Air Dewpoint Temperature",
    "pressure": "Outdoor Air Barometric Pressure", "wind": "Wind Speed", "rain": "Precipitation Depth",
    "direct": "Direct Solar Radiation Rate per Area", "diffuse": "Diffuse Solar Radiation Rate per Area",
    "infrared": "Horizontal Infrared Radiation Rate per Area",
}  # fmt: skip

path, year = sys.argv[1:]
Path("year.idf").write_text(
    "Building,Empty;\nGlobalGeometryRules,UpperLeftCorner,CounterClockWise,Relative;\nTimestep,1;\n"
    f"RunPeriod,Year,1,1,{year},12,31,{year},,No,No,No,Yes,Yes,Yes;\n"
    + "".join(f"Output:Variable,*,Site {name},Hourly;\n" for name in OUTPUTS.values())
)
api = EnergyPlusAPI()
status = api.runtime.run_energyplus(api.state_manager.new_state(), ["-w", path, "-d", "out", "year.idf"])
errors = Path("out/eplusout.err").read_text()
assert status == 0 and "** Severe" not in errors, errors
head, body = Path("out/eplusout.eso").read_text().split("End of Data Dictionary")
rows = [line.split(",") for line in body.splitlines()]
weather = {}
for key, name in OUTPUTS.items():
    (number,) = (line.split(",")[0] for line in head.splitlines() if f"Site {name} [" in line)
    weather[key] = [float(row[1]) for row in rows if row[0] == number]
print(json.dumps({"weather": weather, "errors": errors}))
