"""The registry of fill methods."""

from collections.abc import Callable

from wxetl.config import FillSettings
from wxetl.fill import auto, mlr
from wxetl.fill.estimates import Estimates
from wxetl.series import Mask, Neighborhood

Method = Callable[[Neighborhood, dict[str, Mask], FillSettings], dict[str, Estimates]]


def _each_variable(fill: Callable[[Neighborhood, str, Mask, FillSettings], Estimates]) -> Method:
    return lambda hood, wanted, settings: {
        name: fill(hood, name, mask, settings).rounded() for name, mask in wanted.items()
    }


METHODS: dict[str, Method] = {
    "auto": auto.fill,
    "mlr": _each_variable(mlr.fill),
}
