"""An exponential made of plain arithmetic, which LLVM can vectorize where a libm call stops it."""

import math

import numpy as np

from lastro.kernels.runtime import inline

_LOG2_E = 1 / math.log(2)
# ln 2 in two parts. The first has 32 significant bits, so its product with k is exact.
_LN2_HIGH = 6.93147180369123816490e-01
_LN2_LOW = 1.90821492927058770002e-10
# Adding 1.5 * 2**52 rounds to an integer and leaves it in the low bits of the float. That avoids a
# float-to-int64 conversion, for which x86 has no vector instruction before AVX-512.
_SHIFTER = 1.5 * 2.0**52
_C = tuple(1 / math.factorial(n) for n in range(14))


@inline
def exp(x: float) -> float:
    """e**x for |x| < 700, with a relative error under 3e-16. Exactly 1 at 0."""
    shifted = x * _LOG2_E + _SHIFTER
    k = shifted - _SHIFTER
    r = (x - k * _LN2_HIGH) - k * _LN2_LOW
    # Taylor's series for |r| <= ln(2)/2, grouped in pairs to keep the dependency chain short.
    r2 = r * r
    r4 = r2 * r2
    low = (_C[2] + _C[3] * r) + r2 * (_C[4] + _C[5] * r)
    middle = (_C[6] + _C[7] * r) + r2 * (_C[8] + _C[9] * r)
    high = (_C[10] + _C[11] * r) + r2 * (_C[12] + _C[13] * r)
    series = 1.0 + (r + r2 * (low + r4 * (middle + r4 * high)))
    two_to_k: float = np.int64((np.float64(shifted).view(np.int64) + 1023) << 52).view(np.float64)
    return series * two_to_k
