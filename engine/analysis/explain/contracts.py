"""The value of a loan, a leg that follows a price, an FRA, or a sum of components."""

import math
from datetime import timedelta

import polars as pl

from lastro.analysis.close import Close
from lastro.analysis.explain.market import (
    need_curve,
    row_and_terms,
    take_to_reais,
)
from lastro.analysis.explain.trail import Trail
from lastro.exact.rounding import CONTEXT
from lastro.policy.fields import LONGEST_CLOSURE
from lastro.pricers.desk.linked import price_fras, price_loans, price_price_legs
from lastro.reports.printable import as_text
from lastro.schemas.vocabulary import DAYS_A_YEAR


def explain_loan(trail: Trail, close: Close, rows: pl.DataFrame) -> None:
    """Its fee, and its share."""
    desk = close.book.desk
    row, terms = row_and_terms(desk, price_loans(rows, desk))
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


def explain_price_leg(trail: Trail, close: Close, rows: pl.DataFrame) -> None:
    """From its underlying's price."""
    desk = close.book.desk
    row, terms = row_and_terms(desk, price_price_legs(rows, desk))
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


def explain_fra(trail: Trail, close: Close, rows: pl.DataFrame) -> None:
    """From its curve, or its fixing."""
    row, terms = row_and_terms(close.book.desk, price_fras(rows, close.book.desk))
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
    take_to_reais(trail, close, terms["currency"], row["fx_rate"])


def explain_sum(trail: Trail, close: Close, rows: pl.DataFrame) -> None:
    """Each component is explained in turn."""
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
