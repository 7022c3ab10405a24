"""The last net under interpolation and downscaling: a day that weather cannot have is left empty."""

from dataclasses import dataclass, field

import numpy as np

from wxetl.spatial.shapes import Fields
from wxetl.variables import VARIABLES


@dataclass
class Screen:
    emptied: int = 0
    variables: set[str] = field(default_factory=set)

    def passed(self, fields: Fields) -> Fields:
        """The whole day goes, since its other values were computed from the impossible one, or like it."""
        wrong = np.zeros(fields["tmax"].shape, bool)
        for name in fields.keys() & VARIABLES.keys():
            low, high = VARIABLES[name].possible
            if (outside := (fields[name] < low) | (fields[name] > high)).any():
                wrong |= outside
                self.variables.add(name)
        if not wrong.any():
            return fields
        self.emptied += int(wrong.sum())
        return {name: np.where(wrong, np.nan, values) for name, values in fields.items()}

    @property
    def warnings(self) -> list[str]:
        text = (
            f"{self.emptied:,} days, counted over all places, are left empty: {', '.join(sorted(self.variables))} "
            "came out beyond what weather on Earth can do. Check the elevations, and the units of the input."
        )
        return [text] if self.emptied else []
