"""The stretches of a record in which one explanation beats another."""

import numpy as np

from wxetl.series import Floats, runs


def stretches(evidence: Floats, least: float) -> list[tuple[int, int]]:
    """Where each begins, and where it ends (exclusive). They hold the most evidence, at a price of `least` each.

    `evidence` is a log likelihood ratio at each step. This is Viterbi's path through two states.
    """
    total = np.cumsum(evidence)
    lead = total - np.minimum.accumulate(np.minimum(total, 0))
    if not (lead > least).any():
        return []
    inside = np.zeros(evidence.size, bool)
    begins, ends = runs(lead > 0)
    worth = np.maximum.reduceat(lead, begins) > least
    for begin, end in zip(begins[worth], ends[worth]):
        gains, gain = [], -least
        for one in evidence[begin:end].tolist():
            gain = one + (0 if gain > 0 else gain if gain > -least else -least)
            gains.append(gain)
        state, states = False, []
        for gain in reversed(gains):
            state = gain > (-least if state else 0)
            states.append(state)
        inside[begin:end] = states[::-1]
    return list(zip(*(edges.tolist() for edges in runs(inside))))
