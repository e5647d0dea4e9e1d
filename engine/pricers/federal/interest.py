"""A federal bond's contractual interest: the coupon paid in cash, and par between coupons."""

from decimal import Decimal

import numpy as np

from lastro.arrays import NULL, Days, Ints, Mask
from lastro.arrays.groups import SortedIndex
from lastro.exact.rounding import as_written
from lastro.instruments.book import Book
from lastro.instruments.terms import Terms
from lastro.market.lookups import Market
from lastro.market.pro_rata import pro_rata
from lastro.memo import remembered
from lastro.pricers.federal.discounting import times_fraction
from lastro.products.federal.catalogue import MONTHS_BETWEEN_COUPONS

_FACTOR_UNITS = 10**8
_COUPONS_A_YEAR = 12 // MONTHS_BETWEEN_COUPONS


def is_coupon_day(bond: Terms, market: Market) -> Mask:
    """Whether each cell's day is one of its bond's coupon dates."""
    return (_flows(market.book)[0].at(bond.id, market.day) >= 0) & (bond.coupon_pct > 0)


def coupon(bond: Terms, vna: Ints) -> Ints:
    """Give T6(VNA * R8((1 + c) ** (1/2) - 1)), in millionths."""
    return times_fraction(vna, bond.coupon_factor.astype(np.int64), _FACTOR_UNITS)


def par(bond: Terms, market: Market, vna: Ints) -> Ints:
    """Give the VNA plus the interest accrued since the last coupon, in millionths.

    That is T6(VNA * T8((1 + c) ** (elapsed / period / 2))), in calendar days.
    """
    index, days = _flows(market.book)
    rows = np.flatnonzero((bond.coupon_pct > 0) & (vna != NULL))
    last, coupon_pct = index.at_or_before(bond.id[rows], market.day[rows]), bond.coupon_pct[rows]
    elapsed, year = market.day[rows] - days[last], (days[last + 1] - days[last]) * _COUPONS_A_YEAR

    def exact_growth(row: int) -> Decimal:
        return 1 + as_written(coupon_pct[row]) / 100

    factor = np.full(len(bond), _FACTOR_UNITS)
    factor[rows] = pro_rata(factor[rows], 1 + coupon_pct / 100, exact_growth, elapsed, year)
    return times_fraction(vna, factor, _FACTOR_UNITS)


@remembered
def _flows(book: Book) -> tuple[SortedIndex, Days]:
    flows = book.bond_flows()
    return SortedIndex(flows.ids, flows.day), flows.day
