import ctypes
import sys

import numpy as np
import pytest

from wxetl.model.products import dot


class Litter(ctypes.Structure):
    _fields_ = [("words", ctypes.c_uint32 * 8192)]


@pytest.mark.skipif(sys.platform != "linux", reason="calls into the C library")
@pytest.mark.parametrize("terms", range(1, 10))
def test_what_lies_on_the_stack_raises_no_warning(terms):
    """With np.dot in its place, five terms fail where OpenBLAS uses AVX-512."""
    litter, ignore = Litter(), ctypes.CDLL(None).getpid
    litter.words[:] = [0x7F800001] * len(litter.words)  # a signalling NaN
    for rows in range(1, 9):
        matrix, vector = np.full((rows, terms), 3, np.float32), np.arange(1, terms + 1, dtype=np.float32)
        with np.errstate(all="raise"):
            ignore(litter)  # passed by value, so it is copied onto the stack
            found = dot(matrix, vector)
        assert found.dtype == np.float32
        assert found.tolist() == [3 * terms * (terms + 1) / 2] * rows
