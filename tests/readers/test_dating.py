"""Dates that are not single days of our calendar."""

from datetime import date, timedelta

import numpy as np
import pytest
from support import days, refusal, write

YEARS = days(1096)


def ends(starts):
    return lambda day: (day + timedelta(1)).day in starts


def table(dates, layout="%Y-%m-%d"):
    return "date,precip (mm)\n" + "".join(f"{day:{layout}},3\n" for day in dates)


STEPS = {
    "dekads": (lambda day: day.day in (1, 11, 21), 10),
    "ends of dekads": (ends((1, 11, 21)), 10),
    "pentads": (lambda day: day.day in (1, 6, 11, 16, 21, 26), 5),
    "ends of pentads": (ends((1, 6, 11, 16, 21, 26)), 5),
    "Mondays": (lambda day: day.weekday() == 0, 7),
    "weeks of the year": (lambda day: day.timetuple().tm_yday % 7 == 1, 7),
    "half-months": (lambda day: day.day in (1, 16), 15),
    "ends of half-months": (ends((1, 16)), 15),
    "dekads of the wet season": (lambda day: day.day in (1, 11, 21) and 6 <= day.month <= 9, 10),
    "every other day": (lambda day: day.toordinal() % 2, 2),
}


@pytest.mark.parametrize("name", STEPS)
@pytest.mark.parametrize("lost", [0, 0.25])
def test_rows_at_a_longer_step_than_a_day_are_refused(wh, name, lost):
    chosen, step = STEPS[name]
    random = np.random.default_rng(0)
    dates = [day for day in YEARS if chosen(day) and random.random() >= lost]
    assert f"a step of about {step} days" in refusal(wh, "a.csv", table(dates))


def test_so_are_such_rows_backwards_with_a_time_in_a_network_or_after_daily_ones(wh):
    dekads = [day for day in YEARS if day.day in (1, 11, 21)]
    assert "a.csv, line 3: the rows keep a step" in (text := refusal(wh, "a.csv", table(dekads)))
    assert "This loads it" not in text
    assert "10 days" in refusal(wh, "b.csv", table(dekads[::-1]))
    assert "10 days" in refusal(wh, "c.csv", table(dekads, "%Y-%m-%d 09:00"))
    rows = [f"A,{day},1\n" for day in YEARS] + [f"B,{day},1\n" for day in dekads]
    assert "10 days" in refusal(wh, "d.csv", "station_id,date,tmax\n" + "".join(rows))
    # The header, 366 days, and 1 January come before 11 January.
    assert "line 369: the rows keep" in refusal(wh, "e.csv", table(days(366, date(2000, 1, 1)) + dekads))


@pytest.mark.parametrize("share", [0.7, 0.3, 0.1, 0.03])
def test_a_daily_record_with_many_gaps_loads(wh, share):
    random = np.random.default_rng(1)
    dates = [day for day in days(3650) if random.random() < share]
    assert wh.ingest(write("a.csv", table(dates))).readings == len(dates)


@pytest.mark.parametrize("weekdays", [(0, 1, 2, 3, 4), (5, 6)])
def test_so_does_one_of_some_weekdays(wh, weekdays):
    dates = [day for day in YEARS if day.weekday() in weekdays]
    assert wh.ingest(write("a.csv", table(dates))).readings == len(dates)


def test_single_days_a_week_apart_load_once_that_is_said(wh):
    assert wh.ingest(write("a.csv", table(YEARS[:700:7])), step="1d").readings == 100


@pytest.mark.parametrize("count", [30, 90], ids=["January", "with 29 February"])
@pytest.mark.parametrize(
    ("header", "layout"),
    [
        ("date", "%d/%m/2563"),
        ("date", "2563-%m-%d"),
        ("date", "2563%m%d"),
        ("date", "%d %b 2563 07:00"),
        ("year,month,day", "2563,%m,%d"),
        ("year,doy", "2563,%j"),
    ],
)
def test_a_buddhist_year_is_named_as_the_cause(wh, header, layout, count):
    rows = "".join(f"{day:{layout}},30\n" for day in days(count, date(2020, 1, 1)))
    text = refusal(wh, "a.csv", f"{header},tmax\n{rows}")
    assert "If 2563 is of the Buddhist era, it is 2020" in text and "--date-format" not in text
