"""Arithmetic on amounts that are whole numbers of their last digit. A null stays null."""

import numpy as np

from lastro.arrays import NULL, Floats, Ints
from lastro.arrays.groups import Groups
from lastro.schemas.columns import MAX_PRICE

E8 = 10**8
"""Prices are whole numbers of this part of a real, and so are the fractions of quantities."""
MILLION = 10**6


def in_reais(amount_e8: Ints) -> Floats:
    """Give amounts of eight decimals as floats."""
    return np.where(amount_e8 == NULL, np.nan, amount_e8 / E8)


def whole(values: Floats, times: int = 1) -> Ints:
    """Give whole floats as amounts, `times` some power of ten. NaN becomes null."""
    fits = np.abs(values) < 2.0**63 / times
    if fits.all():
        return values.astype(np.int64) * times
    return np.where(fits, np.where(fits, values, 0).astype(np.int64) * times, NULL)


def round_e8(reais: Floats) -> Ints:
    """Round floats at eight decimals, keeping no more than the 15 digits that a float holds."""
    size = np.abs(reais)
    if not (size > 1e7).any():
        return whole(np.rint(reais * E8))
    step = 10 ** ((size > 1e7).astype(np.int64) + (size > 1e8) + (size > 1e9))
    rounded = whole(np.rint(np.where(size < MAX_PRICE, reais, np.nan) * E8 / step))
    return np.where(rounded == NULL, NULL, rounded * step)


def first_known(amount: Ints, other: Ints | int) -> Ints:
    """Fill the nulls of some amounts from others."""
    return np.where(amount == NULL, other, amount)


def difference(amount: Ints, other: Ints) -> Ints:
    """Subtract amounts."""
    return np.where((amount == NULL) | (other == NULL), NULL, amount - other)


def times_ratio(amount: Ints, over: Ints | int, under: Ints | int) -> Ints:
    """Give `amount * over // under` exactly, though the product does not fit in 64 bits.

    Floats come close to the quotient. The remainder that this leaves is small, so it is right
    even though the products behind it wrap around. `under` is positive, and under 2**62.
    """
    is_null = (amount == NULL) | (np.asarray(over) == NULL)
    near = whole(np.where(is_null, np.nan, amount * np.divide(over, under)))
    return np.where(near == NULL, NULL, near + (amount * over - near * under) // under)


def sum_of_products(whole_part: Ints, fraction: Ints, price_e8: Ints, groups: Groups) -> Ints:
    """Add up quantity times price by group, exactly, and truncate the sum at eight decimals.

    Products may wrap around in 64 bits. Their sum is right all the same, provided that it fits.
    """
    reais, below_a_real = np.divmod(price_e8, E8)
    units, below_a_unit = np.divmod(fraction * below_a_real, E8)
    carried, left = np.divmod(groups.sum(below_a_unit), E8)
    floor = groups.sum(whole_part * price_e8 + fraction * reais + units) + carried
    near = groups.sum((whole_part + fraction / E8) * in_reais(price_e8))
    return np.where(np.abs(near) < MAX_PRICE, floor + ((floor < 0) & (left > 0)), NULL)


def scaled_up(amount: Ints, times: int) -> Ints:
    """Give amounts in units of a later decimal."""
    return np.where(amount == NULL, NULL, amount * times)
