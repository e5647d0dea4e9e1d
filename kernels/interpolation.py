"""Zero curves between and beyond their vertices, for many dates at once.

A curve is known by the logarithm of what 1 grows to by each vertex, whatever its convention.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lastro.kernels.conventions import log_growth, rate_of
from lastro.kernels.runtime import Floats, Indices, Ints, frozen, helper, kernel
from lastro.kernels.splines import fit_spline, spline_at
from lastro.kernels.threads import in_blocks

FLAT_FORWARD, LINEAR, LOG_LINEAR, SPLINE = range(4)


class Knots(NamedTuple):
    """Curve c owns vertices `offsets[c]` to `offsets[c + 1]`, in order of term."""

    offsets: Ints
    years: Floats
    logs: Floats


class Method(NamedTuple):
    """How a curve is drawn."""

    interpolation: int
    smoothing: float
    flat_end: bool
    """Past the last vertex: whether its rate holds, rather than the last forward."""
    times_a_year: float
    """The compounding of the rates that are interpolated."""


def interpolate(knots: Knots, method: Method, curve: ArrayLike, years: ArrayLike) -> Floats:
    """Give the log growth on each `curve` at each term. NaN on a curve with no vertices."""
    curves, terms = np.broadcast_arrays(curve, years)
    logs = np.empty(terms.shape)
    on = frozen(curves, np.int32).ravel()
    at = frozen(terms, np.float64).ravel()
    found = logs.ravel()
    in_blocks(len(at), 131_072, lambda r: _interpolate(knots, method, on[r], at[r], found[r]))
    return logs


@kernel("curves")
def _interpolate(knots: Knots, method: Method, curve: Indices, years: Floats, logs: Floats) -> None:
    """Read each row's curve at its term. Rows of one curve that come together share one fit."""
    row = 0
    while row < len(curve):
        fitted = curve[row]
        first, stop = knots.offsets[fitted], knots.offsets[fitted + 1]
        shape = fit(knots.years[first:stop].copy(), knots.logs[first:stop].copy(), method)
        while row < len(curve) and curve[row] == fitted:
            logs[row] = log_at(shape, method, years[row]) if first < stop else np.nan
            row += 1


@helper
def fit(years: Floats, logs: Floats, method: Method) -> Floats:
    """Fit a curve, as three rows: each vertex's term, the value to interpolate, and curvature."""
    shape = np.zeros((3, len(years)))
    for i in range(len(years)):
        value = logs[i]
        if method.interpolation != FLAT_FORWARD:
            value = rate_of(value, method.times_a_year, years[i])
        shape[0, i] = years[i]
        shape[1, i] = math.log1p(value) if method.interpolation == LOG_LINEAR else value
    if method.interpolation == SPLINE:
        fit_spline(shape[0], shape[1], method.smoothing, shape[2])
    return shape


@helper
def log_at(shape: Floats, method: Method, years: float) -> float:
    """Give the log growth of a fitted curve at one term."""
    last = shape.shape[1] - 1
    if years <= shape[0, 0]:
        scale = years / shape[0, 0] if method.interpolation == FLAT_FORWARD else 1.0
        return _as_log(shape[1, 0] * scale, method, years)
    if years > shape[0, last]:
        end, times = shape[0, last], method.times_a_year
        log = _as_log(shape[1, last], method, end)
        if method.flat_end or last == 0:
            return log_growth(rate_of(log, times, end), times, years)
        before = _as_log(shape[1, last - 1], method, shape[0, last - 1])
        return float(log + (log - before) * (years - end) / (end - shape[0, last - 1]))

    low, high = 0, last
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if shape[0, middle] < years else (low, middle)
    return _as_log(spline_at(shape[0], shape[1], shape[2], high, years), method, years)


@helper
def _as_log(value: float, method: Method, years: float) -> float:
    if method.interpolation == FLAT_FORWARD:
        return value
    rate = math.expm1(value) if method.interpolation == LOG_LINEAR else value
    return log_growth(rate, method.times_a_year, years)
