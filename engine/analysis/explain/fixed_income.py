"""A bond's or paper's price before any provision: its model's, and then the one applied."""

import polars as pl

from lastro.analysis.close import Close
from lastro.analysis.explain.bonds import explain_bond
from lastro.analysis.explain.papers import explain_paper
from lastro.analysis.explain.trail import Trail, scaled
from lastro.frames import blanked, conformed
from lastro.market.quotes import FIGURES
from lastro.pricers.fixed_income import ASKED, FixedIncome
from lastro.pricers.marks import at_their_rates
from lastro.schemas.vocabulary import PriceRule


def explain_fixed_income(
    trail: Trail, close: Close, bonds: FixedIncome, priced: pl.DataFrame
) -> None:
    """`priced` is one row of a grid, which `bonds` gave."""
    row = priced.row(0, named=True)
    gross = scaled(row["gross"], 8)
    if row["method"] == "cash":
        return trail.to("One real", gross)

    if row["model_price"] is not None:
        offer = conformed(at_their_rates(priced), ASKED).drop("index_factor", "rivals")
        offer = offer.with_columns(id=bonds.id_of(pl.lit(priced["instrument"])))
        if (
            row["rule"] == PriceRule.MODEL
            and row["premium_pct"] is None
            and bonds is close.book.bonds
        ):
            # Its marking gave the rate, with more digits than the row keeps.
            offer = blanked(offer, pl.lit(True), FIGURES)
        trail.note("Premium that the committee added to the rate", row["premium_pct"])
        is_bond = offer["id"][0] < bonds.federal.terms.height
        (explain_bond if is_bond else explain_paper)(trail, close, bonds, offer, row)
    if row["method"] == "published" and gross != trail.total:
        trail.to("The published price is applied" + " instead" * bool(trail.parts), gross)
    elif row["rule"] == PriceRule.COMMITTEE and gross != trail.total:
        trail.to("The committee's price is applied", gross)
    return None
