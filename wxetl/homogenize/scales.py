"""The scale on which a variable's breaks are steps: its own, or its logarithm."""

from dataclasses import dataclass

import numpy as np

from wxetl.series import Floats
from wxetl.variables import Variable

#: A month with less than this share of the mean is too dry, or too dark, to show a factor.
FAINT = 0.25


@dataclass(frozen=True)
class Scale:
    #: A break multiplies the values, and does not add to them.
    by_factor: bool
    #: A change in the yearly cycle alone can show a break.
    seasonal: bool
    #: The price of a break; see `changepoints`.
    price: float
    #: The least correlation of month-to-month changes that makes a good neighbour.
    least_correlation: float
    #: The share of the mean that is added before the logarithm, so that a dry month is no outlier.
    cushion: float = 0.0

    @property
    def stiffness(self) -> tuple[float, float]:
        """As how many months hold a segment's cosine and sine to the next one's. Most errors peak at a solstice."""
        return (3, 12) if self.seasonal else (25, 100)

    def forward(self, means: Floats, usual: Floats) -> Floats:
        return np.log(np.maximum(means, 0) + self.cushion * usual + 1e-9) if self.by_factor else means

    def shares(self, values: Floats) -> Floats:
        """Each month of a row that is on this scale, as a share of the row's mean. All are 1 where steps add."""
        if not self.by_factor:
            return np.where(np.isnan(values), np.nan, 1.0)
        cushioned = np.exp(values)
        return (1 + self.cushion) * cushioned / np.nanmean(cushioned, axis=1, keepdims=True) - self.cushion

    def damping(self, means: Floats, usual: float) -> float:
        """How much of a step in the values' logarithm shows on this scale."""
        known = means[means >= 0]
        return (
            max(float(np.mean(known / (known + self.cushion * usual + 1e-9))), 0.3) if self.by_factor else 1.0
        )


def scale_for(traits: Variable) -> Scale | None:
    """None for what has no mean to shift: directions, and snow, which is mostly none."""
    if traits.kind == "direction" or traits.quantity == "snow":
        return None
    if traits.kind == "rain":
        return Scale(True, False, 1.4, 0.5, 0.25)
    if traits.kind == "sun" or traits.quantity == "speed":
        return Scale(True, False, 2.8, 0.5, 0.05)
    return Scale(False, True, 2.8, 0.7 if traits.kind == "temperature" else 0.5)
