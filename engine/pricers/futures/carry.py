"""What B3 updates a coupon future by, and how it carries a PU from one session to the next."""

import numpy as np

from lastro.arrays import NULL, Days, Floats, coalesce, only
from lastro.arrays.labels import Labels
from lastro.dates.months import day_in
from lastro.exact.amounts import whole
from lastro.instruments.terms import Terms
from lastro.market.fixings import series
from lastro.market.indexation import anniversary_month, by_price_index
from lastro.market.lookups import Market
from lastro.messages import Message
from lastro.schemas.vocabulary import ANNIVERSARY_DAY, DAYS_A_YEAR

_INDEX_PLACES = {"IPCA": 2, "IGPM": 3}
_FACTOR_UNITS = 10**7


def deflator(market: Market, index: Labels, day: Days) -> Floats:
    """Give the PTAX of the business day before a day, or a price index pro rata to that day."""
    is_price_index = index.is_in(_INDEX_PLACES)
    before = market.calendar.day_before(day)
    value = market.fixing(index.only(~is_price_index), before, "value of a point")
    for name, rows in index.groups(is_price_index & market.is_priceable):
        then, ones = market[rows].on(day[rows]), np.ones(len(rows), np.int32)
        anniversary = ones * ANNIVERSARY_DAY[name]
        month = anniversary_month(then.day, anniversary)
        base = series(market.book, name).on(day_in(month - 1, 1), then.day)
        then.fail(np.isnan(base), Message.NO_DEFLATOR, index=name, month=day_in(month - 1, 1))
        factor = by_price_index(then, name, day_in(month, anniversary).clip(0), anniversary, ones)
        value[rows] = (base * factor).round(_INDEX_PLACES[name])
    return value


def carried(future: Terms, market: Market, pu: Floats, session: Days) -> Floats:
    """Take a PU from its session to each cell's day, as B3 does.

    That is R2(PU * R7(F / (deflator now / deflator then))). F is the product of each day's
    R7((1 + overnight rate) ** (1/252)).
    """
    ordinal, factor = market.calendar.ordinal, np.ones(len(pu))
    first, stop = ordinal[session], ordinal[market.day]
    for later in range((stop - first).max(initial=0)):
        index = future.overnight.only(first + later < stop)
        day = market.calendar.open_days[first + later]
        overnight_pct = np.nan_to_num(market.fixing(index, day, "carry"))
        factor *= ((1 + overnight_pct / 100) ** (1 / DAYS_A_YEAR)).round(7)
    then, now = (deflator(market, future.deflator, day) for day in (session, market.day))
    net = whole(factor * coalesce(then / now, 1.0) * _FACTOR_UNITS + 0.5)
    cents = whole(pu * 100 + 0.5)
    return only(
        (cents != NULL) & (net != NULL), (cents * net + _FACTOR_UNITS // 2) // _FACTOR_UNITS / 100
    )
