"""exp and log in plain arithmetic, which LLVM can vectorize where a libm call stops it."""

import math
from typing import Any

import numpy as np
from llvmlite.ir import FunctionType
from numba import float64
from numba.extending import intrinsic

from lastro.kernels.runtime import inline

_LOG2_E = 1 / math.log(2)
# ln 2 in two parts. The first has 32 significant bits, so its product with k is exact.
_LN2_HIGH = 6.93147180369123816490e-01
_LN2_LOW = 1.90821492927058770002e-10
# Adding 1.5 * 2**52 rounds to an integer and leaves it in the low bits of the float. That avoids a
# float-to-int64 conversion, for which x86 has no vector instruction before AVX-512.
_SHIFTER = 1.5 * 2.0**52
_SHIFTER_BITS = int(np.float64(_SHIFTER).view(np.int64))
# Added to a float's bits, this steps its exponent at the root of 2 and not at 2.
_TO_ROOT_TWO = int(np.float64(2).view(np.int64) - np.float64(math.sqrt(2)).view(np.int64))
_C = tuple(1 / math.factorial(n) for n in range(14))
_ODD = tuple(1 / n for n in range(3, 23, 2))


@intrinsic  # type: ignore[untyped-decorator]
def fma(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """Give a * b + c, in one instruction on the CPUs that have it and in two on the others."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        double = operands[0].type
        kind = FunctionType(double, [double] * 3)
        fused = builder.module.declare_intrinsic("llvm.fmuladd", [double], kind)
        return builder.call(fused, operands)

    return float64(float64, float64, float64), emit


@inline
def exp(x: float) -> float:
    """Give e**x for |x| < 700, with a relative error under 3e-16. Exactly 1 at 0."""
    shifted = fma(x, _LOG2_E, _SHIFTER)
    k = shifted - _SHIFTER
    r = fma(k, -_LN2_LOW, fma(k, -_LN2_HIGH, x))
    # Taylor's series for |r| <= ln(2)/2, grouped in pairs to keep the dependency chain short.
    r2 = r * r
    r4 = r2 * r2
    low = fma(r2, fma(r, _C[5], _C[4]), fma(r, _C[3], _C[2]))
    middle = fma(r2, fma(r, _C[9], _C[8]), fma(r, _C[7], _C[6]))
    high = fma(r2, fma(r, _C[13], _C[12]), fma(r, _C[11], _C[10]))
    series = 1.0 + fma(r2, fma(r4, fma(r4, high, middle), low), r)
    two_to_k = np.int64((np.float64(shifted).view(np.int64) + 1023) << 52).view(np.float64)
    return float(series * two_to_k)


@inline
def log_ratio(over: float, under: float) -> float:
    """Give ln(over / under) for whole numbers whose ratio is from 0.36 to 11.3. It is 0 at 1.

    The relative error is under 6e-16 even next to 1, since the ratio itself is never rounded.
    """
    k, scale = (-1.0, 0.5) if over < under * 0.71 else (0.0, 1.0)
    k, scale = (1.0, 2.0) if over > under * 1.42 else (k, scale)
    k, scale = (2.0, 4.0) if over > under * 2.83 else (k, scale)
    k, scale = (3.0, 8.0) if over > under * 5.66 else (k, scale)
    return _log_of_parts(k, (over - under * scale) / (over + under * scale))


@inline
def log(x: float) -> float:
    """Give ln(x) for a positive normal float, with a relative error under 6e-16."""
    bits = np.float64(x).view(np.int64)
    biased = (bits + _TO_ROOT_TWO) >> 52
    mantissa = np.int64(bits - ((biased - 1023) << 52)).view(np.float64)
    k = np.int64(biased + _SHIFTER_BITS).view(np.float64) - (_SHIFTER + 1023)
    return _log_of_parts(k, (mantissa - 1) / (mantissa + 1))


@inline
def _log_of_parts(k: float, s: float) -> float:
    """Give k ln 2 + ln(a / b), which is 2 atanh(s) for s = (a - b) / (a + b), |s| < 0.18."""
    s2 = s * s
    s4 = s2 * s2
    even = _ODD[0] + s4 * (_ODD[2] + s4 * (_ODD[4] + s4 * (_ODD[6] + s4 * _ODD[8])))
    odd = _ODD[1] + s4 * (_ODD[3] + s4 * (_ODD[5] + s4 * (_ODD[7] + s4 * _ODD[9])))
    return k * _LN2_HIGH + (2 * s + (2 * s * s2 * (even + s2 * odd) + k * _LN2_LOW))


@inline
def log1p_small(x: float) -> float:
    """Give ln(1 + x) for |x| < 0.03, with a relative error under 1e-15."""
    s = x / (2 + x)
    s2 = s * s
    return 2 * s + 2 * s * s2 * (_ODD[0] + s2 * (_ODD[1] + s2 * (_ODD[2] + s2 * _ODD[3])))
