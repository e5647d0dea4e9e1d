"""Bonds and papers at the rates at which they were bought."""

import polars as pl

from lastro.frames import replaced
from lastro.market.decisions import less_provision
from lastro.pricers.book import Book
from lastro.pricers.columns import withheld
from lastro.schemas.codes import Code

_PRICED = ("gross", "rate_kind", "duration_days", "reason", "message")


def htm_grid(book: Book, closing: pl.DataFrame, items: pl.DataFrame) -> pl.DataFrame:
    """Each `instrument` and `htm_rate_pct` on each date, in that order, with its `market_pct`.

    The market does not move it. A provision does, and so does a price that the committee gives.
    """
    rows = items.join(book.dates.to_frame("date"), how="cross", maintain_order="left_right")
    close = closing[rows.select(book.row_of(pl.col("instrument"), pl.col("date"))).to_series()]
    unfit = pl.lit(close.select(book.term("end").is_null()).to_series())
    own_terms = pl.col("rate_kind") == book.term("own_kind")
    found = rows.with_columns(
        *close.select("id", "provision_pct", "minutes", *_PRICED),
        *close.select(market_pct=pl.when(own_terms).then("rate_pct")),
    )
    if (ours := found.with_row_index("row").filter(~unfit)).height:
        priced = book.bonds.price(ours.select("id", "date", rate_pct="htm_rate_pct"))
        standing = (close["method"] == "decided") | (close["reason"] == Code.IN_DEFAULT)
        priced = priced.with_columns(ours["row"], gross="units").filter(
            ~standing.fill_null(False).gather(ours["row"])
        )
        found = replaced(found, priced, _PRICED)
    unclear = pl.col("reason") == Code.AMBIGUOUS_RATE
    other_terms = pl.lit("htm_rate_pct must be in the paper's own terms, which this is not")
    found = found.with_columns(message=pl.when(unclear).then(other_terms).otherwise("message"))
    why = pl.lit("only a bond or paper can be held to maturity: empty its htm_rate_pct")
    found = withheld(
        found.with_columns(units=less_provision(pl.col("gross"))),
        unfit,
        Code.CONFLICTING_TERMS,
        why,
    )
    return found.with_columns(
        message=pl.format(
            "at its purchase rate of {}%: {}", "htm_rate_pct", pl.coalesce("message", "minutes")
        ),
        reason=pl.coalesce(
            "reason", Code.COMMITTEE_DECISION.where(pl.col("minutes").is_not_null())
        ),
    )
