"""Truncation and rounding of positive floats, as the calculators of credit paper do them."""

import numpy as np

from lastro.kernels.runtime import inline

MILLION = 1e6
# A product that is whole in decimals may come out a few units of the last place under it.
_HAIR = 1 + 2e-15


@inline
def millionths(amount: float) -> float:
    """Truncate at six decimals (T6), to a whole number of millionths."""
    return float(np.floor(amount * (MILLION * _HAIR)))


@inline
def truncate(amount: float) -> float:
    """Truncate at six decimals (T6)."""
    return millionths(amount) / MILLION


@inline
def rounded(factor: float, units: float) -> float:
    """Round to the nearest multiple of 1 / `units`."""
    return float(np.floor(factor * units + 0.5) / units)


@inline
def truncate_as_displayed(amount: float) -> float:
    """Truncate a float's first 15 significant digits at six decimals, as ANBIMA does interest.

    1000 * (factor - 1) is a whole number of millionths in decimals. In floats it errs by more than
    half a unit of the 15th digit about a quarter of the time, and their prices then lose one.
    """
    digits = 1e11 if amount < 0.01 else 1e10 if amount < 0.1 else 1e9 if amount < 1 else 1e8
    digits = digits if amount < 10 else 1e7 if amount < 100 else 1e6 if amount < 1000 else 1e5
    digits = digits if amount < 1e4 else 1e4 if amount < 1e5 else 1e3 if amount < 1e6 else 1e2
    digits = digits if amount < 1e7 else 10.0 if amount < 1e8 else 1.0
    return float(np.floor(np.rint(amount * (digits * MILLION)) / digits) / MILLION)
