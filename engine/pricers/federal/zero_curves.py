"""Federal bonds and the government's zero curves: what those are fitted to, and prices on them."""

import numpy as np

from lastro.arrays import NULL, Days, Floats, Ints, is_known, marked, only
from lastro.exact.amounts import whole
from lastro.instruments.terms import Terms
from lastro.kernels.cash_flows import RATE_UNITS
from lastro.market.curves.inputs import QuotedBonds
from lastro.market.data import MarketData
from lastro.market.lookups import Market
from lastro.market.quotes import bond_quotes
from lastro.pricers.federal import discounting
from lastro.pricers.federal.discounting import FlowsToCome
from lastro.products.catalogue import Family
from lastro.products.curves import CURVE_OF_INDEX
from lastro.schemas.vocabulary import RateKind

_MARGIN = 0.001
"""Of the last digit of a truncated sum. It keeps a bond's price on its own curve off the edge."""


def quoted_bonds(data: MarketData, days: Days) -> QuotedBonds:
    """List the flows of the bonds that are quoted on some days, and what they add up to."""
    quotes = bond_quotes(data).of(data.book.ids_in(Family.FEDERAL))
    quotes = quotes[marked(days, len(data.book.calendar.is_open))[quotes.day]]
    market = Market(data, quotes.id, quotes.day)
    discounting.require_discountable(market.terms, market)
    quotes = quotes[market.is_priceable]
    market = Market(data, quotes.id, quotes.day)

    bond, rate = market.terms, discounting.truncated_rate(quotes.rate_pct)
    is_a_yield = (quotes.rate_kind <= RateKind.YIELD.number) & ~is_known(quotes.index_pct)
    if len(rows := np.flatnonzero(~is_known(quotes.rate_pct) & (quotes.price_e8 != NULL))):
        some = market[rows]
        vna = discounting.vna_of(some.terms, some, is_a_yield[rows])
        rate[rows] = discounting.implied_rate(some.terms, some, quotes.price_e8[rows], vna)
    total = discounting.discount(bond, market, rate, is_a_yield).total
    flows = discounting.flows_to_come(bond, market)
    present = flows.amount / (1 + rate[flows.row] / RATE_UNITS) ** flows.years
    price = np.bincount(flows.row, present, len(bond)).clip(total + _MARGIN, total + 1 - _MARGIN)
    price = only(total != NULL, price.round(4))
    return QuotedBonds(
        bond.id[flows.row], market.day[flows.row], flows.day, flows.amount, price[flows.row]
    )


def curve_factors(bond: Terms, market: Market) -> tuple[FlowsToCome, Floats]:
    """List each cell's flows, with their discount factors on the curve of the bond's index."""
    flows = discounting.flows_to_come(bond, market)
    curves = market.data.curves_for(market.day)
    factor = np.full(len(flows.row), np.nan)
    for index, rows in bond.index.groups():
        curve, _ = market[rows].curve(curves, CURVE_OF_INDEX[index], market.day[rows])
        own = marked(rows, len(bond))[flows.row]
        slot = curves.slots_of(market.day, market.scenario)[flows.row[own]]
        factor[own] = np.exp(-curve.logs_at(slot, flows.years[own]))
    return flows, factor


def total_on_curve(flows: FlowsToCome, factor: Floats, cells: int) -> Ints:
    """Give each cell's truncated sum of present values."""
    return whole(np.floor(np.bincount(flows.row, flows.amount * factor, cells)).clip(None, 1e10))
