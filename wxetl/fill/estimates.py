"""What a method gives back."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from wxetl.series import Floats, Ints, Mask


@dataclass(frozen=True)
class Fit:
    """One fitted model, as `wxetl explain` shows it."""

    kind: str
    neighbor_ids: list[str]
    coefficients: list[float]
    intercept: float | None = None
    rmse: float | None = None
    samples: int | None = None


@dataclass
class Estimates:
    """One row for each wanted step of a series. A NaN value has a reason instead of a method."""

    index: Ints
    value: Floats
    lower: Floats
    upper: Floats
    method: NDArray[np.object_]
    reason: NDArray[np.object_]
    #: neighbors, reanalysis, own or climate.
    basis: NDArray[np.object_]
    #: Four columns: the error's standard deviation, and those of its parts that last a day, a month and a year.
    errors: Floats
    #: Position in `fits`, or -1.
    fit: Ints
    #: What went into each estimate, padded with NaN. Its meaning depends on the method.
    inputs: Floats
    fits: list[Fit] = field(default_factory=list)

    @classmethod
    def blank(cls, wanted: Mask, method: str, inputs: int = 0) -> "Estimates":
        index = np.flatnonzero(wanted)
        value, lower, upper = np.full((3, index.size), np.nan)
        return cls(
            index, value, lower, upper, np.full(index.size, method, object), np.full(index.size, None, object),
            np.full(index.size, "neighbors", object), np.full((index.size, 4), np.nan), np.full(index.size, -1),
            np.full((index.size, inputs), np.nan),
        )  # fmt: skip

    def add_fit(self, rows: Ints | Mask | slice, fit: Fit) -> None:
        self.fit[rows] = len(self.fits)
        self.fits.append(fit)

    def rounded(self) -> "Estimates":
        """To a thousandth of the unit, which is finer than any of these instruments."""
        self.value, self.lower, self.upper = (
            np.round(a, 3) + 0.0 for a in (self.value, self.lower, self.upper)
        )
        return self

    def only(self, wanted: Mask) -> "Estimates":
        """The rows whose steps are wanted."""
        rows = wanted[self.index]
        arrays = {name: value[rows] for name, value in vars(self).items() if name != "fits"}
        return Estimates(**arrays, fits=self.fits)

    def set_dark(self, rows: Mask | slice) -> None:
        """With the sun down, the value is certain."""
        self.value[rows] = self.lower[rows] = self.upper[rows] = self.errors[rows] = 0
        self.method[rows], self.basis[rows], self.fit[rows], self.inputs[rows] = (
            "night",
            "climate",
            -1,
            np.nan,
        )

    def withdraw(self, rows: Mask, reason: str) -> None:
        self.value[rows] = self.lower[rows] = self.upper[rows] = self.errors[rows] = self.inputs[rows] = (
            np.nan
        )
        self.reason[rows] = reason

    def explain_gaps(self, reason: str) -> None:
        """Give this reason to the empty rows that have none yet."""
        self.reason[np.isnan(self.value) & np.equal(self.reason, np.array(None))] = reason
