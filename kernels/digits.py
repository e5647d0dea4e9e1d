"""Truncation and rounding of positive floats, as the calculators of credit paper do them."""

import numpy as np

from lastro.kernels.runtime import inline

MILLION = 1e6
# A product that is whole in decimals may come out a few units of the last place under it.
_HAIR = 1 + 2e-15


@inline
def millionths(amount: float) -> float:
    """T6, as a whole number."""
    return float(np.floor(amount * (MILLION * _HAIR)))


@inline
def cut(amount: float) -> float:
    """T6."""
    return millionths(amount) / MILLION


@inline
def rounded(factor: float, units: float) -> float:
    """To the nearest multiple of 1 / `units`."""
    return float(np.floor(factor * units + 0.5) / units)


@inline
def cut_as_displayed(amount: float) -> float:
    """T6 of a float's first 15 significant digits, which is how ANBIMA cuts interest.

    1000 * (factor - 1) is a whole number of millionths in decimals. In floats it errs by more than
    half a unit of the 15th digit about a quarter of the time, and their prices then lose one.
    """
    scale = 1e17
    while amount * scale >= 1e15 and scale > MILLION:
        scale /= 10
    return float(np.floor(np.rint(amount * scale) / (scale / MILLION)) / MILLION)
