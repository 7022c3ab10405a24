"""The columns of meteoland's point files, with their variables and units, and the name of their index."""

LAYOUT = {
    "MeanTemperature": ("tmean", "C"),
    "MinTemperature": ("tmin", "C"),
    "MaxTemperature": ("tmax", "C"),
    "Precipitation": ("precip", "mm"),
    "MeanRelativeHumidity": ("rhmean", "%"),
    "MinRelativeHumidity": ("rhmin", "%"),
    "MaxRelativeHumidity": ("rhmax", "%"),
    "Radiation": ("rs", "MJ/m2"),
    "WindSpeed": ("wind_speed", "m/s"),
    "WindDirection": ("wind_dir", "degrees"),
}
INDEX = "MP.txt"
