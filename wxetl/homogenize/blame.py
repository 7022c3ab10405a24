"""Whose break it is. A neighbour's break shows against the reference too, but not against the other neighbours."""

import numpy as np

from wxetl.series import Floats

#: A neighbour bears a break out if this share of it shows against that neighbour alone.
_SHOWN = 0.5
#: It has a say if its months hold this share of the evidence.
_SEEN = 0.25


def is_own(difference: Floats, pairs: Floats, cut: int, waves: Floats) -> bool:
    """Whether most neighbours bear out a break.

    `difference` is the station less its reference over the two segments that meet at `cut`, and each row of `pairs`
    the station less one neighbour. A segment is a sum of the rows of `waves`.
    """
    parts = (_fitted(difference[part], waves[:, part]) for part in (slice(cut), slice(cut, None)))
    step = np.concatenate(list(parts)) - _fitted(difference, waves)
    present = ~np.isnan(pairs)
    centred = present * (step - (present @ step / present.sum(axis=1).clip(1))[:, None])
    evidence = (centred * centred).sum(axis=1)
    shown = (centred * np.nan_to_num(pairs)).sum(axis=1) > _SHOWN * evidence
    votes = shown[evidence > _SEEN * (step @ step)]
    # The station is on the side of those that show nothing. If the sides are even, either may have moved.
    return bool(votes.all() or votes.sum() > (~votes).sum() + 1)


def _fitted(values: Floats, waves: Floats) -> Floats:
    return np.linalg.lstsq(waves.T, values)[0] @ waves
