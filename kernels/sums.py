"""Quantity times price to the cent, and its sum by portfolio, in exact 64-bit arithmetic."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lastro.kernels.runtime import (
    Floats,
    Indices,
    Ints,
    Mask,
    frozen,
    helper,
    inline,
    kernel,
    prefetch,
    unsigned,
)
from lastro.kernels.threads import in_blocks

_NULL = np.iinfo(np.int64).min
_LARGEST_AMOUNT = 9e16
_E8 = 10**8
_PER_CENT = _E8 // 100
_LOTS_AHEAD = 6
"""A lot's prices are anywhere in memory, so they are asked for this many lots before."""
LARGEST_TOTAL = 1e15
"""Sums are exact while the lots' absolute values add up to less than this."""
DOUBTFUL, UNPRICED = 1, 2
"""Grades. A lot whose price is just `UNPRICED` takes its filed value, and is then `DOUBTFUL`."""

Grades = NDArray[np.int8]


class Lots(NamedTuple):
    """Quantities are `whole + fraction / 1e8`, both parts of one sign, under 1e12 in size."""

    item: Indices
    whole: Ints
    fraction: Ints
    is_traded: Mask
    """Whether it has a price of its own on its portfolio's first day, on the closing basis."""
    traded_price: Ints
    traded_grade: Grades
    is_filed: Mask
    filed_cents: Ints


class Portfolios(NamedTuple):
    """Portfolio p holds lots `offsets[p]` to `offsets[p + 1]` on days `first[p]` to `stop[p]`."""

    offsets: Ints
    fund: Ints
    first: Ints
    stop: Ints
    filed_stop: Ints
    """The first day on which its filed values no longer serve."""


class UnitValues(NamedTuple):
    """By basis, item and day: what a unit is worth, in 1e-8, and the grade of that price."""

    value: Ints
    grade: Grades
    rank: Indices
    """By item: the order in which unpriced ones are named."""


class Sums(NamedTuple):
    """By fund and day."""

    cents: Ints
    absolute_total: Floats
    """An upper bound on the sum of absolute values, to be checked against `LARGEST_TOTAL`."""
    worst: Grades
    """The highest grade among the items held."""
    culprit: Indices
    """The first item of that grade, if the grade is `UNPRICED` or above."""
    filed_cents: Ints
    filed_lots: Indices

    @classmethod
    def zeros(cls, funds: int, days: int) -> "Sums":
        """Make the sums of funds that hold nothing."""
        kinds = (np.int64, np.float64, np.int8, np.int32, np.int64, np.int32)
        return cls._make(np.zeros((funds, days), kind) for kind in kinds)


class Held(NamedTuple):
    """By basis, item and day: whether some lot is valued at the price, or as filed instead."""

    at_price: Mask
    as_filed: Mask


def add_lots(
    portfolios: Portfolios,
    lots: Lots,
    unit_values: UnitValues,
    basis: ArrayLike,
    sums: Sums,
    held: Held,
    *,
    rounded: bool,
) -> None:
    """Add each fund's lots to its `sums` of each day, at the prices of its `basis` on that day.

    Basis -1 skips the day. A lot of quantity zero holds no price, nor does one at its own.
    """
    bases = frozen(basis, np.int8)

    def work(at: slice) -> None:
        _add_lots(at.start, at.stop, portfolios, lots, unit_values, bases, rounded, sums, held)

    in_blocks(len(portfolios.first), 4096, work)


def lot_values(whole: Ints, fraction: Ints, price_e8: Ints, *, rounded: bool) -> Ints:
    """Multiply quantities by unit prices, to the cent. With no price, or too large, it is null."""
    cents = np.empty(len(whole), np.int64)
    whole, fraction, price_e8 = (frozen(each, np.int64) for each in (whole, fraction, price_e8))
    _lot_values(whole, fraction, price_e8, rounded, cents)
    return cents


@inline
def _cents(whole: int, fraction: int, price: int, rounded: bool) -> int:
    """Multiply a quantity by a price, in parts under 1e18, as the product needs 128 bits."""
    negative = (whole < 0 or fraction < 0) != (price < 0)
    # Unsigned division by a constant is one multiplication.
    one, per_cent = unsigned(_E8), unsigned(_PER_CENT)
    whole = unsigned(abs(whole))
    fraction = unsigned(abs(fraction))
    price = unsigned(abs(price))
    below_cent = whole * (price % per_cent) + unsigned(_PER_CENT // 2 if rounded else 0)
    if fraction:
        below_cent += fraction * (price // one) + fraction * (price % one) // one
    cents: int = np.int64(whole * (price // per_cent) + below_cent // per_cent)  # type: ignore[assignment]
    return -cents if negative else cents


@kernel("values of lots", allocates=False)
def _lot_values(whole: Ints, fraction: Ints, price: Ints, rounded: bool, cents: Ints) -> None:
    for lot in range(len(cents)):
        fits = price[lot] != _NULL and abs(whole[lot] * (price[lot] / _E8)) < _LARGEST_AMOUNT
        cents[lot] = _cents(whole[lot], fraction[lot], price[lot], rounded) if fits else _NULL


@kernel("sums by fund", allocates=False)
def _add_lots(
    begin: int,
    end: int,
    portfolios: Portfolios,
    lots: Lots,
    unit_values: UnitValues,
    bases: Grades,
    rounded: bool,
    sums: Sums,
    held: Held,
) -> None:
    """Add each portfolio's lots, taking its days in runs of one basis."""
    for p in range(begin, end):
        fund, first = portfolios.fund[p], portfolios.first[p]
        while first < portfolios.stop[p]:
            basis, stop = bases[fund, first], first + 1
            while stop < portfolios.stop[p] and bases[fund, stop] == basis:
                stop += 1
            if basis >= 0:
                _add_run(portfolios, p, first, stop, basis, lots, unit_values, rounded, sums, held)
            first = stop


@helper
def _add_run(
    portfolios: Portfolios,
    p: int,
    first: int,
    stop: int,
    basis: int,
    lots: Lots,
    unit_values: UnitValues,
    rounded: bool,
    sums: Sums,
    held: Held,
) -> None:
    fund = unsigned(portfolios.fund[p])
    value, grade, at_price = (
        unit_values.value[basis],
        unit_values.grade[basis],
        held.at_price[basis],
    )
    cents, absolute_total, worst = sums.cents[fund], sums.absolute_total[fund], sums.worst[fund]
    last_lot = len(lots.item) - 1
    for lot in range(portfolios.offsets[p], portfolios.offsets[p + 1]):
        item, whole, fraction = unsigned(lots.item[lot]), lots.whole[lot], lots.fraction[lot]
        coming = unsigned(lots.item[min(lot + _LOTS_AHEAD, last_lot)])
        for day in range(first, stop + 7, 8):
            prefetch(value, coming, day)
        prefetch(grade, coming, first)
        prefetch(at_price, coming, first)
        if whole == 0 and fraction == 0:
            continue
        size, is_traded = (abs(whole) + 1) / _E8, lots.is_traded[lot]
        for day in range(unsigned(first), unsigned(stop)):
            if grade[item, day] >= UNPRICED or is_traded:
                on: int = np.int64(day)  # type: ignore[assignment]
                _add_unusual(portfolios, p, on, basis, lot, lots, unit_values, rounded, sums, held)
                continue
            cents[day] += _cents(whole, fraction, value[item, day], rounded)
            absolute_total[day] += size * abs(value[item, day])
            worst[day] = max(worst[day], grade[item, day])
            at_price[item, day] = True


@helper
def _add_unusual(
    portfolios: Portfolios,
    p: int,
    day: int,
    basis: int,
    lot: int,
    lots: Lots,
    unit_values: UnitValues,
    rounded: bool,
    sums: Sums,
    held: Held,
) -> None:
    """Add one lot on one day, if it has no price there, or may have one of its own."""
    item, whole, fraction = lots.item[lot], lots.whole[lot], lots.fraction[lot]
    row, cell = (portfolios.fund[p], day), (basis, item, day)
    price, grade = unit_values.value[cell], unit_values.grade[cell]
    is_traded = lots.is_traded[lot] and basis == 0 and day == portfolios.first[p]
    if is_traded:
        price, grade = lots.traded_price[lot], lots.traded_grade[lot]
    if grade == UNPRICED and lots.is_filed[lot] and day < portfolios.filed_stop[p]:
        sums.cents[row] += lots.filed_cents[lot]
        sums.absolute_total[row] += abs(lots.filed_cents[lot]) / 100
        sums.worst[row] = max(sums.worst[row], DOUBTFUL)
        sums.filed_cents[row] += lots.filed_cents[lot]
        sums.filed_lots[row] += 1
        held.as_filed[cell] = True
        return
    sums.cents[row] += _cents(whole, fraction, price, rounded)
    sums.absolute_total[row] += (abs(whole) + 1) / _E8 * abs(price)
    comes_first = (
        grade == sums.worst[row] and unit_values.rank[item] < unit_values.rank[sums.culprit[row]]
    )
    if grade > sums.worst[row] or comes_first:
        sums.worst[row], sums.culprit[row] = grade, item
    held.at_price[cell] |= not is_traded
