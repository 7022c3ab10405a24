"""The words for humidity, radiation and wind that are not simply the stations', or the model's corrected."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from wxetl.spatial.provenance import OBSERVED_MEAN, SCALED, SUNSHINE, TEMPERATURE, TO_DERIVED, UNCORRECTED
from wxetl.spatial.shapes import Fields

_SCALED = "was derived from the model's temperatures, and scaled to the observed monthly means"
_TO_DERIVED = "is the model's, corrected to values derived from the stations' temperatures, not to readings"
_TEXTS = {
    ("rs", SUNSHINE): "Radiation was estimated from the stations' sunshine (FAO-56, eq. 35)",
    ("rs", TEMPERATURE): "Radiation was derived from the temperature range (Thornton and Running)",
    ("rs", SCALED): f"Radiation {_SCALED}",
    ("rs", TO_DERIVED): f"Radiation {_TO_DERIVED}",
    ("rhmean", TEMPERATURE): "Humidity was derived from the temperatures, with tmin as the dew point",
    ("rhmean", SCALED): f"Humidity {_SCALED}",
    ("rhmean", TO_DERIVED): f"Humidity {_TO_DERIVED}",
    ("wind_speed", OBSERVED_MEAN): "Wind is the observed mean of its month, as the model has none",
    ("wind_speed", UNCORRECTED): "Wind is the model's, uncorrected, as none was observed",
}


def told(source: str, variable: str, made_from: int, always: bool) -> str:
    unchecked = source == "projection" and made_from == TEMPERATURE
    return (
        _TEXTS[variable, made_from] + ", and is not corrected" * unchecked + ", on some days" * (not always)
    )


@dataclass
class Derived:
    """It is shown each part of a projection."""

    places: int = 0
    found: Counter[tuple[str, int]] = field(default_factory=Counter)
    partly: set[tuple[str, int]] = field(default_factory=set)

    def count(self, fields: Fields) -> None:
        self.places += fields["tmax"].shape[1]
        for name, code in _TEXTS if fields["tmax"].size else ():
            present = ~np.isnan(fields[name])
            days = (present & (fields[f"{name}_from"] == code)).sum(axis=0)
            self.found[name, code] += int(np.count_nonzero(days))
            if ((days > 0) & (days < present.sum(axis=0))).any():
                self.partly.add((name, code))

    @property
    def notes(self) -> list[str]:
        return [
            told("projection", *key, key not in self.partly)
            + f", at {count:,} of {self.places:,} places" * (count < self.places)
            + "."
            for key, count in self.found.items()
            if count
        ]
