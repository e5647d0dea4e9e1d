"""The tail of the normal distribution, in plain arithmetic that LLVM can vectorize."""

import math

from lastro.kernels.elementary import fma
from lastro.kernels.runtime import inline

ROOT_TWO_PI = math.sqrt(2 * math.pi)

# Chebyshev's fit to (x + 5) * scaled_tail(x), in powers of t = (x - 5) / (x + 5), for -1 <= t <= 1.
_P = (
    *(0.7691930497500625, -0.665382502890057, 0.4953056159700742, -0.3135331566712685),
    *(0.16502036616646917, -0.06911863870764244, 0.02079506686107183, -0.0029933767497392827),
    *(-0.0007978698884942293, 0.0005448988931801902, -5.937344603000179e-05),
    *(-4.976197383820408e-05, 1.6674640405053982e-05, 3.978326243548298e-06),
    *(-2.757305876450297e-06, -3.3160315902959126e-07, 4.1962366223156837e-07),
    *(3.6240290289274555e-08, -5.711796434987178e-08, -5.202503225073669e-09),
    *(4.947336669726478e-09, 5.392100173813092e-10),
)


@inline
def scaled_tail(x: float) -> float:
    """Give N(-x) * exp(x**2 / 2) for x >= 0, with a relative error under 3e-15."""
    inverse = 1 / (x + 5)
    t = (x - 5) * inverse
    u = t * t
    v = u * u
    # Four interleaved series in t**4 keep the dependency chain short.
    a = fma(v, fma(v, fma(v, fma(v, fma(v, _P[20], _P[16]), _P[12]), _P[8]), _P[4]), _P[0])
    b = fma(v, fma(v, fma(v, fma(v, fma(v, _P[21], _P[17]), _P[13]), _P[9]), _P[5]), _P[1])
    c = fma(v, fma(v, fma(v, fma(v, _P[18], _P[14]), _P[10]), _P[6]), _P[2])
    d = fma(v, fma(v, fma(v, fma(v, _P[19], _P[15]), _P[11]), _P[7]), _P[3])
    return float(fma(u, fma(t, d, c), fma(t, b, a)) * inverse)
