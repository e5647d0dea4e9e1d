"""Part of a period's growth, applied to a VNA."""

from collections.abc import Callable
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from lastro.exact.rounding import compound, settle
from lastro.kernels.runtime import Floats, Ints


def pro_rata(
    amount: Ints,
    growth: Floats,
    exact_growth: Callable[[int], Decimal],
    elapsed: NDArray[np.integer],
    period: NDArray[np.integer],
) -> Ints:
    """Give `amount * growth ** T14(elapsed / period)`, truncated, for `elapsed` up to `period`.

    `growth` is an estimate; `exact_growth(row)` is the number itself.
    """

    def exact(row: int) -> Decimal:
        return int(amount[row]) * compound(exact_growth(row), int(elapsed[row]), int(period[row]))

    log_growth = np.log(growth)
    # A few roundings, the growth's own 16th decimal, and the exponent's 14th.
    error = 4e-15 + 1e-16 / growth + 2e-14 * np.abs(log_growth)
    unchanged = (elapsed == 0) | (growth == 1)
    estimate = amount * np.exp(log_growth * elapsed / period)
    return settle(estimate, np.where(unchanged, 0, error), exact)
