"""LAPACK's solver for banded positive definite systems, called so that other threads can run meanwhile.

`scipy.linalg.solveh_banded` calls the same routine, but holds the interpreter until it is done.
"""

import ctypes
from collections.abc import Callable
from functools import cache

import numpy as np

from wxetl.series import Floats


@cache
def _dpbsv() -> Callable[..., None]:
    from scipy.linalg import cython_lapack

    capsule, api = cython_lapack.__pyx_capi__["dpbsv"], ctypes.pythonapi
    name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", api))
    pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", api)
    )
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 9)(pointer(capsule, name(capsule)))


def solve_banded(band: Floats, right: Floats) -> Floats:
    """Each row of `band` is the matrix's from its diagonal on. It may be overwritten."""
    band, found = np.require(band, float, ["C", "A", "W"]), np.array(right, float).reshape(len(band))
    failed = ctypes.c_int()
    size, beside, one, width = (
        ctypes.byref(ctypes.c_int(n)) for n in (len(band), band.shape[1] - 1, 1, band.shape[1])
    )
    _dpbsv()(b"L", size, beside, one, band.ctypes.data, width, found.ctypes.data, size, ctypes.byref(failed))
    if failed.value:
        raise np.linalg.LinAlgError("The banded matrix is not positive definite.")
    return found
