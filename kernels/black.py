"""Black's formula and its inverse, which all the European models come down to.

`forward` and `strike` are both taken to today, and `deviation` is volatility * sqrt(years).
`side` is 1 for a call and -1 for a put.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from lastro.kernels.elementary import exp, log
from lastro.kernels.normal import ROOT_TWO_PI, scaled_tail
from lastro.kernels.runtime import Floats, by_row, inline, kernel

_TILE = 64
_TINY = 1e-290
_NO_DEVIATION = 1e-100
_MOST_STEPS = 40
_LAST_STEP = 1e-5
"""Halley's method triples the digits, so a relative step this small leaves a rounding error."""
_NOISE = 4e-16


def premiums(
    forward: ArrayLike, strike: ArrayLike, deviation: ArrayLike, side: ArrayLike
) -> Floats:
    """Give Black's undiscounted premium of each option.

    With no deviation, an option is worth what it is sure to pay.
    """
    return by_row(_premiums, 1, forward, strike, deviation, side)[0]


def deviations(
    forward: ArrayLike, strike: ArrayLike, premium: ArrayLike, side: ArrayLike
) -> Floats:
    """Find the deviation that gives each premium: 0 at the least premium, and NaN under it."""
    return by_row(_deviations, 1, forward, strike, premium, side)[0]


@inline
def probabilities(
    forward: float, strike: float, deviation: float, side: float
) -> tuple[float, float, float]:
    """Give N(side * d1), N(side * d2), and exp(-d1**2 / 2)."""
    ratio = forward / strike
    d1 = log(ratio) / max(deviation, _NO_DEVIATION) + deviation / 2
    d2 = d1 - deviation
    bell = exp(-d1 * d1 / 2) if d1 * d1 < 1380 else 0.0
    tail1, tail2 = bell * scaled_tail(abs(d1)), bell * ratio * scaled_tail(abs(d2))
    return (1 - tail1 if side * d1 > 0 else tail1), (1 - tail2 if side * d2 > 0 else tail2), bell


@kernel("option premiums", allocates=False)
def _premiums(
    forward: Floats, strike: Floats, deviation: Floats, side: Floats, premium: Floats
) -> None:
    for i in range(len(premium)):
        asset, cash, _ = probabilities(forward[i], strike[i], deviation[i], side[i])
        premium[i] = abs(forward[i] * asset - strike[i] * cash)


@kernel("implied volatilities")
def _deviations(
    forward: Floats, strike: Floats, premium: Floats, side: Floats, deviation: Floats
) -> None:
    """Apply Halley's method to a tile of rows at a time. A row that has settled is left alone.

    In units of sqrt(forward * strike), the time value b is convex in the deviation s up to
    sqrt(2x), with x = |ln(forward / strike)|, and concave after it. The equation is solved in
    ln(b) before that point, and after it in the logarithm of what b lacks to its ceiling.
    """
    x, target, late = np.empty(_TILE), np.empty(_TILE), np.empty(_TILE)
    guess, moving = np.empty(_TILE), np.empty(_TILE)
    for start in range(0, len(premium), _TILE):
        at = slice(start, min(start + _TILE, len(premium)))
        f, k, paid, sign, found = forward[at], strike[at], premium[at], side[at], deviation[at]
        for i in range(len(found)):
            guess[i], x[i], target[i], late[i] = _start(f[i], k[i], paid[i], sign[i])
            moving[i] = 1.0 if guess[i] > 0 else 0.0
        for _ in range(_MOST_STEPS):
            left = 0
            for i in range(len(found)):
                s = guess[i]
                better = _step(s, x[i], target[i], late[i])
                goes_on = (moving[i] > 0) & (abs(better - s) > _LAST_STEP * s)
                guess[i] = better if moving[i] > 0 else s
                moving[i] = 1.0 if goes_on else 0.0
                left += goes_on
            if not left:
                break
        for i in range(len(found)):
            found[i] = guess[i]


@inline
def _start(
    forward: float, strike: float, premium: float, side: float
) -> tuple[float, float, float, float]:
    """Give a deviation that is not too high, x, the target, and `late`: 1 past the turn, or -1."""
    sure, root = max(side * (forward - strike), 0.0), math.sqrt(forward * strike)
    b, ceiling = (premium - sure) / root, min(forward, strike) / root
    x = abs(log(forward / strike))
    turn = math.sqrt(2 * x)
    late = b > ceiling * (0.5 - scaled_tail(turn))
    target = log(max(ceiling - b if late else b, _TINY))
    guess = max(b * ROOT_TWO_PI, turn if late else x / math.sqrt(-2 * target))
    noise = _NOISE * max(forward, strike) / root if sure > 0 else 0.0
    settled = 0.0 if (b >= -noise) & (b < ceiling) else math.nan
    return (guess if (b > noise) & (b < ceiling) else settled), x, target, (1.0 if late else -1.0)


@inline
def _step(s: float, x: float, target: float, late: float) -> float:
    inverse = 1 / s
    h, t = x * inverse, s / 2
    tails = max(scaled_tail(abs(h - t)) + late * scaled_tail(h + t), _TINY)
    run = -late * ROOT_TWO_PI * tails
    newton = (target - log(tails) + (h * h + t * t) / 2) * run
    bend = (h * h - t * t) * inverse - 1 / run
    better = s + newton / min(max(1 + newton * bend / 2, 0.3), 3.0)
    turn = math.sqrt(2 * x)
    return max(better, turn) if late > 0 else min(max(better, s / 4), turn)
