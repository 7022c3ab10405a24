"""Grow potatoes in AquaCrop-OSPy on the table argv[1], planted on 15 April of the year argv[2]."""

import json
import sys

from aquacrop import AquaCropModel, Crop, InitialWaterContent, Soil
from aquacrop.utils import prepare_weather

path, year = sys.argv[1:]
model = AquaCropModel(
    f"{year}/04/15",
    f"{year}/12/30",
    prepare_weather(path),
    Soil("SandyLoam"),
    Crop("Potato", planting_date="04/15"),
    InitialWaterContent(value=["FC"]),
)
model.run_model(till_termination=True)
season, used = model.get_simulation_results().iloc[0], model.weather_df
echoed = {name: used[name].tolist() for name in ("MinTemp", "MaxTemp", "Precipitation", "ReferenceET")}
harvest, grown = str(season["Harvest Date (YYYY/MM/DD)"])[:10], season["Dry yield (tonne/ha)"]
print(json.dumps({"harvest": harvest, "yield": grown, "weather": echoed}))
