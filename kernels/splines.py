"""Natural cubic splines, through their points or smoothed."""

import numpy as np

from lastro.kernels.runtime import Floats, helper


@helper
def fit_spline(x: Floats, y: Floats, smoothing: float, bend: Floats) -> None:
    """Minimise the squared errors plus `smoothing` times the integral of the squared curvature.

    `y` becomes the spline's values and `bend` its second derivatives. This is Reinsch's system,
    (R + smoothing Q'Q) bend = Q'y, which has five bands and is solved by elimination.
    """
    n = len(x)
    for i in range(n):
        bend[i] = 0.0
    bands = np.zeros((3, n + 1))
    for i in range(1, n - 1):
        before, after = 1 / (x[i] - x[i - 1]), 1 / (x[i + 1] - x[i])
        both = before + after
        bend[i] = (y[i + 1] - y[i]) * after - (y[i] - y[i - 1]) * before
        bands[0, i] = (x[i + 1] - x[i - 1]) / 3 + smoothing * (before**2 + both**2 + after**2)
        if i < n - 2:
            beyond = 1 / (x[i + 2] - x[i + 1])
            bands[1, i] = (x[i + 1] - x[i]) / 6 - smoothing * after * (both + after + beyond)
            bands[2, i] = smoothing * after * beyond if i < n - 3 else 0.0

    for i in range(1, n - 2):
        near, far = bands[1, i] / bands[0, i], bands[2, i] / bands[0, i]
        bands[0, i + 1] -= near * bands[1, i]
        bands[1, i + 1] -= near * bands[2, i]
        bands[0, i + 2] -= far * bands[2, i]
        bend[i + 1] -= near * bend[i]
        bend[i + 2] -= far * bend[i]
    for i in range(n - 2, 0, -1):
        known = bands[1, i] * bend[i + 1] + bands[2, i] * bend[min(i + 2, n - 1)]
        bend[i] = (bend[i] - known) / bands[0, i]

    for i in range(n - 1):
        pull = smoothing * (bend[i + 1] - bend[i]) / (x[i + 1] - x[i])
        y[i] -= pull
        y[i + 1] += pull


@helper
def spline_at(x: Floats, y: Floats, bend: Floats, high: int, at: float) -> float:
    """Give a spline's value between points `high - 1` and `high`. With no `bend` it is straight."""
    low = high - 1
    width = x[high] - x[low]
    right = (at - x[low]) / width
    left = 1 - right
    sag = ((1 + left) * bend[low] + (1 + right) * bend[high]) * left * right * width**2 / 6
    return float(left * y[low] + right * y[high] - sag)
