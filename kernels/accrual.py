"""Compounded daily rates as prefix sums: the growth between any two days is one subtraction."""

import math

import numpy as np
from numpy.typing import ArrayLike

from lastro.kernels.runtime import Floats, frozen, kernel


def log_growth(daily_rates: ArrayLike) -> Floats:
    """Entry n is ln of the product of (1 + rate) over the first n days.

    For rates of one sign the relative error stays under 1e-15, however long the series.
    """
    rates = frozen(daily_rates, np.float64)
    sums = np.zeros(len(rates) + 1)
    _accumulate(rates, sums)
    return sums


@kernel("accrual")
def _accumulate(rates: Floats, sums: Floats) -> None:
    """Compensated summation: `lost` gathers what each addition rounds away."""
    running = lost = 0.0
    for day, rate in enumerate(rates):
        term = math.log1p(rate)
        updated = running + term
        taken = updated - running
        lost += (running - (updated - taken)) + (term - taken)
        running = updated
        sums[day + 1] = running + lost
