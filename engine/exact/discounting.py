"""Discounted sums that are right to the last digit: the kernel's, or decimals where it doubts."""

from decimal import Decimal, localcontext

import numpy as np

from lastro.exact.rounding import CONTEXT, compound, units
from lastro.kernels.discounting import present_values
from lastro.kernels.runtime import Floats, Indices, Ints
from lastro.kernels.streams import DAYS_A_YEAR, RATE_UNITS, Streams


def discounted_sums(
    streams: Streams, stream: Indices, today: Indices, rate: Ints
) -> tuple[Ints, Floats]:
    """Each row's truncated sum and duration. Both are 0 where `stream` is -1."""
    stream, today, rate = np.broadcast_arrays(stream, today, rate)
    total, in_doubt, duration = present_values(streams, stream, today, rate)
    rows = np.flatnonzero(in_doubt)
    cases, case_of_row = np.unique(
        np.column_stack([stream[rows], today[rows], rate[rows]]), axis=0, return_inverse=True
    )
    total[rows] = np.array([_exact_sum(streams, *case) for case in cases.tolist()])[case_of_row]
    return total, duration


def _exact_sum(streams: Streams, stream: int, today: int, rate: int) -> int:
    flows = slice(streams.offsets[stream], streams.offsets[stream + 1])
    rounded = bool(streams.half[stream])
    with localcontext(CONTEXT):
        growth = 1 + Decimal(rate) / RATE_UNITS
        total = sum(
            units(int(amount) / compound(growth, int(due) - today, DAYS_A_YEAR), 0, rounded=rounded)
            for due, amount in zip(streams.due[flows], streams.amounts[flows], strict=True)
            if due > today
        )
    return total // int(streams.divisor[stream])
