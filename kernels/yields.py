"""The yield at which a bond's flows are worth a given sum."""

import math

import numpy as np
from numpy.typing import ArrayLike

from lastro.kernels.cash_flows import DAYS_A_YEAR, RATE_UNITS, CashFlows
from lastro.kernels.elementary import exp
from lastro.kernels.runtime import Floats, Indices, Ints, frozen, kernel
from lastro.kernels.threads import in_blocks

# Limits on ln(1 + rate), a little outside the rates that can be priced.
_LOWEST, _HIGHEST = -1.0, 3.0
_CONVERGED = 1e-11
_MAX_STEPS = 50


def yields(cash_flows: CashFlows, bond: ArrayLike, today: ArrayLike, total: ArrayLike) -> Floats:
    """Find the rate, in `RATE_UNITS`, at which the unrounded present values add up to `total`.

    NaN for a skipped row (bond -1) and where no rate within the limits does.
    """
    bond, today, total = np.broadcast_arrays(bond, today, total)
    bond, today = frozen(bond, np.int32), frozen(today, np.int32)
    total = frozen(total, np.int64)
    rate = np.full(len(bond), np.nan)
    in_blocks(
        len(rate), 8192, lambda at: _solve(cash_flows, bond[at], today[at], total[at], rate[at])
    )
    return rate


@kernel("implied rates")
def _solve(cash_flows: CashFlows, bond: Indices, today: Indices, total: Ints, rate: Floats) -> None:
    """Apply Newton's method to ln(value) against ln(1 + rate). It is convex, so it converges."""
    for row, s in enumerate(bond):
        if s < 0 or total[row] <= 0:
            continue
        target = float(total[row]) * cash_flows.divisor[s]
        log_growth = 0.1
        for _ in range(_MAX_STEPS):
            value = weighted = 0.0
            for flow in range(cash_flows.offsets[s], cash_flows.offsets[s + 1]):
                years = (cash_flows.due[flow] - today[row]) / DAYS_A_YEAR
                if years > 0:
                    present = cash_flows.amounts[flow] * exp(-log_growth * years)
                    value += present
                    weighted += present * years
            if value == 0:
                break
            step = math.log(value / target) * value / weighted
            log_growth = min(max(log_growth + step, _LOWEST), _HIGHEST)
            if abs(step) < _CONVERGED:
                rate[row] = math.expm1(log_growth) * RATE_UNITS
                break
