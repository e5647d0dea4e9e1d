"""The sum of flows discounted at one yield, rounded step by step, with a proof of each digit.

Each present value is known only within an error bound, so the kernel rounds both ends of that
interval and keeps two sums. Where they truncate to the same number, that number is what exact
arithmetic gives. Where they do not (a few rows in a million) the row is reported as in doubt.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lastro.kernels.cash_flows import DAYS_A_YEAR, RATE_UNITS, CashFlows
from lastro.kernels.elementary import exp, fma, log_ratio
from lastro.kernels.runtime import Floats, Indices, Ints, Mask, frozen, inline, kernel
from lastro.kernels.threads import in_blocks

# Relative error of amount * exp(x), per unit of 1 + |x|: twice the sum of its roundings.
_FLOAT_ERROR = 2e-15
# The official exponent du/252 is truncated at 14 decimals. The loop skips that step and counts
# it as an error instead.
_EXPONENT_ERROR = 1e-14
_EXACT_SUMS_BELOW = 2.0**52

_THREAD_ROWS = 131_072
_CACHE_ROWS = 32_768
_TILE = 256
_LANES = 8
"""Tiles are padded to whole vectors: one row left over would cost as much as eight."""

Positions = NDArray[np.uint32]
"""Unsigned, which spares numba the test for a negative index."""


class PresentValues(NamedTuple):
    """One entry a row."""

    total: Ints
    """The truncated sum; 0 for a skipped row, and for one too large to be summed exactly."""
    in_doubt: Mask
    duration: Floats
    """Business days to each flow, weighted by its present value."""


def present_values(
    cash_flows: CashFlows, bond: ArrayLike, today: ArrayLike, rate: ArrayLike
) -> PresentValues:
    """Discount, for each row, the flows of `bond` due after `today`. Bond -1 skips the row."""
    bond, today, rate = np.broadcast_arrays(bond, today, rate)
    bond, today = frozen(bond, np.int32), frozen(today, np.int32)
    rate = frozen(rate, np.int64)
    count = len(bond)
    total = np.zeros(count, np.int64)
    in_doubt = np.zeros(count, bool)
    duration = np.zeros(count)

    def work(at: slice) -> None:
        _discount(cash_flows, bond[at], today[at], rate[at], total[at], in_doubt[at], duration[at])

    in_blocks(count, _THREAD_ROWS, work)
    return PresentValues(total, in_doubt, duration)


@kernel("discounting")
def _discount(
    cash_flows: CashFlows,
    bond: Indices,
    today: Indices,
    rate: Ints,
    total: Ints,
    in_doubt: Mask,
    duration: Floats,
) -> None:
    """Discount each row's bond.

    Rows of one bond are gathered into tiles, so the innermost loop runs over dates.
    """
    order = np.empty(_CACHE_ROWS, np.uint32)
    ends = np.empty(len(cash_flows.offsets), np.uint32)
    tile = np.empty((7, _TILE))
    day, slope, low, high, value, weighted = tile[0], tile[1], tile[3], tile[4], tile[5], tile[6]
    for first in range(0, len(bond), _CACHE_ROWS):
        _group(bond[first : first + _CACHE_ROWS], first, order, ends)
        for s in range(len(ends) - 1):
            divisor = cash_flows.divisor[s]
            for start in range(ends[s], ends[s + 1], _TILE):
                rows = order[start : min(start + _TILE, ends[s + 1])]
                earliest = today[rows[0]]
                for i in range(len(rows)):
                    day[i], slope[i] = today[rows[i]], rate[rows[i]]
                    earliest = min(earliest, today[rows[i]])
                padded = -(-len(rows) // _LANES) * _LANES
                for i in range(len(rows), padded):
                    day[i], slope[i] = earliest, 0.0

                _sum_flows(cash_flows, s, earliest, tile, padded)

                for i in range(len(rows)):
                    # Below 2**52, the quotient of whole floats never rounds up to a whole number.
                    low[i] = np.floor(low[i] / divisor)
                    weighted[i] /= value[i]
                for i in range(len(rows)):
                    if 0 < high[i] < _EXACT_SUMS_BELOW:
                        total[rows[i]], duration[rows[i]] = low[i], weighted[i]
                        if (low[i] + 1) * divisor <= high[i]:
                            in_doubt[rows[i]] = True


@inline
def _group(bond: Indices, first: int, order: Positions, ends: Positions) -> None:
    """Sort by counting: `order[ends[s] : ends[s + 1]]` become the rows of bond s."""
    ends[:] = 0
    for s in bond:
        ends[np.uint32(s + 1)] += 1
    taken = 0
    for s in range(len(ends)):
        ends[s], taken = taken, taken + ends[s]
    for row in range(len(bond)):
        slot = np.uint32(bond[row] + 1)
        order[ends[slot]] = first + row
        ends[slot] += 1


@inline
def _sum_flows(cash_flows: CashFlows, s: int, earliest: int, tile: Floats, size: int) -> None:
    """Sum the flows at a tile's days and rates. Both loops over the tile are vectorized."""
    day, slope, error = tile[0], tile[1], tile[2]
    low, high, value, weighted = tile[3], tile[4], tile[5], tile[6]
    for i in range(size):
        log_growth = log_ratio(RATE_UNITS + slope[i], RATE_UNITS)
        slope[i] = -log_growth / DAYS_A_YEAR
        error[i] = _FLOAT_ERROR + _EXPONENT_ERROR * abs(log_growth) if log_growth else 0.0
        low[i] = high[i] = value[i] = weighted[i] = 0.0

    half = cash_flows.half[s]
    for flow in range(cash_flows.offsets[s], cash_flows.offsets[s + 1]):
        due, amount = cash_flows.due[flow], cash_flows.amounts[flow]
        if due <= earliest:
            continue
        for i in range(size):
            days = due - day[i]
            x = slope[i] * days
            present = (amount if days > 0 else 0.0) * exp(x)
            margin = fma(abs(x), _FLOAT_ERROR, error[i])
            low[i] += np.floor(fma(-present, margin, present + half))
            high[i] += np.floor(fma(present, margin, present + half))
            value[i] += present
            weighted[i] = fma(present, days, weighted[i])
