"""Thirty-two years of daily weather, the same on any machine. Run with xclim installed, it writes indices.csv."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np

DAYS = [date(1961, 1, 1) + timedelta(n) for n in range(11_688)]


def weather():
    t = np.arange(len(DAYS))
    chance = [(t * t * a + t * b) % 9973 / 9973 for a, b in ((37, 11), (91, 503))]
    air = (
        10
        - 11 * np.cos(2 * np.pi * (t - 15) / 365.25)
        + 4 * np.sin(t / 3.7)
        + 3 * np.sin(t / 11.3)
        + 3 * chance[0]
    )
    wet = np.sin(t / 5.1) + 3 * chance[1] > 2
    # No value lies on a threshold, where programs differ.
    return {
        "tmax": (air + 5).round(1) + 0.03,
        "tmin": (air - 5).round(1) + 0.03,
        "precip": wet * ((-9 * np.log(chance[0] + 1e-4)).clip(0).round(1) + 0.03),
    }


if __name__ == "__main__":
    import pandas as pd
    import xarray as xr
    from xclim import indices as x

    def series(values, units):
        return xr.DataArray(values, {"time": pd.to_datetime(DAYS)}, attrs={"units": units})

    made = weather()
    tmax, tmin, rain = (
        series(made["tmax"], "degC"),
        series(made["tmin"], "degC"),
        series(made["precip"], "mm/d"),
    )
    very_wet = float(rain.sel(time=slice("1961", "1990")).where(rain >= 1).quantile(0.95))
    found = {
        "FD": x.frost_days(tmin), "ID": x.ice_days(tmax), "SU": x.tx_days_above(tmax), "TR": x.tn_days_above(tmin),
        "TXx": x.tx_max(tmax), "TNn": x.tn_min(tmin), "Rx1day": x.max_1day_precipitation_amount(rain),
        "Rx5day": x.max_n_day_precipitation_amount(rain, 5), "R10mm": x.wetdays(rain, "10 mm/d"),
        "R20mm": x.wetdays(rain, "20 mm/d"), "PRCPTOT": x.prcptot(rain, "1 mm/d"),
        "R95p": x.prcptot(rain, f"{very_wet + 1e-6} mm/d"), "CDD": x.maximum_consecutive_dry_days(rain),
        "CWD": x.maximum_consecutive_wet_days(rain),
        "GSL": x.growing_season_length(series((made["tmax"] + made["tmin"]) / 2, "degC")),
    }  # fmt: skip
    table = pd.DataFrame(
        {name: one.to_numpy() for name, one in found.items()}, pd.RangeIndex(1961, 1993, name="year")
    )
    table.round(2).to_csv(Path(__file__).with_name("indices.csv"))
