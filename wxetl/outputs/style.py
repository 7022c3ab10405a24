"""What the PDF figures and the HTML charts share."""

import numpy as np

from wxetl.series import Floats
from wxetl.variables import VARIABLES, WET_MM

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, RED, GREEN, SKY, PURPLE, GREY, INK = (
    "#0072B2",
    "#E69F00",
    "#D55E00",
    "#009E73",
    "#56B4E9",
    "#CC79A7",
    "#999999",
    "#222222",
)
TEMPERATURE_COLOURS = {"tmax": RED, "tmean": INK, "tmin": BLUE}
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


def axis_title(variable: str, prefix: str = "") -> str:
    label = VARIABLES[variable].label
    return f"{f'{prefix} {label.lower()}' if prefix else label} ({VARIABLES[variable].unit})"


def wet(amounts: Floats) -> Floats:
    return amounts[amounts >= WET_MM]


def fit_gamma(amounts: Floats) -> tuple[float, float] | None:
    """The shape and scale of greatest likelihood."""
    from scipy.stats import gamma

    if amounts.size < 5 or np.log(amounts.mean()) - np.log(amounts).mean() < 1e-6:
        return None
    shape, _, scale = gamma.fit(amounts, floc=0)
    return float(shape), float(scale)


def gamma_density(x: Floats, shape: float, scale: float) -> Floats:
    from scipy.stats import gamma

    return gamma.pdf(x, shape, scale=scale)


def rain_histogram(amounts: Floats) -> tuple[Floats, Floats]:
    """Bin edges, and the density in each."""
    density, edges = np.histogram(
        amounts, bins=30, range=(WET_MM, max(float(amounts.max()), 1.0)), density=True
    )
    return edges, density
