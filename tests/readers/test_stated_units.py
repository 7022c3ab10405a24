"""A unit that a file states is converted or refused, and never taken as another."""

import pytest
from support import days, refusal, values_of, write


def table(header, *cells):
    return f"date,{header}\n" + "".join(f"{day},{cell}\n" for day, cell in zip(days(len(cells)), cells))


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("Wind speed (Bft)", {}),
        ("wind_speed_beaufort", {}),
        ("wind_speed", {"units": {"wind_speed": "Bft"}}),
    ],
)
def test_beaufort_is_converted(wh, header, options):
    wh.ingest(write("X.csv", table(header, 0, 1, 4, 9, -999)), **options)
    # 0.836 times 0, 1, 8 and 27
    assert values_of(wh, "X", "wind_speed")["value"].drop_nulls().to_list() == [0, 0.836, 6.688, 22.572]


@pytest.mark.parametrize(
    "text",
    [
        table("Wind speed (ft/s)", 6, 7),
        table("Wind speed (0.1 Bft)", 6, 7),
        table("Rain (points)", 6, 7),
        table("tmax (°Ré)", 6, 7),
        "date,tmax,wind_speed\n,°C,ft/s\n2001-01-01,3,6\n",
        "date,variable,value,unit\n2001-01-01,wind_speed,6,ft/s\n",
    ],
)
def test_an_unknown_unit_gets_no_ready_command(wh, text):
    message = refusal(wh, "X.csv", text)
    assert "is no known unit of" in message and "wxetl ingest" not in message
