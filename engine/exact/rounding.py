"""Official truncation and rounding: estimate in float64, and redo in decimals what is too close."""

from collections.abc import Callable
from decimal import ROUND_DOWN, ROUND_HALF_UP, Context, Decimal, localcontext

import numpy as np
from numpy.typing import NDArray

CONTEXT = Context(prec=60)
# A result that is exactly on a boundary may come out of `CONTEXT` a hair under it. Dropping the
# last ten digits puts it back.
_TRUSTED = Context(prec=50)
_LARGEST = 2.0**62


def as_written(number: float) -> Decimal:
    """Give the decimal that a float was read from; exact for up to 15 significant digits."""
    return Decimal(f"{number:.15g}")


def units(number: Decimal, places: int, *, rounded: bool = False) -> int:
    """Give a number in units of its `places`-th decimal, truncated or rounded half away from 0."""
    scaled = _TRUSTED.scaleb(number, places)
    return int(scaled.to_integral_value(ROUND_HALF_UP if rounded else ROUND_DOWN))


def truncate(number: Decimal, places: int) -> Decimal:
    """Drop the digits after the `places`-th decimal."""
    return CONTEXT.scaleb(units(number, places), -places)


def compound(growth: Decimal, elapsed: int, period: int) -> Decimal:
    """Give `growth ** T14(elapsed / period)`, the form in which the Treasury writes every power."""
    return CONTEXT.power(growth, truncate(CONTEXT.divide(elapsed, period), 14))


def settle(
    estimate: NDArray[np.float64],
    error: NDArray[np.float64] | float,
    exact: Callable[[int], Decimal],
    *,
    rounded: bool = False,
) -> NDArray[np.int64]:
    """Truncate (or round) positive estimates, each within a relative `error`, to whole numbers.

    `exact(row)` is asked for the true value only where the error could change the answer.
    """
    estimate = np.minimum(estimate, _LARGEST)
    centre, margin = estimate + (0.5 if rounded else 0.0), estimate * error
    low, high = np.floor(centre - margin), np.floor(centre + margin)
    result = low.astype(np.int64)
    with localcontext(CONTEXT):
        for row in np.flatnonzero((low != high) & (high < _LARGEST)).tolist():
            result[row] = units(exact(row), 0, rounded=rounded)
    return result
