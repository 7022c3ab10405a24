"""The stretches of a record in which one explanation beats another."""

import numpy as np

from wxetl.series import Floats, runs


def stretches(evidence: Floats, least: float) -> list[tuple[int, int]]:
    """Where each begins, and where it ends (exclusive). They hold the most evidence, at a price of `least` each.

    `evidence` is a log likelihood ratio at each step. This is Viterbi's path through two states: a stretch runs from
    a trough of the cumulative evidence to the next peak, where each rise and each fall is more than `least`.
    """
    total, found = np.zeros(evidence.size + 1), []
    np.cumsum(evidence, out=total[1:])
    lead = total - np.minimum.accumulate(total)
    if lead.max() <= least:
        return []
    begins, ends = runs(lead > 0)
    worth = np.maximum.reduceat(lead, begins) > least
    for at, end in zip((begins[worth] - 1).tolist(), ends[worth].tolist()):
        while (risen := (rest := total[at:end]) - np.minimum.accumulate(rest) > least).any():
            trough = at + int(risen.argmax())
            trough -= int(total[at : trough + 1][::-1].argmin())
            fallen = np.maximum.accumulate(rest := total[trough:end]) - rest >= least
            at = trough + int(rest[: fallen.argmax() if fallen.any() else None].argmax())
            found.append((trough, at))
    return found
