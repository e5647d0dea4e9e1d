"""Compounded daily rates as prefix sums: the growth between any two days is one subtraction."""

import math

import numpy as np
from numpy.typing import ArrayLike

from lastro.kernels.runtime import Floats, frozen, inline, kernel

DAILY_UNITS = 10**8
"""A daily rate is a whole number of this part of one."""
POWERS = 8
_INVERSES = (0.0, *(1 / power for power in range(1, POWERS + 1)))


def log_growth(daily_rates: ArrayLike) -> Floats:
    """Give, as entry n, ln of the product of (1 + rate) over the first n days.

    For rates of one sign the relative error stays under 1e-15, however long the series.
    """
    rates = frozen(daily_rates, np.float64)
    sums = np.zeros(len(rates) + 1)
    _accumulate(rates, sums)
    return sums


def power_sums(daily_units: ArrayLike) -> Floats:
    """Give, as row n, the sums of the first n days' rates, of their squares, and so on.

    The first two are sums of whole numbers, and so exact.
    """
    days = np.asarray(daily_units, np.float64)
    powers = np.repeat(days[:, np.newaxis], POWERS, axis=1).cumprod(axis=1)
    return np.vstack([np.zeros(POWERS), powers.cumsum(axis=0)])


@inline
def compounded(sums: Floats, share: float, start: int, stop: int) -> float:
    """Compound 1 + `share` * rate over the days from `start` to `stop`, at a fixed cost.

    Its logarithm is a series in the `power_sums`, good to 1e-15 a day while a day earns under 3%.
    """
    x, log = share / DAILY_UNITS, 0.0
    for power in range(POWERS, 0, -1):
        log = x * ((sums[stop, power - 1] - sums[start, power - 1]) * _INVERSES[power] - log)
    return math.exp(log)


@kernel("accrual")
def _accumulate(rates: Floats, sums: Floats) -> None:
    """Add up with compensation: `lost` gathers what each addition rounds away."""
    running = lost = 0.0
    for day, rate in enumerate(rates):
        term = math.log1p(rate)
        updated = running + term
        taken = updated - running
        lost += (running - (updated - taken)) + (term - taken)
        running = updated
        sums[day + 1] = running + lost
