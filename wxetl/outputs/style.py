"""What the PDF figures and the HTML charts share."""

import numpy as np
from scipy.special import digamma, gammaln, polygamma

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
    """The shape and scale of greatest likelihood, by Newton's method from Thom's estimate."""
    skew = np.log(amounts.mean()) - np.log(amounts).mean() if amounts.size >= 5 else 0
    if skew < 1e-6:
        return None
    shape = (1 + np.sqrt(1 + 4 * skew / 3)) / (4 * skew)
    for _ in range(5):
        shape = max(
            shape - (np.log(shape) - digamma(shape) - skew) / (1 / shape - polygamma(1, shape)), shape / 2
        )
    return float(shape), float(amounts.mean() / shape)


def gamma_density(x: Floats, shape: float, scale: float) -> Floats:
    return np.exp((shape - 1) * np.log(x) - x / scale - gammaln(shape) - shape * np.log(scale))


def rain_histogram(amounts: Floats) -> tuple[Floats, Floats]:
    """Bin edges, and the density in each."""
    density, edges = np.histogram(
        amounts, bins=30, range=(WET_MM, max(float(amounts.max()), 1.0)), density=True
    )
    return edges, density
