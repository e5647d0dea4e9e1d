"""The steps of a valuation, in order. End of day is a backfill of one date."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import polars as pl

from lastro.controls.curves import curve_exceptions, curve_moves
from lastro.controls.funds import (
    blocked_funds,
    filing_findings,
    funds_without_positions,
    quota_findings,
    unsettled_margins,
)
from lastro.controls.prices import controlled, exceptions, price_exceptions, stray_rows
from lastro.controls.rates import with_purchase_rates_checked
from lastro.dates.calendar import calendar_of, to_dates, to_days
from lastro.dates.warm_up import MOST_DAYS_BEFORE, with_days_before
from lastro.exact.scaled import from_units
from lastro.frames import both, collected, conformed, schema, with_series
from lastro.funds.cash import cash_due
from lastro.funds.holdings import holdings
from lastro.funds.ledger import Ledger, is_traded
from lastro.funds.masters import candidates, with_quotas
from lastro.funds.nav import FundValues
from lastro.market.quotes import quote_age_days
from lastro.policy import Policy
from lastro.pricers.book import Book
from lastro.pricers.held_to_maturity import htm_grid
from lastro.pricers.opening import opening_grid, with_components
from lastro.pricers.payments import payments
from lastro.pricers.provenance import with_provenance
from lastro.pricers.universe import book_of, is_listed
from lastro.products.names import resolved, with_names_settled
from lastro.schemas.codes import Code
from lastro.schemas.columns import dtypes
from lastro.schemas.inputs import Inputs
from lastro.schemas.outputs import OUTPUTS, Prices
from lastro.stages import finished

_WARNING = pl.lit(False)


@dataclass(frozen=True, eq=False)
class Valuation:
    """The output tables of a valuation."""

    prices: pl.DataFrame
    htm_prices: pl.DataFrame
    curves: pl.DataFrame
    curve_moves: pl.DataFrame
    openings: pl.DataFrame
    nav: pl.DataFrame
    cash_due: pl.DataFrame
    exceptions: pl.DataFrame
    policy: Policy = field(repr=False)
    inputs: Inputs = field(repr=False)
    """Those that were valued, with each alias replaced by the name that it stands for."""

    @cached_property
    def holdings(self) -> pl.DataFrame:
        """Every lot on every date. Worked out on first use, as it can be very large."""
        return lots_of(self, self.nav).sort(OUTPUTS["holdings"].order)


def lots_of(results: Valuation, nav: pl.DataFrame) -> pl.DataFrame:
    """The `holdings` behind some rows of its `nav`, in no order."""
    positions, policy = results.inputs.positions, results.policy
    return holdings(positions, results.prices, results.htm_prices, results.openings, nav, policy)


def value(tables: Inputs, dates: pl.Series, policy: Policy, seen: pl.DataFrame) -> Valuation:
    """`results`, each table in its order, and with its enums as text."""
    found = results(tables, dates, policy, seen)
    ordered = {
        name: conformed(rows, dtypes(OUTPUTS[name].schema)).sort(OUTPUTS[name].order)
        for name, rows in found.items()
    }
    return Valuation(**ordered, policy=policy, inputs=with_names_settled(tables))


def results(
    tables: Inputs, dates: pl.Series, policy: Policy, seen: pl.DataFrame
) -> dict[str, pl.DataFrame]:
    """Value the book on consecutive dates. A holiday among them repeats the business day before.

    `seen` has each `instrument` and the `date` of a quote or position in it, the earliest at least.
    An instrument is priced from then, or from its issue if its terms are loaded, to its maturity.
    """
    tables, calendar = with_names_settled(tables), calendar_of(tables.holidays)
    asked = pl.DataFrame({"asked": dates, "date": to_dates(calendar.latest_open(to_days(dates)))})
    valued = with_days_before(dates, calendar, _days_before(tables, policy))
    book, known = book_of(tables, valued, policy, resolved(seen, tables.aliases))
    finished("terms and schedules")
    found = _results(tables, book, known, pl.col("date") >= asked["date"][0])

    def shaped(name: str) -> pl.DataFrame:
        """Nothing falls due on a holiday."""
        rows, kinds = found.pop(name), dtypes(OUTPUTS[name].schema)
        words = {n: kind for n, kind in rows.schema.items() if n in kinds and kind == pl.Enum}
        rows = conformed(rows, schema(kinds | words))
        if name == "cash_due" or dates.equals(asked["date"], check_names=False):
            asked_for = rows["date"].is_between(dates[0], dates[-1])
            rows = rows if asked_for.all() else rows.filter(asked_for)
        else:
            rows = rows.join(asked, on="date").with_columns(date="asked").drop("asked")
        if name == "prices":
            ages = rows.select("date", "quote_date").select(
                quote_age_days=quote_age_days.cast(pl.Int32)
            )
            return with_series(rows, ages)
        return rows

    tables_out = {name: shaped(name) for name in list(found)}
    finished("result tables")
    return tables_out


def _days_before(tables: Inputs, policy: Policy) -> int:
    """The controls compare with the day before. An opening quota is made of the close before, and
    so is that day's. One more day serves the controls of that close, if they may withhold a price,
    and an opening fund that is held through a closing one.
    """
    stated = tables.funds.filter(basis="opening")["fund"]
    if policy.funds.basis == "opening" or policy.controls.blocking:
        return MOST_DAYS_BEFORE if policy.funds.basis == "opening" or len(stated) else 1
    if stated.is_empty():
        return 1
    return MOST_DAYS_BEFORE if tables.positions["instrument"].is_in(stated.implode()).any() else 2


def _results(
    given: Inputs, book: Book, known: pl.DataFrame, is_asked: pl.Expr
) -> dict[str, pl.DataFrame]:
    tables, dates, policy = book.tables, book.dates, book.policy

    def prices_checked() -> tuple[pl.DataFrame, ...]:
        moves = curve_moves(book)
        of_curves = curve_exceptions(moves, book)
        finished("curves")
        grid = book.grid()
        finished("pricing")
        return moves, of_curves, *controlled(grid, of_curves, book)

    def lots_laid_out() -> tuple[Ledger, pl.DataFrame]:
        ledger = Ledger(book)
        return ledger, payments(book, ledger.held_by(ledger.rows))

    checked, laid_out = both(prices_checked, lots_laid_out, tables.positions.height)
    (moves, of_curves, closing, findings), (ledger, paid) = checked, laid_out
    finished("controls")
    openings = book.openings(
        tables.positions.filter(is_traded, pl.col("date").is_in(dates.implode()))
    )
    htm, grids = with_purchase_rates_checked(htm_grid(book, closing, ledger.htm), book), [closing]
    if (opening_funds := ledger.rows.filter(basis="opening")).height:
        grids.append(
            opening_grid(book, closing, with_components(book, ledger.held_by(opening_funds)), paid)
        )
    values = FundValues(ledger, grids, htm, openings, candidates(book, ledger, closing), policy)
    due, unchecked = cash_due(book, ledger, closing, openings, paid), values.nav()
    of_quotas = pl.concat(
        rows.select("row", "date", "fund", "code", "message")
        for rows in (
            quota_findings(unchecked, policy),
            unsettled_margins(unchecked, due),
            *filing_findings(unchecked, tables, policy),
        )
    )
    values.warn(np.bincount(of_quotas["row"].to_numpy(), minlength=ledger.rows.height) > 0)
    market_navs, beside = values.at_market()
    nav = values.nav().with_columns(market_nav=market_navs)

    finished("funds")
    held, as_filed, at_market = (cells.reshape(len(grids), -1) for cells in (*values.reach, beside))
    shown = held | as_filed | at_market
    planes = [
        with_quotas(grid, values, plane, len(dates))
        .with_columns(
            held=held[plane][cells], as_filed=as_filed[plane][cells], shown=shown[plane][cells]
        )
        .lazy()
        .filter(is_asked, pl.col("shown") | (is_listed(book, known) & (plane == 0)))
        for plane, grid in enumerate(grids)
        for cells in [grid["row"].to_numpy()]
    ]
    htm = htm.filter(held[:, closing.height :].sum(axis=0) > 0)
    of_prices = pl.concat(
        [
            *(price_exceptions(rows, findings, book) for rows in planes),
            exceptions(openings.drop_nulls("code"), pl.col("margin").is_null(), pl.col("code")),
            exceptions(htm.drop_nulls("reason"), pl.col("units").is_null(), pl.col("reason")),
        ]
    )
    unknown = due.drop_nulls("message").select(
        "date",
        "instrument",
        message=pl.format("the amount of its {} is not known: {}", "kind", "message"),
    )
    found = [
        of_prices,
        stray_rows(given, known, dates),
        exceptions(of_curves.rename({"curve": "instrument"}), _WARNING, pl.col("code")),
        exceptions(of_quotas, _WARNING, pl.col("code")),
        exceptions(unknown, _WARNING, Code.UNKNOWN_PAYMENT.literal),
        blocked_funds(
            nav.filter(is_asked), pl.concat([ledger.names, ledger.htm["instrument"]]), of_prices
        ),
        funds_without_positions(tables, nav, dates),
    ]
    return {
        "prices": pl.concat(
            collected(
                with_provenance(rows, book)
                .with_columns(unit_value=from_units(pl.col("worth"), 8))
                .select(Prices.column_names())
            )
            for rows in planes
        ),
        "htm_prices": htm.with_columns(price=from_units(pl.col("units"), 8)),
        "curves": book.curves.table(dates[0]),
        "curve_moves": moves.drop_nulls("move_pct"),
        "openings": openings.with_columns(
            unit_value=from_units(pl.col("margin"), 8), trade_date="date"
        ),
        "nav": nav,
        "cash_due": due,
        "exceptions": _once_each(pl.concat(found)),
    }


def _once_each(exceptions: pl.DataFrame) -> pl.DataFrame:
    """Only the messages of one subject are compared."""
    subject = pl.struct("date", "instrument", "fund", "code").hash()
    shared = exceptions.select(subject.is_duplicated()).to_series()
    return pl.concat([exceptions.filter(~shared), exceptions.filter(shared).unique()])
