"""A quoted asset's or a derivative's price before any provision, from its pricer's own steps."""

import math
from collections.abc import Callable
from datetime import timedelta
from decimal import Decimal

import polars as pl

from lastro.analysis.close import Close
from lastro.analysis.explain.futures import explain_future, explain_future_trade, note_carry
from lastro.analysis.explain.market import need_curve, need_exchange_rate
from lastro.analysis.explain.trail import Row, Trail, exactly, scaled
from lastro.exact.rounding import CONTEXT
from lastro.policy.fields import LONGEST_CLOSURE
from lastro.pricers.desk.context import Desk
from lastro.pricers.desk.linked import price_fras, price_loans, price_price_legs
from lastro.pricers.desk.options import price_options, with_market, with_terms
from lastro.pricers.desk.premiums import premiums
from lastro.pricers.desk.quoted import at_last_price, price_currencies, price_quoted
from lastro.pricers.desk.rows import GREEKS
from lastro.products.desk.catalogue import Family
from lastro.products.desk.legs import STRIKE
from lastro.reports.printable import as_text
from lastro.schemas.vocabulary import DAYS_A_YEAR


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


def _both(desk: Desk, found: pl.DataFrame) -> tuple[Row, Row]:
    return found.row(0, named=True), desk.terms.row(found["id"][0], named=True)


def _in_reais(trail: Trail, close: Close, currency: str, rate: float | None) -> None:
    if rate is not None:
        need_exchange_rate(trail, close, currency)
        trail.times(f"Times the {currency} exchange rate", rate)


def _currency(trail: Trail, close: Close, rows: pl.DataFrame) -> None:
    row, terms = _both(close.book.desk, price_currencies(rows, close.book.desk))
    need_exchange_rate(trail, close, terms["currency"])
    trail.to(f"The {terms['currency']} exchange rate", row["fx_rate"])
    trail.times("Times the units that it is quoted for", terms["scale"])


def _quoted(trail: Trail, close: Close, rows: pl.DataFrame) -> None:
    desk = close.book.desk
    row, terms = _both(desk, price_quoted(rows, desk))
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
    return _in_reais(trail, close, terms["currency"], row["fx_rate"])


def _option(trail: Trail, close: Close, rows: pl.DataFrame) -> None:
    desk = close.book.desk
    row, terms = _both(desk, price_options(rows, desk))
    series = desk.tables.option_series.filter(
        pl.col("date") <= close.session, instrument=row["instrument"]
    )
    if not terms["listed"]:
        trail.need(
            "terms", "option_series", instrument=row["instrument"], date=series["date"].max()
        )
    for name in ("option_type", "exercise", "underlying", "maturity"):
        trail.note(name.replace("_", " ").capitalize(), row[name])
    market = with_market(with_terms(rows, desk), desk).row(0, named=True)
    trail.note("Strike", market["strike"])
    if market["moneyness"] is not None:
        trail.note("Business days to expiry", round(market["years"] * DAYS_A_YEAR))
        clean = desk.policy.curves.currency_coupon == "clean"
        note_carry(trail, close, market | {"curve": row["curve"]}, row["underlying"], clean=clean)
    if terms["index"]:
        trail.related.append(row["instrument"] + STRIKE)
    trail.note(f"Volatility ({row['volatility_source']}), in % a year", row["volatility_pct"])
    _need_volatility(trail, close, row)
    for name in GREEKS:
        trail.note(name.capitalize(), row[name] and round(row[name], 10))
    steps = desk.policy.options.tree_steps
    model = "Black-Scholes" + f", or {steps} binomial steps if early exercise may pay" * (
        row["exercise"] == "american"
    )
    applied = {"published": "The closing premium", "reference": "The exchange's reference premium"}
    trail.to(applied.get(row["method"], f"The model's premium: {model}"), row["level"])
    trail.times("Times the size of its contract", row["multiplier"])
    if row["fx_rate"] is not None:
        its = close.terms.filter(instrument=row["underlying"])
        _in_reais(trail, close, its["currency"][0], row["fx_rate"])


def _need_volatility(trail: Trail, close: Close, row: Row) -> None:
    desk, today, underlying = close.book.desk, close.session, row["underlying"]
    if row["volatility_source"] == "surface":
        its = desk.terms.filter(instrument=underlying).row(0, named=True)
        loaded = set(desk.tables.volatilities.filter(date=today)["underlying"])
        names = (underlying, its["currency"], its["contract"], its["underlying"])
        trail.need(
            "surface", "volatilities", today, underlying=next(n for n in names if n in loaded)
        )
    if row["volatility_source"] == "smile":
        quoted = with_terms(desk.rows(premiums(desk).filter(date=today)), desk)
        peers = quoted.filter(underlying=underlying, maturity=row["maturity"])["instrument"]
        trail.need("smile", "quotes", today, instrument=peers.to_list())


def _loan(trail: Trail, close: Close, rows: pl.DataFrame) -> None:
    desk = close.book.desk
    row, terms = _both(desk, price_loans(rows, desk))
    trail.note("Face", terms["face"])
    trail.note(
        f"Fee, in % a year, {desk.policy.lending.accrual.replace('_', ' ')}", terms["rate_pct"]
    )
    trail.note(
        f"Business days since {terms['start']}",
        round(desk.years(rows, desk.term("start"), "date")[0] * DAYS_A_YEAR),
    )
    trail.note("Exchange rate", row["fx_rate"])
    trail.to("The fee accrued", row["accrued"])
    if terms["product"] == "LENDING":
        trail.related.append(terms["underlying"])
        trail.to(f"One {terms['underlying']} to get back", row["value"])


def _price_leg(trail: Trail, close: Close, rows: pl.DataFrame) -> None:
    desk = close.book.desk
    row, terms = _both(desk, price_price_legs(rows, desk))
    trail.related.append(terms["underlying"])
    trail.note("Face", terms["face"])
    trail.note(f"Price of {terms['underlying']}", row["spot"])
    trail.note("Its base", terms["index_base"])
    trail.note(
        "Business days to maturity",
        round(desk.years(rows, "date", desk.term("maturity"))[0] * DAYS_A_YEAR),
    )
    trail.note("Contract rate, in % a year", terms["rate_pct"])
    trail.note("Carry, in % a year", terms["carry_pct"])
    trail.note("Spread, in % a year", row["rate_pct"])
    if row["curve"]:
        need_curve(trail, close, row["curve"])
    trail.to(
        "The face times the price over its base", terms["face"] * row["spot"] / terms["index_base"]
    )
    trail.to(
        "Grown at its rate and by any split, and discounted for carry and spread", row["value"]
    )


def _fra(trail: Trail, close: Close, rows: pl.DataFrame) -> None:
    row, terms = _both(close.book.desk, price_fras(rows, close.book.desk))
    need_curve(trail, close, row["curve"])
    trail.note("Face", terms["face"])
    trail.note("Contract rate, in % a year", terms["rate_pct"])
    trail.note(f"{terms['index']} set for the period, in %", row["fixing"] and row["fixing"] * 100)
    if row["fixing"] is None:
        trail.note("The curve's growth over the period", math.exp(row["far"] - row["near"]))
    else:
        trail.need(
            "fixing",
            "fixings",
            terms["start"] - timedelta(LONGEST_CLOSURE),
            close.session,
            index=terms["index"],
        )
    trail.note(f"Discount factor to {terms['start']}", math.exp(-row["near"]))
    worth = row["foreign_price"] if terms["foreign"] else row["value"]
    trail.to(
        "The face times one less the contract's growth over the market's",
        worth * math.exp(row["near"]),
    )
    trail.to("Discounted from the start of its period", worth)
    _in_reais(trail, close, terms["currency"], row["fx_rate"])


def _sum(trail: Trail, close: Close, rows: pl.DataFrame) -> None:
    name = rows["instrument"][0]
    parts = close.book.tables.components.filter(pl.col("quantity") != 0, instrument=name)
    trail.need("component", "components", instrument=name)
    for _, component, quantity in parts.sort("component", descending=True).iter_rows():
        price = close.grid.filter(instrument=component)["price"][0]
        trail.add(
            f"{as_text(quantity)} of {component}, at {as_text(price)}",
            CONTEXT.multiply(quantity, price),
        )
        trail.related.append(component)


_CONTRACTS = (Family.LENDING, Family.PRICE_LEG, Family.FRA, Family.SUM)
_BY_FAMILY: dict[Family, Callable[[Trail, Close, pl.DataFrame], None]] = {
    Family.QUOTED: _quoted,
    Family.CURRENCY: _currency,
    Family.FUTURE: explain_future,
    Family.FUTURE_TRADE: explain_future_trade,
    Family.OPTION: _option,
    Family.LENDING: _loan,
    Family.PRICE_LEG: _price_leg,
    Family.FRA: _fra,
    Family.SUM: _sum,
}
