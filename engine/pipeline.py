"""The steps of a valuation, in order. End of day is a backfill of one date."""

from itertools import chain

from lastro.arrays import Days
from lastro.arrays.conversions import Table
from lastro.controls import curves as curve_controls
from lastro.controls import quotes as quote_controls
from lastro.controls.exceptions import Exceptions, stray_decisions, stray_events
from lastro.controls.funds import blocked_funds, check_funds, check_margins, funds_without_positions
from lastro.controls.prices import check_prices
from lastro.controls.rates import check_purchase_rates
from lastro.dates.calendar import Calendar
from lastro.funds import cash
from lastro.funds.ledger import Ledger, days_before
from lastro.funds.lot_prices import TradeDayMargins, purchase_prices, trade_day_margins
from lastro.funds.masters import put_quotas
from lastro.funds.nav import FundValues
from lastro.funds.snapshots import Snapshots
from lastro.instruments.book import Book
from lastro.kernels.runtime import with_nan_as_null
from lastro.kernels.threads import together
from lastro.market.data import MarketData
from lastro.marking.grid import Grid
from lastro.marking.lookback import lookback, marking_needs
from lastro.marking.marker import Marker
from lastro.marking.opening import Opener
from lastro.outputs import exceptions, funds, prices
from lastro.outputs.results import Results, from_day, repeated_on_holidays
from lastro.pricers.families import all_payments, market_data
from lastro.pricers.interface import Payments
from lastro.schemas.inputs import Inputs
from lastro.schemas.lookback import Lookback
from lastro.stages import finished


def sessions(calendar: Calendar, asked: Days, before: int) -> Days:
    """List the business days that some consecutive days stand on, and so many before them."""
    first, last = calendar.ordinal[calendar.latest_open(asked[[0, -1]])]
    return calendar.open_days[max(first - before, 0) : last + 1]


def rows_to_read(book: Book, days: Days) -> Lookback:
    """Say which dated inputs it takes to value some consecutive business days."""
    first, last = int(days[0]), int(days[-1])
    of_controls = curve_controls.needs(book, first), quote_controls.needs(book)
    return lookback(book, first, last, chain(marking_needs(book, first, last), of_controls))


@with_nan_as_null
def value_block(book: Book, tables: Inputs, snapshots: Snapshots, asked: Days) -> Results:
    """Value the book on consecutive days. A holiday among them repeats the business day before."""
    unseen = days_before(book.policy, tables.funds, snapshots, int(asked[0]))
    days = sessions(book.calendar, asked, unseen)
    data = market_data(book, tables, days, curve_controls.history(book.policy))
    session = book.calendar.latest_open(asked)
    results = _value(data, Ledger(book, tables, snapshots, days), int(session[0]), int(asked[0]))
    if (session != asked).any():  # Nothing falls due on a holiday.
        for name in results.keys() - {"cash_due"}:
            results[name] = [repeated_on_holidays(piece, asked, session) for piece in results[name]]
    return results


def _value(data: MarketData, ledger: Ledger, first: int, first_due: int) -> Results:
    """Value all of the market's days, and give the results from day `first` on."""
    book, log, results = data.book, data.findings, Results()
    curves, paid = together(lambda: curve_controls.check_curves(data), lambda: all_payments(data))
    results["curves"] = data.curves().tables(data.days[data.days >= first])
    results["curve_moves"] = [from_day(first, moves) for moves in curves.moves]
    finished("curves")

    marker = Marker(data)
    closing = marker.price_grid()
    finished("pricing")

    listed = prices.listed_anyway(data, closing)
    flags = check_prices(data, closing, curves.wrong)
    finished("controls")

    grids = [closing]
    if len(at_opening := ledger.held_at_opening()):
        grids.append(Opener(data, closing.take, paid).price_grid(at_opening))
    to_maturity = purchase_prices(ledger, marker)
    traded = trade_day_margins(ledger, marker)
    check_purchase_rates(*to_maturity)
    data.forget()  # All is priced, so the quotes and curves can make room.
    finished("pricing")

    values = FundValues(ledger, grids, to_maturity.prices, traded)
    results["cash_due"], of_cash = _cash_due(data, values, closing, paid, traded, first_due)
    of_funds = check_funds(values, log)
    put_quotas(data, values, grids)
    finished("funds")

    results["nav"] = [funds.nav_rows(values, first)]
    results["htm_prices"], of_htm = funds.htm_rows(to_maturity, values, first)
    results["openings"], of_trades = funds.trade_day_rows(book, traded, first)
    results["prices"], of_prices = prices.price_rows(data, grids, values, listed, flags, first)
    found = [*of_prices, of_htm, of_trades]
    found += [
        blocked_funds(values, found, first, log),
        funds_without_positions(ledger, log),
        *(of_funds, *of_cash, stray_events(data), stray_decisions(data)),
        *exceptions.of_curves(data, curves),
    ]
    results["exceptions"] = [exceptions.exception_rows(data, ledger, found, first)]
    finished("result tables")
    return results


def _cash_due(
    data: MarketData,
    values: FundValues,
    closing: Grid,
    paid: Payments,
    traded: TradeDayMargins,
    first: int,
) -> tuple[list[Table], list[Exceptions]]:
    ledger = values.ledger
    payments, unknown = cash.payments_due(ledger, paid)
    margins = cash.margins_due(ledger, closing, traded)
    tables = [due.as_table(ledger, first) for due in (payments, margins)]
    found = [exceptions.of_payments(data, unknown), check_margins(values, margins, data.findings)]
    return [*tables, cash.accounts_due(ledger, first)], found
