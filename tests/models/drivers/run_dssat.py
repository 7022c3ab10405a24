"""Grow maize on the .WTH file argv[1], sown on 1 May of the year argv[2]; with a water balance if argv[3] is Y."""

import json
import os
import shutil
import subprocess
import sys
from datetime import date
from pathlib import Path

from DSSATTools import filex
from DSSATTools.crop import Maize
from DSSATTools.run import BIN_PATH, DSSAT, DSSAT_HOME
from DSSATTools.soil import SoilLayer, SoilProfile
from DSSATTools.weather import WeatherStation

ours, year, folder = Path(sys.argv[1]), int(sys.argv[2]), Path(os.environ["TMPDIR"], "run")
layers = [SoilLayer(depth, 0.12, 0.28, 0.42, 1.0, 1.4, 1.0) for depth in (20, 50, 100)]
soil = SoilProfile(table=layers, name="IBTEST0001", salb=0.13, slu1=6, sldr=0.6, slro=73, slnf=1, slpf=1)
controls = filex.SimulationControls(
    general=filex.SCGeneral(sdate=date(year, 4, 1)),
    options=filex.SCOptions(water=sys.argv[3], nitro="N"),
    methods=filex.SCMethods(evapo="F"),
)
field = filex.Field("TEST0001", WeatherStation.from_files([str(ours)]), soil)
DSSAT(str(folder)).run_treatment(
    field, Maize("990003"), filex.Planting(date(year, 5, 1), ppop=8, plrs=75), controls, verbose=False
)

# The wrapper wrote the weather in its own way. Run again on our very file.
(theirs,) = (folder / "Weather").iterdir()
assert theirs.name == ours.name
shutil.copy(ours, theirs)
for old in folder.glob("*.OUT"):
    old.unlink()
done = subprocess.run(
    [BIN_PATH, "C", next(folder.glob("*.MZX")).name, "1"],
    cwd=folder,
    env=os.environ | {"DSSAT_HOME": DSSAT_HOME},
    stdin=subprocess.DEVNULL,
    capture_output=True,
    text=True,
    check=True,
)
lines = (folder / "Weather.OUT").read_text().splitlines()
start = next(n for n, line in enumerate(lines) if line.startswith("@"))
rows = [[float(word) for word in line.split()] for line in lines[start + 1 :] if line.strip()]
flowering, maturity, _, grain = map(int, done.stdout.strip().splitlines()[-1].split()[3:7])
weather = dict(zip(lines[start][1:].split(), zip(*rows)))
print(json.dumps({"flowering": flowering, "maturity": maturity, "yield": grain, "weather": weather}))
