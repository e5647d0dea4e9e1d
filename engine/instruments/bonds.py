"""Federal bonds' terms and cash flows, as the discounting kernel takes them."""

from typing import NamedTuple

import numpy as np
import polars as pl

from lastro.arrays import Days, Ints, ranges
from lastro.arrays.conversions import to_days
from lastro.dates.calendar import Calendar
from lastro.dates.months import month_of, months_later
from lastro.kernels.cash_flows import CashFlows
from lastro.kernels.runtime import frozen
from lastro.products.federal.catalogue import MONTHS_BETWEEN_COUPONS


class BondFlows(NamedTuple):
    """Bond b owns flows `offsets[b]` to `offsets[b + 1]`. Its id is `first_id + b`.

    Coupons go back to before the calendar. Dates are not moved off weekends and holidays, as the
    count of business days to them is the same.
    """

    first_id: int
    offsets: Ints
    ids: Ints
    """By flow: the id of its bond."""
    day: Days
    by_edition: CashFlows
    """The same flows under each edition of the calendar: all the bonds, edition by edition."""

    def in_kernel(self, ids: Ints, edition: Ints) -> Ints:
        """Give the position in `by_edition` of each bond under an edition."""
        return np.add(edition * (len(self.offsets) - 1), ids - self.first_id)


def bond_flows(terms: pl.DataFrame, first_id: int, calendar: Calendar) -> BondFlows:
    """Lay out the flows of each row of federal `terms`."""
    maturity = to_days(terms["maturity"])
    principal, coupon, divisor, rounds_flows = (
        terms[name].to_numpy() for name in ("principal", "coupon", "divisor", "rounds_flows")
    )
    coupons_before = np.where(coupon > 0, month_of(maturity) // MONTHS_BETWEEN_COUPONS + 1, 0)
    bond, period = ranges(-coupons_before, coupons_before + 1)
    day = months_later(maturity[bond], period * MONTHS_BETWEEN_COUPONS)
    editions, sizes = len(calendar.counts), coupons_before + 1
    flows = CashFlows(
        offsets=frozen(np.append(0, np.tile(sizes, editions)).cumsum(), np.int64),
        due=frozen(calendar.counts[:, day.clip(0)].ravel(), np.float64),
        amounts=frozen(
            np.tile(coupon[bond] + principal[bond] * (period == 0), editions), np.float64
        ),
        half=frozen(np.tile(rounds_flows / 2, editions), np.float64),
        divisor=frozen(np.tile(divisor, editions), np.int64),
    )
    return BondFlows(first_id, np.append(0, sizes).cumsum(), bond + first_id, day, flows)
