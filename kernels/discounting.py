"""The sum of flows discounted at one yield, rounded step by step, with a proof of each digit.

Each present value is known only within an error bound, so the kernel rounds both ends of that
interval and keeps two sums. Where they truncate to the same number, that number is what exact
arithmetic gives. Where they do not (a few rows in a million) the row is reported as in doubt.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lastro.kernels.elementary import exp
from lastro.kernels.runtime import Floats, Indices, Ints, Mask, frozen, in_blocks, inline, kernel
from lastro.kernels.streams import DAYS_A_YEAR, RATE_UNITS, Streams

# Relative error of amount * exp(x), per unit of 1 + |x|: twice the sum of its roundings.
_FLOAT_ERROR = 2e-15
# The official exponent du/252 is truncated at 14 decimals. The loop skips that step and counts
# it as an error instead.
_EXPONENT_ERROR = 1e-14
_EXACT_SUMS_BELOW = 2.0**52

_BLOCK = 32_768
_TILE = 256


class PresentValues(NamedTuple):
    """One entry a row."""

    total: Ints
    """The truncated sum; 0 for a skipped row, and for one too large to be summed exactly."""
    in_doubt: Mask
    duration: Floats
    """Business days to each flow, weighted by its present value."""


def present_values(
    streams: Streams, stream: ArrayLike, today: ArrayLike, rate: ArrayLike
) -> PresentValues:
    """Discount, for each row, the flows of `stream` due after `today`. Stream -1 skips the row."""
    stream, today = frozen(stream, np.int32), frozen(today, np.int32)
    rate = frozen(rate, np.int64)
    count = len(stream)
    total, in_doubt, duration = np.zeros(count, np.int64), np.zeros(count, bool), np.zeros(count)

    def work(at: slice) -> None:
        _discount(streams, stream[at], today[at], rate[at], total[at], in_doubt[at], duration[at])

    in_blocks(count, _BLOCK, work)
    return PresentValues(total, in_doubt, duration)


@inline
def _group(stream: Indices) -> tuple[Ints, Ints]:
    """Counting sort: the rows in order of stream, and where each stream's rows end."""
    streams = 0
    for s in stream:
        streams = max(streams, s + 1)
    ends = np.zeros(streams + 1, np.int64)
    for s in stream:
        if s >= 0:
            ends[s + 1] += 1
    for s in range(streams):
        ends[s + 1] += ends[s]
    order = np.empty(len(stream), np.int64)
    for row, s in enumerate(stream):
        if s >= 0:
            order[ends[s]] = row
            ends[s] += 1
    return order, ends[:streams]


@kernel("discounting")
def _discount(
    streams: Streams,
    stream: Indices,
    today: Indices,
    rate: Ints,
    total: Ints,
    in_doubt: Mask,
    duration: Floats,
) -> None:
    """Rows of one stream are gathered into tiles, so the innermost loop runs over dates."""
    order, ends = _group(stream)
    tile = np.empty((7, _TILE))
    day, slope, error = tile[0], tile[1], tile[2]
    low, high, value, weighted = tile[3], tile[4], tile[5], tile[6]
    start = 0
    for s in range(len(ends)):
        half, divisor = streams.half[s], streams.divisor[s]
        while start < ends[s]:
            rows = order[start : min(start + _TILE, ends[s])]
            start += len(rows)

            earliest = math.inf
            for i, row in enumerate(rows):
                log_growth = math.log1p(rate[row] / RATE_UNITS)
                day[i] = today[row]
                slope[i] = -log_growth / DAYS_A_YEAR
                error[i] = _FLOAT_ERROR + _EXPONENT_ERROR * abs(log_growth) if rate[row] else 0.0
                low[i] = high[i] = value[i] = weighted[i] = 0.0
                earliest = min(earliest, day[i])

            for flow in range(streams.offsets[s], streams.offsets[s + 1]):
                due, amount = streams.due[flow], streams.amounts[flow]
                if due <= earliest:
                    continue
                for i in range(len(rows)):
                    days = due - day[i]
                    x = slope[i] * days
                    present = (amount if days > 0 else 0.0) * exp(x)
                    margin = present * (error[i] + _FLOAT_ERROR * abs(x))
                    low[i] += np.floor(present - margin + half)
                    high[i] += np.floor(present + margin + half)
                    value[i] += present
                    weighted[i] += present * days

            for i, row in enumerate(rows):
                if 0 < high[i] < _EXACT_SUMS_BELOW:
                    total[row] = int(low[i]) // divisor
                    in_doubt[row] = (total[row] + 1) * divisor <= high[i]
                    duration[row] = weighted[i] / value[i]
