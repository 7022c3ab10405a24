"""Estimates were made from neighbours that still had their breaks. This levels them with the adjusted ones."""

import numpy as np

from wxetl.series import Floats, Mask, runs

#: Shorter gaps follow the readings around them. Longer ones are levelled in pieces of about this many months.
_FEWEST, _PIECE = 4, 18


def offsets(apart: Floats, telling: Mask) -> list[tuple[int, int, float]]:
    """The first month, the end and the offset of each piece. `apart` is what estimated months are off; else NaN.

    Only `telling` months size an offset.
    """
    found = []
    for begin, end in zip(*runs(~np.isnan(apart))):
        if end - begin >= _FEWEST:
            for piece in np.array_split(np.arange(begin, end), max(1, round((end - begin) / _PIECE))):
                # A few months' difference is partly weather, which the estimate may know better.
                seen = apart[piece[telling[piece]]]
                found.append((int(piece[0]), int(piece[-1]) + 1, float(seen.sum() / (seen.size + 1))))
    return found
