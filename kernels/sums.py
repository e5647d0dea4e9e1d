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
    in_blocks,
    inline,
    kernel,
    unsigned,
)

UNITS = 10**8
"""Prices, and the fractions of quantities, are whole numbers of this part of one."""
_PER_CENT = UNITS // 100
MAX_GROSS = 1e15
"""Sums are exact while the lots' absolute values add up to less than this."""

DOUBTFUL, UNPRICED = 1, 2
"""Grades. A lot whose price is of just the second takes its filed value, and the first."""
NOT_FILED = np.iinfo(np.int64).min

Grades = NDArray[np.int8]


class Lots(NamedTuple):
    """Quantities are `whole + fraction / UNITS`, both parts of one sign, under 1e12 in size."""

    item: Indices
    whole: Ints
    fraction: Ints
    opening: Ints
    """Stands for the item's price on its portfolio's first day, if it has an `opening_grade`."""
    opening_grade: Grades
    """Or -1."""
    filed: Ints
    """Its whole value in cents, or `NOT_FILED`."""


class Portfolios(NamedTuple):
    """Portfolio p holds lots `offsets[p]` to `offsets[p + 1]` on days `first[p]` to `stop[p]`."""

    offsets: Ints
    first: Ints
    stop: Ints
    filed_stop: Ints
    """The first day on which its filed values no longer serve."""


class Sums(NamedTuple):
    """One row for each portfolio and each of its days, in that order."""

    cents: Ints
    gross: Floats
    """An upper bound on the sum of absolute values, to be checked against `MAX_GROSS`."""
    worst: Grades
    """The highest grade among the items held."""
    culprit: Ints
    """The lowest-numbered item of that grade, if the grade is above zero."""
    filed_cents: Ints
    filed_lots: Ints


class Reach(NamedTuple):
    """By plane, item and day: whether some lot is `held` at the price, or is `filed` instead."""

    held: Mask
    filed: Mask


def portfolio_sums(
    portfolios: Portfolios,
    lots: Lots,
    prices: ArrayLike,
    grades: ArrayLike,
    planes: ArrayLike,
    *,
    rounded: bool,
) -> tuple[Sums, Reach]:
    """Value each row at the prices of its plane; -1 skips it. Prices are by plane, item and day.

    A lot of quantity zero holds no price, nor does one at its opening price, which counts only on
    plane 0.
    """
    prices, grades, planes = (
        frozen(prices, np.int64),
        frozen(grades, np.int8),
        frozen(planes, np.int8),
    )
    starts = frozen(np.cumsum(np.append(0, portfolios.stop - portfolios.first)), np.int64)
    rows = starts[-1]
    cents, culprit, filed_cents, filed_lots = np.zeros((4, rows), np.int64)
    sums = Sums(cents, np.zeros(rows), np.zeros(rows, np.int8), culprit, filed_cents, filed_lots)
    reach = Reach(*np.zeros((2, *prices.shape), bool))

    def work(at: slice) -> None:
        _sum(
            at.start,
            at.stop,
            portfolios,
            starts,
            planes,
            lots,
            prices,
            grades,
            rounded,
            sums,
            reach,
        )

    in_blocks(len(portfolios.first), 1024, work)
    return sums, reach


@inline
def _cents(whole: int, fraction: int, price: int, rounded: bool) -> int:
    """The product needs 128 bits, so it is taken in parts that each stay under 1e18."""
    negative = (whole < 0 or fraction < 0) != (price < 0)
    # Unsigned division by a constant is one multiplication.
    units, per_cent = unsigned(UNITS), unsigned(_PER_CENT)
    whole, fraction, price = unsigned(abs(whole)), unsigned(abs(fraction)), unsigned(abs(price))
    below_cent = whole * (price % per_cent) + unsigned(_PER_CENT // 2 if rounded else 0)
    if fraction:
        below_cent += fraction * (price // units) + fraction * (price % units) // units
    cents: int = np.int64(whole * (price // per_cent) + below_cent // per_cent)  # type: ignore[assignment]
    return -cents if negative else cents


@kernel("sums by fund", allocates=False)
def _sum(
    begin: int,
    end: int,
    portfolios: Portfolios,
    starts: Ints,
    planes: Grades,
    lots: Lots,
    prices: Ints,
    grades: Grades,
    rounded: bool,
    sums: Sums,
    reach: Reach,
) -> None:
    cents, gross, worst, culprit, filed_cents, filed_lots = sums
    held, filed = reach
    for p in range(begin, end):
        first, start, days, wanted = (
            portfolios.first[p],
            starts[p],
            starts[p + 1] - starts[p],
            False,
        )
        for each in range(start, start + days):
            wanted |= planes[each] >= 0
        if not wanted:
            continue
        for lot in range(portfolios.offsets[p], portfolios.offsets[p + 1]):
            item, whole, fraction = lots.item[lot], lots.whole[lot], lots.fraction[lot]
            if whole == 0 and fraction == 0:
                continue
            size = (abs(whole) + 1) / UNITS
            at, opening_grade = unsigned(item), lots.opening_grade[lot]
            for n in range(days):
                day, row = unsigned(first + n), unsigned(start + n)
                if planes[row] < 0:
                    continue
                plane = unsigned(planes[row])
                price, grade = prices[plane, at, day], grades[plane, at, day]
                opens = opening_grade >= 0 and n == 0 and plane == 0
                if opens:
                    price, grade = lots.opening[lot], opening_grade
                as_filed = grade == UNPRICED and lots.filed[lot] != NOT_FILED
                if as_filed and first + n < portfolios.filed_stop[p]:
                    cents[row] += lots.filed[lot]
                    gross[row] += abs(lots.filed[lot]) / 100
                    filed_cents[row] += lots.filed[lot]
                    filed_lots[row] += 1
                    worst[row] = max(worst[row], DOUBTFUL)
                    filed[plane, at, day] = True
                    continue
                cents[row] += _cents(whole, fraction, price, rounded)
                gross[row] += size * abs(price)
                if grade > worst[row] or (grade == worst[row] and item < culprit[row]):
                    worst[row], culprit[row] = grade, item
                # Threads share this matrix; reading it first is cheaper.
                if not held[plane, at, day] and not opens:
                    held[plane, at, day] = True
