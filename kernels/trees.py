"""American options on Cox, Ross and Rubinstein's binomial tree, with some time left to run."""

import math

import numpy as np
from numpy.typing import ArrayLike

from lastro.kernels.european import Terms
from lastro.kernels.runtime import Floats, frozen, helper, kernel
from lastro.kernels.threads import in_blocks

HIGHEST_VOLATILITY = 10.0
_LEAST_MOVE = 1e-5
_BLOCK = 256


def american(terms: Terms, volatility: ArrayLike, steps: int) -> tuple[Floats, Floats, Floats]:
    """Give the premium, and the delta and gamma that the first two of the `steps` show."""
    premium, delta, gamma = _by_row(terms, volatility, steps, implied=False).T
    return premium, delta, gamma


def american_volatilities(terms: Terms, premium: ArrayLike, steps: int) -> Floats:
    """Find the volatility that gives each premium: 0 at the least premium, and NaN under it."""
    return _by_row(terms, premium, steps, implied=True)[:, 0]


def _by_row(terms: Terms, figure: ArrayLike, steps: int, *, implied: bool) -> Floats:
    rows = frozen(np.column_stack([*terms, figure]), np.float64)
    found = np.empty((len(terms[0]), 3))
    in_blocks(len(rows), _BLOCK, lambda at: _trees(rows[at], steps, implied, found[at]))
    return found


@kernel("binomial trees")
def _trees(rows: Floats, steps: int, implied: bool, found: Floats) -> None:
    work = np.empty((4, steps + 1))
    for i in range(len(rows)):
        if implied:
            found[i, 0] = _volatility(rows[i], rows[i, 6], work)
        else:
            found[i, 0], found[i, 1], found[i, 2] = _tree(rows[i], rows[i, 6], work)


@helper
def _tree(terms: Floats, volatility: float, work: Floats) -> tuple[float, float, float]:
    """Give one option's premium, delta and gamma.

    A move is never smaller than the drift, so with no volatility the path is the forward's.
    """
    spot = terms[0]
    strike = terms[1]
    years = terms[2]
    rate = terms[3]
    carry = terms[4]
    side = terms[5]
    steps = work.shape[1] - 1
    period = years / steps
    drift = (rate - carry) * period
    move = max(volatility * math.sqrt(period), abs(drift), _LEAST_MOVE)
    up, discount = math.exp(move), math.exp(-rate * period)
    rises = discount * (math.expm1(drift) - math.expm1(-move)) / (2 * math.sinh(move))
    falls = discount - rises

    # Steps take turns at two sets of prices, whose payoffs are the last two rows of `work`.
    price = spot * math.exp(-steps * move)
    for node in range(steps + 1):
        work[2, node] = side * (price - strike)
        work[3, node] = side * (price * up - strike)
        work[0, node] = max(work[2, node], 0.0)
        price *= up * up
    delta = gamma = 0.0
    for back in range(1, steps + 1):
        later, now, payoff = work[1 - back % 2], work[back % 2], work[2 + back % 2, back // 2 :]
        nodes = steps - back + 1
        if nodes == 2:
            high = (later[2] - later[1]) / (spot * math.expm1(2 * move))
            low = (later[0] - later[1]) / (spot * math.expm1(-2 * move))
            gamma = (high - low) / (spot * math.sinh(2 * move))
        if nodes == 1:
            delta = (later[1] - later[0]) / (2 * spot * math.sinh(move))
        for node in range(nodes):
            now[node] = max(falls * later[node] + rises * later[node + 1], payoff[node])
    return work[steps % 2, 0], delta, gamma


@helper
def _volatility(terms: Floats, premium: float, work: Floats) -> float:
    """Solve for one volatility by secants, halving wherever one leaves the bracket."""
    near = 1e-11 * terms[0]
    low = 0.0
    high = HIGHEST_VOLATILITY
    before = 0.0
    gap_before = _tree(terms, 0.0, work)[0] - premium
    if not gap_before < -near:
        return 0.0 if gap_before <= near else math.nan
    guess = 0.4
    for _ in range(80):
        gap = _tree(terms, guess, work)[0] - premium
        if abs(gap) <= near / 10 or (high - low < 1e-12 and high < HIGHEST_VOLATILITY):
            return guess
        low, high = (guess, high) if gap < 0 else (low, guess)
        secant = guess - gap * (guess - before) / (gap - gap_before)
        before, gap_before = guess, gap
        guess = secant if low < secant < high else min((low + high) / 2, 2 * guess)
    return math.nan
