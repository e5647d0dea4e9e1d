"""The rows of `nav`, `htm_prices` and `openings`, and the exceptions of the last two."""

import numpy as np

from lastro.arrays import NULL, Ints
from lastro.arrays.conversions import Table
from lastro.arrays.labels import Labels
from lastro.controls.exceptions import Exceptions
from lastro.funds.lot_prices import PurchasePrices, TradeDayMargins
from lastro.funds.nav import FundValues, Grade
from lastro.instruments.book import Book
from lastro.market.prices import Prices
from lastro.schemas.vocabulary import BASES


def nav_rows(values: FundValues, first: int) -> Table:
    """Give each fund's row on each day from `first` on."""
    ledger = values.ledger
    rows = np.flatnonzero(ledger.is_valued & (ledger.days >= first))
    snapshot, basis, shares_row, receivables, payables, filed_cents, filed_lots = (
        matrix.take(rows)
        for matrix in (
            ledger.snapshot,
            ledger.basis,
            ledger.shares_row,
            ledger.receivables,
            ledger.payables,
            *values.sums[-2:],
        )
    )
    return {
        "date": ledger.day(rows),
        "fund": ledger.names(rows),
        "nav": values.cents[rows],
        "shares": values.shares.column(shares_row),
        "quota": values.shares.quota_column(values.cents[rows], shares_row),
        "status": Labels(values.grade[rows] + 1, [None, *(grade.name.lower() for grade in Grade)]),
        "positions_date": ledger.snapshots.day[snapshot],
        "basis": Labels(basis + 1, [None, *BASES]),
        "receivables": receivables,
        "payables": payables,
        "market_nav": values.market_cents.take(rows),
        "at_filed_value": np.where(filed_lots > 0, filed_cents, NULL),
    }


def htm_rows(
    held: PurchasePrices, values: FundValues, first: int
) -> tuple[list[Table], Exceptions]:
    """Give the prices at purchase rates that some fund holds."""
    is_held = values.held.at_price[:, values.ledger.book.size :].any(axis=0).ravel()
    rows = np.flatnonzero(is_held & (held.cells.day >= first))
    cells, prices = held.cells[rows], held.prices[rows]
    table: Table = {
        "date": cells.day,
        "instrument": cells.terms.name,
        "htm_rate_pct": prices.rate_pct,
        "price": prices.price_e8,
    }
    return [table], _exceptions(cells.id, cells.day, prices)


def trade_day_rows(
    book: Book, traded: TradeDayMargins, first: int
) -> tuple[list[Table], Exceptions]:
    """Give the margins of the futures that were traded on a day."""
    rows = np.flatnonzero(traded.day >= first)
    ids, day, prices = traded.id[rows], traded.day[rows], traded.prices[rows]
    table: Table = {
        "date": day,
        "instrument": book.terms.of(ids).name,
        "trade_price": traded.trade_price_e8[rows],
        "trade_rate_pct": traded.trade_rate_pct[rows],
        "opening_price": prices.price_e8,
        "unit_value": prices.unit_value_e8,
        "trade_date": day,
    }
    return [table], _exceptions(ids, day, prices)


def _exceptions(ids: Ints, day: Ints, prices: Prices) -> Exceptions:
    found = Exceptions(
        len(ids), id=ids, day=day, finding=prices.finding, is_error=prices.unit_value_e8 == NULL
    )
    return found[prices.finding != 0]
