"""An option's premium, and the market and volatility that go with it."""

import polars as pl

from lastro.analysis.close import Close
from lastro.analysis.explain.futures import note_carry
from lastro.analysis.explain.market import (
    row_and_terms,
    take_to_reais,
)
from lastro.analysis.explain.trail import Row, Trail
from lastro.pricers.desk.options import price_options, with_market, with_terms
from lastro.pricers.desk.premiums import premiums
from lastro.pricers.desk.rows import GREEKS
from lastro.products.desk.legs import STRIKE
from lastro.schemas.vocabulary import DAYS_A_YEAR


def explain_option(trail: Trail, close: Close, rows: pl.DataFrame) -> None:
    """`rows` is the desk's blank row for it."""
    desk = close.book.desk
    row, terms = row_and_terms(desk, price_options(rows, desk))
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
        take_to_reais(trail, close, its["currency"][0], row["fx_rate"])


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
