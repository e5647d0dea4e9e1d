"""Discounted sums that are right to the last digit: the kernel's, or decimals where it doubts."""

from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from lastro.exact.rounding import CONTEXT, compound, units
from lastro.kernels.cash_flows import DAYS_A_YEAR, RATE_UNITS, CashFlows
from lastro.kernels.discounting import present_values
from lastro.kernels.runtime import Floats, Indices, Ints


def discounted_sums(
    cash_flows: CashFlows, bond: Indices, today: Indices, rate: Ints
) -> tuple[Ints, Floats]:
    """Give each row's truncated sum and duration. Both are 0 where `bond` is -1."""
    bond, today, rate = np.broadcast_arrays(bond, today, rate)
    total, in_doubt, duration = present_values(cash_flows, bond, today, rate)
    rows = np.flatnonzero(in_doubt)
    if not len(rows):
        return total, duration
    cases, case_of_row = np.unique(
        np.column_stack([bond[rows], today[rows], rate[rows]]), axis=0, return_inverse=True
    )
    total[rows] = np.array([_exact_sum(cash_flows, *case) for case in cases.tolist()])[case_of_row]
    return total, duration


def exact_terms(
    cash_flows: CashFlows, bond: int, today: int, rate: int
) -> Iterator[tuple[int, int, Decimal, int]]:
    """List each flow to come: its business days, amount, growth, and rounded present value."""
    flows = slice(cash_flows.offsets[bond], cash_flows.offsets[bond + 1])
    a_year = CONTEXT.add(1, CONTEXT.divide(rate, RATE_UNITS))
    for due, amount in zip(cash_flows.due[flows], cash_flows.amounts[flows], strict=True):
        if (days := int(due) - today) > 0:
            growth = compound(a_year, days, DAYS_A_YEAR)
            present = CONTEXT.divide(int(amount), growth)
            yield days, int(amount), growth, units(present, 0, rounded=bool(cash_flows.half[bond]))


def _exact_sum(cash_flows: CashFlows, bond: int, today: int, rate: int) -> int:
    total = sum(present for *_, present in exact_terms(cash_flows, bond, today, rate))
    return total // int(cash_flows.divisor[bond])
