"""The unit of work of interpolation: some places, some days, and the stations around them."""

from dataclasses import dataclass, field

import numpy as np

from wxetl.config import InterpolateSettings
from wxetl.series import Ints
from wxetl.spatial import energy, wind
from wxetl.spatial.kriged import Kriged, Systems
from wxetl.spatial.kriging import Variogram
from wxetl.spatial.shapes import OUTPUTS, WITH_ERROR, Fields, Network, Places
from wxetl.spatial.thornton import Thornton

#: For each variable, this many of the nearest stations go with a unit.
NEAREST = 200
#: The memory that a place and a day take while they are worked on.
BYTES_A_PLACE_DAY = 350


@dataclass(frozen=True)
class InterpolationTask:
    network: Network
    targets: Places
    settings: InterpolateSettings
    #: For kriging.
    models: dict[str, Variogram]
    #: Whether the sun may be looked up in a table, as on a grid.
    tabulate: bool = False
    #: For validating thornton: the station that each target is, and must not use.
    own: Ints | None = None
    #: Kriging's equations, once they are solved. Units that have the same network may share them.
    systems: Systems = field(default_factory=dict)

    @property
    def working_bytes(self) -> int:
        return BYTES_A_PLACE_DAY * len(self.targets) * self.network.days.size


def output_names(settings: InterpolateSettings) -> list[str]:
    return [*OUTPUTS, *(f"{name}_se" for name in WITH_ERROR if settings.method == "kriging")]


def interpolate(unit: InterpolationTask) -> Fields:
    network, targets, settings = unit.network, unit.targets, unit.settings
    thornton = Thornton(network, targets, settings, unit.own)
    fields = (
        thornton.fields()
        if settings.method == "thornton"
        else Kriged(network, targets, unit.models, unit.systems).fields()
    )
    if targets.winds is not None:
        wind.follow_fields(
            fields, network, targets, lambda present: thornton.weights(present, settings.thornton.wind)
        )
    if unit.tabulate:  # single precision is twice as fast, and is what a grid file holds
        fields = {name: values.astype(np.float32, copy=False) for name, values in fields.items()}
    light = energy.sunlight(targets, network.days, unit.tabulate)
    fields["rs"] = energy.radiation(fields, targets, light)
    fields["pet"] = energy.evapotranspiration(fields, targets, light, settings)
    return {
        name: fields[name].astype(np.float32 if unit.tabulate else float, copy=False)
        for name in output_names(settings)
    }
