"""The product of two arrays in single precision."""

import numpy as np

from wxetl.series import Floats


def dot(a: Floats, b: Floats) -> Floats:
    """`np.dot`, for a single-precision matrix and vector too.

    On processors with AVX-512, OpenBLAS 0.3.31 sums five such terms beside whatever lies on the stack. The result is
    right, but now and then NumPy warns of an invalid value. Double precision takes another path.
    """
    product: Floats = (
        np.dot(a.astype(float), b).astype(np.result_type(a, b)) if a.shape[-1] == 5 else np.dot(a, b)
    )
    return product
