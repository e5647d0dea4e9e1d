"""The pricer of each family."""

import numpy as np

from lastro.arrays import Days, Ints
from lastro.instruments.book import Book
from lastro.kernels.threads import on_threads
from lastro.market.data import MarketData
from lastro.market.lookups import Market
from lastro.market.prices import Marks, Prices
from lastro.pricers.cash import Cash, Currencies, UnknownNames
from lastro.pricers.contracts import ForwardRateAgreements, PriceLegs, StockLoans
from lastro.pricers.federal.pricing import FederalBonds
from lastro.pricers.federal.zero_curves import quoted_bonds
from lastro.pricers.futures.pricing import Futures
from lastro.pricers.futures.trades import FutureTrades
from lastro.pricers.interface import Payments, Pricer
from lastro.pricers.options.pricing import Options
from lastro.pricers.papers.pricing import Papers
from lastro.pricers.quoted import QuotedAssets
from lastro.pricers.sums import Sums
from lastro.products.catalogue import Family
from lastro.schemas.inputs import Inputs

PRICERS: dict[Family, Pricer] = {
    Family.CASH: Cash(),
    Family.UNKNOWN: UnknownNames(),
    Family.FEDERAL: FederalBonds(),
    Family.PAPER: Papers(),
    Family.CURRENCY: Currencies(),
    Family.QUOTED: QuotedAssets(),
    Family.FUTURE: Futures(),
    Family.FUTURE_TRADE: FutureTrades(),
    Family.OPTION: Options(),
    Family.LENDING: StockLoans(),
    Family.PRICE_LEG: PriceLegs(),
    Family.FRA: ForwardRateAgreements(),
    Family.SUM: Sums(),
}
CELLS_AT_ONCE = 65_536
"""So many cells' columns stay in the processor's cache from one step to the next."""


def market_data(book: Book, tables: Inputs, days: Days, history: int = 0) -> MarketData:
    """Make the market of some days, with the federal pricer under the government's curves."""
    return MarketData(book, tables, days, quoted_bonds, history)


def lay_out(book: Book) -> None:
    """Have each pricer work out what serves every date."""
    for pricer, _ in by_family(book.terms.family):
        pricer.lay_out(book)


def by_family(family: Ints) -> list[tuple[Pricer, Ints]]:
    """List the pricer of each family in a column, with the positions of its rows."""
    present = np.bincount(family, minlength=len(Family) + 1)
    return [
        (pricer, np.flatnonzero(family == each.number))
        for each, pricer in PRICERS.items()
        if present[each.number]
    ]


def price_at(market: Market, marks: Marks) -> Prices:
    """Price any cells at the marks given. Each price comes with its cell's finding."""

    def price(batch: tuple[Pricer, Ints]) -> tuple[Ints, Prices]:
        pricer, rows = batch
        if len(rows) == len(market):
            return rows, pricer.price(market.terms, market, marks)
        some = market[rows]
        return rows, pricer.price(some.terms, some, marks[rows])

    batches = [
        (pricer, rows[start : start + CELLS_AT_ONCE])
        for pricer, rows in by_family(market.terms.family)
        for start in range(0, len(rows), CELLS_AT_ONCE)
    ]
    found = on_threads(price, batches)
    prices = found[0][1] if len(found) == 1 else Prices.placed(len(market), found)
    return prices.copy(finding=market.finding.copy())


def all_payments(data: MarketData) -> Payments:
    """List what one unit of every instrument pays on a block's days, by instrument and day."""
    terms = data.book.terms
    found = [pricer.payments(terms[rows], data) for pricer, rows in by_family(terms.family)]
    return Payments.concat([Payments(0), *found])
