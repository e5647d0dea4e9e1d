"""An instrument's other prices of a date: at the opening, and at a purchase rate."""

import polars as pl

from lastro.analysis.close import Close
from lastro.analysis.explain.fixed_income import explain_fixed_income
from lastro.analysis.explain.trail import Row, Trail, scaled
from lastro.exact.rounding import CONTEXT
from lastro.pricers.opening import at_the_opening, opening_grid, with_components
from lastro.pricers.payments import payments
from lastro.reports.printable import as_text
from lastro.schemas.codes import Code


def explain_opening(trail: Trail, close: Close, stored: Row) -> Row:
    """Take the trail to its opening price before any provision, and give its row of that grid."""
    name, before = stored["instrument"], close.day_before()
    book = close.book_on(pl.Series("date", [before.session, close.session]))
    closing, names = book.grid(), with_components(book, pl.Series([name]))
    grid = opening_grid(book, closing, names, payments(book, names))
    priced = grid.filter(instrument=name)
    row, last = priced.row(0, named=True), closing.filter(instrument=name).row(0, named=True)
    gross = scaled(row["gross"] or 0, 8)
    trail.note(
        f"Its close of {before.session}, which lastro explain traces on that date", last["price"]
    )
    if row["model_price"] is not None and row["method"] != "cash" and last["price"] is not None:
        trail.note("How it opens", "at its closing rate and on the closing curves, a day later")
        explain_fixed_income(trail, close, at_the_opening(book, pl.Series([name])), priced)
        trail.needs = [need for need in trail.needs if not need.role.endswith(" curve")]
        trail.workings = [each for each in trail.workings if not each[0].startswith("Curve ")]
    elif row["method"] == "sum":
        for _, part, quantity in book.tables.components.filter(instrument=name).iter_rows():
            price = grid.filter(instrument=part)["price"][0] or 0
            trail.add(
                f"{as_text(quantity)} of {part}, opening at {as_text(price)}",
                CONTEXT.multiply(quantity, price),
            )
        trail.rounded("Truncated at 8 decimals", gross, 1e-8)
    elif row["method"] == "carried":
        trail.to(f"Its close of {before.session}, before any provision", scaled(last["gross"], 8))
        if gross != trail.total:
            trail.to("With a day's CDI or carry, less what it paid on the date", gross)
    else:
        trail.to("The date's own price, as it is cash, new, or the committee's", gross)
    return row


def explain_held_to_maturity(trail: Trail, close: Close, name: str, rate_pct: float) -> Row:
    """The same, at a purchase rate."""
    bonds, row = close.book.bonds, close.grid.filter(instrument=name)
    if row["method"][0] != "decided" and row["reason"][0] != Code.IN_DEFAULT:
        found = bonds.price(row.select("id", "date", rate_pct=rate_pct))
        row = row.with_columns(found).with_columns(
            gross="units", rule=None, premium_pct=pl.lit(None, pl.Float64)
        )
    if row["gross"][0] is not None:
        explain_fixed_income(trail, close, bonds, row)
    return row.row(0, named=True)
