"""A future's settlement price, and the margin that it comes to."""

import math

import polars as pl

from lastro.analysis.close import Close
from lastro.analysis.explain.market import need_curve, need_exchange_rate, need_months
from lastro.analysis.explain.trail import Row, Trail, scaled
from lastro.dates.calendar import to_dates, to_days
from lastro.dates.months import day_in, month_of
from lastro.pricers.desk.context import Desk
from lastro.pricers.desk.futures import (
    combined,
    future_levels,
    of_futures,
    price_future_trades,
    price_futures,
)
from lastro.pricers.desk.settlements import of_an_asset, of_an_index
from lastro.products.desk.catalogue import Family
from lastro.products.futures import FACE
from lastro.schemas.vocabulary import ANNIVERSARY_DAY, DAYS_A_YEAR


def explain_future(trail: Trail, close: Close, rows: pl.DataFrame) -> None:
    """`rows` is the desk's blank row for it."""
    desk = close.book.desk
    found = price_futures(rows, desk)
    row, terms = found.row(0, named=True), desk.terms.row(rows["id"][0], named=True)
    trail.need("terms", "contracts", contract=terms["contract"])
    trail.note("Expiry", terms["maturity"])
    trail.note("Rate, in % a year", row["rate_pct"])
    if row["method"] == "repeated":
        last = future_levels(
            desk.rows(rows.with_columns(date=_last_session(rows, desk))), desk
        ).row(0, named=True)
        trail.to(f"The settlement of {last['date']}, as its exchange is shut", last["level"])
        if row["level"] != last["level"]:
            trail.to(f"Carried at {terms['overnight']}, and rounded to the cent", row["level"])
    elif row["method"] == "published":
        trail.to("The settlement price", row["level"])
    elif terms["compounding"]:
        _explain_pu(trail, close, row, terms)
    else:
        _explain_forward(trail, close, rows, row, terms)
    _explain_margin(trail, close, row, terms)


def explain_future_trade(trail: Trail, close: Close, rows: pl.DataFrame) -> None:
    """The futures that B3 turns it into."""
    desk = close.book.desk
    terms = desk.terms.row(rows["id"][0], named=True)
    both = combined(rows, desk, of_futures(carry=False)).row(0, named=True)
    trail.related += filter(None, (terms["underlying"], terms["pay_underlying"]))
    long = desk.price(rows.select("date", instrument=pl.lit(terms["underlying"])), desk.levels)
    trail.to(f"Long {terms['underlying']}", long["value"][0])
    if terms["pay_underlying"]:
        trail.note("Growth of the traded rate between the two expiries", both["growth"])
        trail.to(f"Short {terms['pay_underlying']}, over that growth", both["value"])
    _explain_margin(trail, close, price_future_trades(rows, desk).row(0, named=True), terms)


def _last_session(rows: pl.DataFrame, desk: Desk) -> pl.Series:
    return to_dates(
        desk.by_calendar(rows, lambda calendar: calendar.latest_open(to_days(rows["date"])))
    )


def _explain_pu(trail: Trail, close: Close, row: Row, terms: Row) -> None:
    if row["curve"]:
        need_curve(trail, close, row["curve"])
    rate, today = row["rate_pct"] / 100, to_days(close.book.dates)
    if terms["compounding"] == "simple":
        days = (terms["maturity"] - close.session).days
        trail.note("Calendar days to expiry, of 360 a year", days)
        growth = 1 + rate * days / 360
    else:
        days = int(
            close.calendar.business_days(today, to_days(pl.Series([terms["maturity"]])), today)[0]
        )
        trail.note("Business days to expiry", days)
        growth = (1 + rate) ** (days / DAYS_A_YEAR)
    trail.note("Discount factor", 1 / growth)
    trail.to(f"{FACE:,} times the discount factor", FACE / growth)
    trail.rounded("Rounded to the cent", row["level"], 0.0051)


def _explain_forward(trail: Trail, close: Close, rows: pl.DataFrame, row: Row, terms: Row) -> None:
    found = (of_an_index if terms["curve"] else of_an_asset)(rows, close.book.desk).row(
        0, named=True
    )
    note_carry(trail, close, found, terms["underlying"], clean=False)
    if terms["curve"]:
        need_curve(trail, close, "PRE")
    trail.to(f"The spot of {terms['underlying'] or terms['curve']}", found["spot"] * terms["scale"])
    trail.to("Carried to expiry on the curves", found["model"])
    places = 8 if terms["decimals"] is None else terms["decimals"]
    trail.rounded(f"Rounded at {places} decimals", row["level"], 10.0**-places)


def note_carry(
    trail: Trail, close: Close, found: Row, underlying: str | None, *, clean: bool
) -> None:
    """From a row `with_carry`: its spot and growths, and where they come from."""
    trail.note("Spot", found["spot"])
    trail.note(f"Growth of {found['curve']} to expiry", math.exp(found["growth"]))
    trail.note("Growth of what the underlying earns", math.exp(found["carry"]))
    need_curve(trail, close, found["curve"])
    if underlying is None:
        return None
    its = close.terms.filter(instrument=underlying).row(0, named=True)
    if its["family"] != Family.CURRENCY:
        return trail.related.append(underlying)
    day = close.session if clean else close.day_before().session
    trail.note("That spot is the PTAX of", day)
    trail.need("spot", "fixings", day, index=its["currency"])
    return need_curve(trail, close, its["currency"] + "-CLEAN" * clean)


def _explain_margin(trail: Trail, close: Close, row: Row, terms: Row) -> None:
    before = to_dates(close.calendar.day_before(to_days(close.book.dates)))[0]
    quotes = close.book.tables.quotes.filter(instrument=row["instrument"], date=close.session)
    how = "as published"
    if quotes["previous_price"].null_count() == quotes.height:
        how = f"carried at {terms['overnight']}" if terms["overnight"] else "of the last session"
        trail.need("previous settlement", "quotes", before, instrument=row["instrument"])
        trail.need("carry", "fixings", before, index=terms["overnight"])
    if terms["deflator"] in ANNIVERSARY_DAY:
        month = month_of(to_days(close.book.dates))[0] - (
            close.session.day < ANNIVERSARY_DAY[terms["deflator"]]
        )
        need_months(trail, close, terms["deflator"], to_dates(day_in([month - 1, month], 1)))
    elif terms["deflator"]:
        trail.need("value of a point", "fixings", before, index=terms["deflator"])
    elif terms["fx_index"]:
        trail.need("value of a point", "fixings", close.session, index=terms["fx_index"])
    elif terms["foreign"]:
        need_exchange_rate(trail, close, terms["currency"])
    trail.note(f"Previous settlement, {how}", row["previous"])
    trail.note("Value of a point, in reais", row["point_value"])
    if (margin := close.grid.filter(instrument=row["instrument"])["worth"][0]) is not None:
        trail.note(
            "Margin of one contract: the difference times that, rounded at 8 decimals",
            scaled(margin, 8),
        )
