"""What an estimate rests on."""

import numpy as np

from wxetl.series import Floats, Mask

#: Under this correlation, a reading explains less than a tenth of a step's variance.
_FORGOTTEN = 0.3


def within_memory(anomalies: Floats, known: Mask) -> Mask:
    """The steps that the known ones around still say something about. Those next to one always count."""
    present, z = (~np.isnan(anomalies)).astype(float), np.nan_to_num(anomalies)
    variance, memory = z @ z / max(present.sum(), 1) + 1e-12, 1
    for lag in np.unique(np.geomspace(1, max(1, z.size // 4), 40).astype(int))[1:]:
        if z[lag:] @ z[:-lag] < _FORGOTTEN * variance * (present[lag:] @ present[:-lag] + 5):
            break
        memory = lag
    count = np.concatenate([[0], np.cumsum(known)])
    steps = np.arange(known.size)
    return count.take(steps + memory + 1, mode="clip") > count.take(steps - memory, mode="clip")
