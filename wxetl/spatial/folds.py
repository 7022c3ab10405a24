"""Which stations are left out together, when leaving out each by itself would take too long."""

import numpy as np

from wxetl.series import Ints
from wxetl.spatial.shapes import Places

_ALONE_UP_TO, _FOLDS = 20, 10


def folds(stations: Places) -> list[Ints]:
    """Groups whose members lie far apart, so that each hardly misses the others."""
    count = len(stations) if len(stations) <= _ALONE_UP_TO else _FOLDS
    nearest, fold = np.full((count, len(stations)), np.inf), np.zeros(len(stations), int)
    for n in range(len(stations)):
        sizes = np.bincount(fold[:n], minlength=count)
        fold[n] = np.where(sizes <= sizes.min() + 1, nearest[:, n], -1).argmax()
        apart = np.linalg.norm(stations.position - stations.position[n], axis=1)
        nearest[fold[n]] = np.minimum(nearest[fold[n]], apart)
    return [np.flatnonzero(fold == k) for k in range(count)]
