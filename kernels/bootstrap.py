"""Zero curves that give coupon bonds their prices, with a vertex at each bond's maturity."""

import math
from typing import NamedTuple

import numpy as np

from lastro.kernels.interpolation import SPLINE, Method, fit, log_at
from lastro.kernels.runtime import Floats, Ints, helper, kernel
from lastro.kernels.threads import in_blocks

_CLOSE = 1e-14
_MAX_STEPS = 60


class Ladders(NamedTuple):
    """Curve c owns bonds `bonds[c]` to `bonds[c + 1]`, by maturity; no two mature together."""

    bonds: Ints
    prices: Floats
    flows: Ints
    """Bond b owns flows `flows[b]` to `flows[b + 1]`, by term."""
    years: Floats
    amounts: Floats


def bootstrap(ladders: Ladders, method: Method) -> Floats:
    """Solve for the log growth to each bond's maturity. A curve with no solution is all NaN."""
    logs = np.zeros(len(ladders.prices))
    exact = method._replace(smoothing=0.0)
    in_blocks(
        len(ladders.bonds) - 1, 64, lambda at: _solve(ladders, exact, at.start, at.stop, logs)
    )
    return logs


@kernel("bootstrap")
def _solve(ladders: Ladders, method: Method, begin: int, end: int, all_logs: Floats) -> None:
    """Solve one bond at a time, in rounds, as a spline's later vertices move its earlier part."""
    for curve in range(begin, end):
        first, stop = ladders.bonds[curve], ladders.bonds[curve + 1]
        logs, terms = all_logs[first:stop], np.empty(stop - first)
        for k in range(len(logs)):
            terms[k] = ladders.years[ladders.flows[first + k + 1] - 1]
        solved = False
        for turn in range(_MAX_STEPS):
            moved = 0.0
            for k in range(len(logs)):
                if turn == 0 and k > 0:
                    logs[k] = logs[k - 1] * terms[k] / terms[k - 1]
                known, before = len(logs) if turn else k + 1, logs[k]
                _fit_bond(ladders, first + k, method, terms[:known], logs[:known], k)
                moved += abs(logs[k] - before)
            solved = moved < 1e-11 or (method.interpolation != SPLINE and math.isfinite(moved))
            if solved or math.isnan(moved):
                break
        if not solved:
            for k in range(len(logs)):
                logs[k] = np.nan


@helper
def _fit_bond(
    ladders: Ladders, bond: int, method: Method, terms: Floats, logs: Floats, k: int
) -> None:
    """Move vertex k until the bond has its price: the secant method, on the price's logarithm."""
    slope, previous, step = -1.0, 0.0, 0.0
    for _ in range(_MAX_STEPS):
        shape, value = fit(terms, logs, method), 0.0
        for flow in range(ladders.flows[bond], ladders.flows[bond + 1]):
            value += ladders.amounts[flow] * math.exp(-log_at(shape, method, ladders.years[flow]))
        gap = math.log(value / ladders.prices[bond])
        if abs(gap) < _CLOSE:
            return
        if step:
            slope = (gap - previous) / step
        previous, step = gap, -gap / slope
        logs[k] += step
    logs[k] = np.nan
