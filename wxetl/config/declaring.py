"""Variables that users declare."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from wxetl.config.reading import ROLES
from wxetl.config.section import Section
from wxetl.config.values import Words
from wxetl.units import parse_unit, quantity_of
from wxetl.variables import BUILT_IN, DECLARABLE, TEMPERATURE_SIZES, WET_MM, Kind, Sizes, Variable

#: Columns that stand beside the variables in views and exports.
_TAKEN = (
    *ROLES, "origin", "flag", "span", "region", "timezone", "wind_height", "pet", "padding", "station", "station_name",
    "bounds", "time_bounds", "raw", "method", "lower", "upper", "reason", "basis", "share_estimated", "point_id",
)  # fmt: skip


def _free_name(name: str) -> str:
    if not re.fullmatch(r"[a-z][a-z0-9_]{0,39}", name):
        raise ValueError(f"'{name}' cannot name a variable. Use a-z, digits and _, beginning with a letter")
    if name in BUILT_IN.keys() - DECLARABLE:
        raise ValueError(f"{name} is built in. To change its limits, use [[qc.rules]]")
    if name in _TAKEN or name.endswith(("_origin", "_flag", "_quality", "_basis")):
        raise ValueError(f"'{name}' names a column of wxetl's own. Choose another name")
    return name


NewName = Annotated[str, AfterValidator(_free_name)]


class VariableSettings(Section):
    unit: Annotated[str, Field(min_length=1)]
    kind: Kind
    limits: tuple[float, float]
    label: str | None = None
    #: Default: by the kind.
    aggregate: Literal["max", "min", "mean", "sum"] | None = None
    #: Other names of its column.
    aliases: Words = []

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        low, high = self.limits
        if low >= high:
            raise ValueError("limits are the lowest valid value, then the highest")
        if self.kind == "direction" and (self.limits != (0, 360) or self.aggregate):
            raise ValueError("a direction has limits = [0, 360], and no aggregate")
        if self.kind == "rain" and (low != 0 or self.aggregate not in (None, "sum")):
            raise ValueError("the kind rain is an amount: its limits begin at 0, and its aggregate is sum")
        if self.kind == "sun" and not low <= 0 < high:
            raise ValueError("the kind sun is 0 at night, so its limits must take in 0")
        if taken := sorted(
            {alias.lower() for alias in self.aliases} & {*(BUILT_IN.keys() - DECLARABLE), *ROLES[:7]}
        ):
            raise ValueError(
                f"the alias '{taken[0]}' names a column of wxetl's own. Map that one with --column"
            )
        return self

    def variable(self, name: str) -> Variable:
        (low, high), quantity = self.limits, quantity_of(self.unit)
        width, millimetre = high - low, parse_unit("mm", quantity, self.unit)
        wet = WET_MM * millimetre.scale if millimetre else width / 3000
        by_kind: dict[Kind, Literal["sum", "direction"]] = {"rain": "sum", "direction": "direction"}
        return Variable(
            name,
            self.label or name,
            self.kind,
            quantity,
            self.unit,
            None,
            self.aggregate or by_kind.get(self.kind) or "mean",
            self.limits,
            # Readings beyond the limits are for quality control; only wild ones point to a wrong unit.
            (low - width, high + width),
            (0, high) if self.kind == "sun" else self.limits,
            ",".join(self.aliases),
            self._sizes(quantity),
            varies={"rain": (5 * wet, high), "sun": (width / 400, high)}.get(
                self.kind, (low + width / 1e6, high)
            ),
            wet=wet,
            # Only its owner knows how long it can stand still, or how local it is.
            only_doubted=(
                "stuck",
                "false_zeros",
                "rain_spike",
                "unit",
                "repeated",
                *["neighbors"] * (self.kind != "temperature"),
            ),
            declaration=self.model_dump_json(exclude_defaults=True),
        )

    def _sizes(self, quantity: str) -> Sizes:
        width = self.limits[1] - self.limits[0]
        if self.kind == "temperature" and quantity == "temperature":
            return TEMPERATURE_SIZES
        return {
            "rain": Sizes(),
            "direction": Sizes(ignorance=162),
            "sun": Sizes(residual=0.1 * width, ignorance=0.5),
        }.get(self.kind, Sizes(0.1 * width, 0.3 * width, 0.02 * width, 0.25 * width))
