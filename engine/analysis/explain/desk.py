"""A quoted asset's or a derivative's price before any provision, from its pricer's own steps."""

from collections.abc import Callable
from datetime import timedelta
from decimal import Decimal

import polars as pl

from lastro.analysis.close import Close
from lastro.analysis.explain.contracts import (
    explain_fra,
    explain_loan,
    explain_price_leg,
    explain_sum,
)
from lastro.analysis.explain.futures import explain_future, explain_future_trade
from lastro.analysis.explain.market import (
    need_exchange_rate,
    row_and_terms,
    take_to_reais,
)
from lastro.analysis.explain.options import explain_option
from lastro.analysis.explain.trail import Row, Trail, exactly, scaled
from lastro.pricers.desk.quoted import at_last_price, price_currencies, price_quoted
from lastro.products.desk.catalogue import Family


def explain_desk(trail: Trail, close: Close, row: Row) -> None:
    """`row` is its row of the grid."""
    desk, gross = close.book.desk, scaled(row["gross"], 8)
    if row["method"] == "decided":
        return trail.to("The committee's price is applied", gross)
    rows = desk.rows(pl.DataFrame({"instrument": [row["instrument"]], "date": [close.session]}))
    family = Family(desk.terms["family"][rows["id"][0]])
    overridden = row["method"] == "published" and family in _CONTRACTS
    if not overridden or row["model_price"] is not None:
        _BY_FAMILY[family](trail, close, rows)
    if overridden:
        return trail.to("The published price is applied" + " instead" * bool(trail.parts), gross)
    if gross != trail.total:
        verb = "Truncated" if family == Family.SUM else "Rounded"
        trail.rounded(f"{verb} at 8 decimals", gross, 1e-8)
    return None


def _currency(trail: Trail, close: Close, rows: pl.DataFrame) -> None:
    row, terms = row_and_terms(close.book.desk, price_currencies(rows, close.book.desk))
    need_exchange_rate(trail, close, terms["currency"])
    trail.to(f"The {terms['currency']} exchange rate", row["fx_rate"])
    trail.times("Times the units that it is quoted for", terms["scale"])


def _quoted(trail: Trail, close: Close, rows: pl.DataFrame) -> None:
    desk = close.book.desk
    row, terms = row_and_terms(desk, price_quoted(rows, desk))
    if row["method"] == "underlying":
        trail.related.append(terms["underlying"])
        its = desk.price(rows.select("date", instrument=pl.lit(terms["underlying"])), desk.levels)
        trail.to(f"The price of {terms['underlying']}", its["value"][0])
        if terms["strike"] is not None:
            trail.to(
                "Less its strike, to no less than zero",
                max(trail.total - exactly(terms["strike"]), Decimal(0)),
            )
        return trail.times("Times the shares that it stands for", terms["multiplier"])

    last = at_last_price(rows, desk).row(0, named=True)
    if last["source"] == "fixings":
        trail.need("fixing", "fixings", last["quote_date"], index=row["instrument"])
    if row["method"] == "valuation":
        trail.to(f"Its estimate by the rule {row['rule']}", last["level"])
    else:
        trail.to(f"The price of {last['quote_date']}, from {last['source']}", last["price"])
        if not last["unchanged"]:
            trail.to("Adjusted for its corporate actions since", last["level"])
    if last["quote_date"] < close.session:
        since = last["quote_date"] + timedelta(1)
        trail.need(
            "corporate action",
            "corporate_actions",
            since,
            close.session,
            instrument=row["instrument"],
        )
    if terms["quoted_in"]:
        trail.related.append(terms["quoted_in"])
        return trail.times(f"Times the price of {terms['quoted_in']}", row["fx_rate"])
    return take_to_reais(trail, close, terms["currency"], row["fx_rate"])


_CONTRACTS = (Family.LENDING, Family.PRICE_LEG, Family.FRA, Family.SUM)
_BY_FAMILY: dict[Family, Callable[[Trail, Close, pl.DataFrame], None]] = {
    Family.QUOTED: _quoted,
    Family.CURRENCY: _currency,
    Family.FUTURE: explain_future,
    Family.FUTURE_TRADE: explain_future_trade,
    Family.OPTION: explain_option,
    Family.LENDING: explain_loan,
    Family.PRICE_LEG: explain_price_leg,
    Family.FRA: explain_fra,
    Family.SUM: explain_sum,
}
