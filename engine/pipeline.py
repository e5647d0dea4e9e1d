"""The steps of a valuation, in order. End of day is a backfill of one date."""

from itertools import chain

import numpy as np

from lastro.arrays import Days
from lastro.controls import curves as curve_controls
from lastro.controls import quotes as quote_controls
from lastro.controls.exceptions import Exceptions, stray_decisions, stray_events
from lastro.controls.funds import blocked_funds, check_funds, funds_without_positions
from lastro.controls.prices import check_prices
from lastro.controls.rates import check_purchase_rates
from lastro.funds import cash
from lastro.funds.ledger import Ledger, days_before
from lastro.funds.lot_prices import purchase_prices, trade_day_margins
from lastro.funds.masters import put_quotas
from lastro.funds.nav import FundValues
from lastro.instruments.book import Book
from lastro.kernels.runtime import with_nan_as_null
from lastro.market.data import MarketData
from lastro.marking.lookback import lookback, marking_needs
from lastro.marking.marker import Marker
from lastro.marking.opening import Opener
from lastro.outputs import exceptions, funds, prices
from lastro.outputs.results import Results, repeated_on_holidays
from lastro.pricers.families import all_payments, market_data
from lastro.schemas.inputs import Inputs
from lastro.schemas.lookback import Lookback
from lastro.stages import finished


def sessions(book: Book, asked: Days, before: int) -> Days:
    """List the business days that some consecutive days stand on, and so many before them."""
    first, last = book.calendar.ordinal[book.calendar.latest_open(asked[[0, -1]])]
    return book.calendar.open_days[max(first - before, 0) : last + 1]


def rows_to_read(book: Book, days: Days) -> Lookback:
    """Say which dated inputs it takes to value some consecutive business days."""
    first, last = int(days[0]), int(days[-1])
    of_controls = curve_controls.needs(book, first), quote_controls.needs(book)
    return lookback(book, first, last, chain(marking_needs(book, first, last), of_controls))


@with_nan_as_null
def value_block(book: Book, tables: Inputs, asked: Days) -> Results:
    """Value the book on consecutive days. A holiday among them repeats the business day before."""
    days = sessions(book, asked, days_before(book, tables, int(asked[0])))
    data = market_data(book, tables, days, curve_controls.history(book.policy))
    session = book.calendar.latest_open(asked)
    try:
        results = _value(data, int(session[0]), int(asked[0]))
    finally:
        data.forget()
    if (session != asked).any():  # Nothing falls due on a holiday.
        for name in results.keys() - {"cash_due"}:
            results[name] = [repeated_on_holidays(piece, asked, session) for piece in results[name]]
    return results


def _value(data: MarketData, first: int, first_due: int) -> Results:
    book, log = data.book, data.findings
    curves = curve_controls.check_curves(data)
    finished("curves")

    marker = Marker(data)
    closing, paid = marker.price_grid(), all_payments(data)
    finished("pricing")

    listed = prices.listed_anyway(data, closing)
    flags = check_prices(data, closing, curves.wrong)
    finished("controls")

    ledger, grids = Ledger(book, data.tables, data.days), [closing]
    if len(at_opening := ledger.held_at_opening()):
        grids.append(Opener(data, closing.take, paid).price_grid(at_opening))
    to_maturity, traded = purchase_prices(ledger, marker), trade_day_margins(ledger, marker)
    check_purchase_rates(*to_maturity)
    values = FundValues(ledger, grids, to_maturity.prices, traded)
    margins, (payments, unknown) = (
        cash.margins_due(ledger, closing, traded),
        cash.payments_due(ledger, paid),
    )
    of_funds = check_funds(values, margins, log)
    market_navs, at_market = values.at_market()
    put_quotas(data, values, grids)
    finished("funds")

    price_rows, of_prices = prices.price_rows(
        data, closing, 0, first, values.held, at_market, listed, flags
    )
    for opening in grids[1:]:
        more_rows, more = prices.price_rows(data, opening, 1, first, values.held, at_market, [], [])
        price_rows, of_prices = price_rows + more_rows, of_prices + more
    is_held = values.held.at_price[:, book.size :].any(axis=0).ravel()
    htm_rows, of_htm = funds.htm_rows(to_maturity, is_held, first)
    trade_rows, of_trades = funds.trade_day_rows(book, traded, first)
    of_instruments = Exceptions.concat([*of_prices, of_htm, of_trades])
    found = [
        *(of_instruments, of_funds, stray_events(data), stray_decisions(data)),
        *(*exceptions.of_curves(data, curves), exceptions.of_payments(data, unknown)),
        *(blocked_funds(values, of_instruments, first, log), funds_without_positions(ledger, log)),
    ]
    results: Results = {
        "prices": price_rows,
        "htm_prices": [htm_rows],
        "curves": data.curves().tables(data.days[data.days >= first]),
        "curve_moves": [
            {n: c[np.asarray(each["date"]) >= first] for n, c in each.items()}
            for each in curves.moves
        ],
        "openings": [trade_rows],
        "nav": [funds.nav_rows(values, market_navs, first)],
        "cash_due": [
            *(due.as_table(ledger, first_due) for due in (payments, margins)),
            cash.accounts_due(ledger, first_due),
        ],
        "exceptions": [exceptions.exception_rows(data, ledger, found, first)],
    }
    finished("result tables")
    return results
