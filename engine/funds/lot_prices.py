"""The prices of the lots that have their own: held to maturity, or futures traded on the day."""

from typing import NamedTuple

import numpy as np

from lastro.arrays import NULL, Days, Floats, Ints, coalesce, is_known
from lastro.arrays.groups import Groups, order_by
from lastro.exact.amounts import in_reais
from lastro.funds.ledger import Ledger
from lastro.market.lookups import Market
from lastro.market.prices import Prices
from lastro.marking.lots import held_to_maturity, traded_on_the_day
from lastro.marking.marker import Marker
from lastro.products.catalogue import Family


class PurchasePrices(NamedTuple):
    """Each of `Snapshots.held_to_maturity` on each day, days innermost."""

    cells: Market
    prices: Prices
    close: Prices


class TradeDayMargins(NamedTuple):
    """The distinct futures, days and prices or rates at which lots were traded."""

    id: Ints
    day: Days
    trade_price_e8: Ints
    trade_rate_pct: Floats
    prices: Prices
    lot: Ints
    trade: Ints
    """Of each of those lots: its position among the distinct trades."""


def purchase_prices(ledger: Ledger, marker: Marker) -> PurchasePrices:
    """Price what is held to maturity."""
    held, days = ledger.snapshots.held_to_maturity, ledger.days
    cells = marker.market(np.repeat(held.id, len(days)), np.tile(days, len(held.id)))
    close = marker.price(cells.id, cells.day)
    return PurchasePrices(
        cells, held_to_maturity(cells, close, np.repeat(held.rate_pct, len(days))), close
    )


def trade_day_margins(ledger: Ledger, marker: Marker) -> TradeDayMargins:
    """Work out the margins of the futures whose lots state the price or rate of the day's trade."""
    snapshots = ledger.snapshots
    price_e8, rate_pct = snapshots.trade_price_e8, snapshots.trade_rate_pct
    has_some = price_e8 is not None or rate_pct is not None
    lots = (
        np.flatnonzero(np.append(ledger.book.terms.is_of(Family.FUTURE), False)[snapshots.id])
        if has_some
        else np.zeros(0, np.int64)
    )
    price_e8 = np.full(len(lots), NULL) if price_e8 is None else price_e8[lots]
    rate_pct = np.full(len(lots), np.nan) if rate_pct is None else rate_pct[lots]
    ids = snapshots.id[lots].astype(np.int64)
    day = snapshots.day[snapshots.of_lots(lots)]
    keys = ids, day, price_e8, coalesce(rate_pct, np.inf)
    rows = np.flatnonzero(((price_e8 != NULL) | is_known(rate_pct)) & np.isin(day, ledger.days))
    rows = rows[order_by(*(key[rows] for key in keys))]
    same = Groups(*(key[rows] for key in keys))
    first = rows[same.first]
    prices = Prices(0)
    if len(first):
        prices = traded_on_the_day(
            marker.market(ids[first], day[first]), in_reais(price_e8[first]), rate_pct[first]
        )
    return TradeDayMargins(
        ids[first], day[first], price_e8[first], rate_pct[first], prices, lots[rows], same.of_row
    )
