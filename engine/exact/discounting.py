"""Discounted sums that are right to the last digit: the kernel's, or decimals where it doubts."""

from collections.abc import Iterator
from decimal import Decimal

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


def exact_terms(
    streams: Streams, stream: int, today: int, rate: int
) -> Iterator[tuple[int, int, Decimal, int]]:
    """Each flow to come: its business days, amount, growth, and rounded present value."""
    flows = slice(streams.offsets[stream], streams.offsets[stream + 1])
    a_year = CONTEXT.add(1, CONTEXT.divide(rate, RATE_UNITS))
    for due, amount in zip(streams.due[flows], streams.amounts[flows], strict=True):
        if (days := int(due) - today) > 0:
            growth = compound(a_year, days, DAYS_A_YEAR)
            present = CONTEXT.divide(int(amount), growth)
            yield days, int(amount), growth, units(present, 0, rounded=bool(streams.half[stream]))


def _exact_sum(streams: Streams, stream: int, today: int, rate: int) -> int:
    total = sum(present for *_, present in exact_terms(streams, stream, today, rate))
    return total // int(streams.divisor[stream])
