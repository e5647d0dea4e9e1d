"""The layout in which the discounting kernels take cash flows."""

from typing import NamedTuple

from lastro.kernels.runtime import Floats, Ints

DAYS_A_YEAR = 252
RATE_UNITS = 10**8
"""Rates travel as whole numbers: 14.714% is 14_714_000."""
MIN_RATE = -RATE_UNITS // 2
MAX_RATE = 10 * RATE_UNITS
"""The kernels' error bounds hold from -50% to 1,000% a year."""


class CashFlows(NamedTuple):
    """The flows of some bonds, stored once. Bond b owns flows `offsets[b]` to `offsets[b + 1]`."""

    offsets: Ints
    due: Floats
    """By flow: its date as a count of business days."""
    amounts: Floats
    """By flow: a positive whole number, in units of the last digit that its present value keeps."""
    half: Floats
    """By bond: 0.5 to round each present value, 0 to truncate it."""
    divisor: Ints
    """By bond: the power of ten that is truncated off the sum."""
