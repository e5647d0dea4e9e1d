"""Which instruments a valuation prices, and which of their prices it lists."""

import polars as pl

from lastro.policy import Policy
from lastro.pricers.book import Book
from lastro.products.desk.legs import with_legs, without
from lastro.products.desk.tickers import is_derivative_ticker
from lastro.products.futures import feeds_a_curve
from lastro.products.papers.terms import is_paper
from lastro.schemas.columns import FIRST_DATE
from lastro.schemas.inputs import Inputs


def book_of(
    given: Inputs, dates: pl.Series, policy: Policy, seen: pl.DataFrame
) -> tuple[Book, pl.DataFrame]:
    """The pricers of all that has terms or was `seen`; and each `instrument`, `since` when."""
    tables = with_legs(
        without(given, spreads=policy.swaps.spread == "none", lending=policy.swaps.termo == "spot")
    )
    known = _known(tables.instruments, seen)
    return Book(known["instrument"], dates, tables, policy), known


def is_listed(book: Book, known: pl.DataFrame) -> pl.Expr:
    """Whether a row of the grid is in `prices` even if nobody holds it: it is live, or quoted.

    A contract with no terms whose quote only feeds a curve, or came with one of B3's files, is not.
    """
    name, is_known = pl.col("instrument"), pl.col("known")
    terms = book.instruments.join(known, on="instrument", how="left", maintain_order="left")
    terms = terms.with_columns(ours=is_known | ~(feeds_a_curve(name) | is_derivative_ticker(name)))
    since, ours = (pl.lit(terms[column]).gather("id") for column in ("since", "ours"))
    in_its_life = (pl.col("date") >= since) & (pl.col("date") < book.term("end")).fill_null(True)
    return (in_its_life & book.term("known") & pl.col("live")) | (pl.col("quoted") & ours)


def _known(instruments: pl.DataFrame, seen: pl.DataFrame) -> pl.DataFrame:
    """Each `instrument`, and `since` when it is priced."""
    start = pl.coalesce(pl.when(is_paper).then("accrual_start"), "issue_date", FIRST_DATE)
    listed = instruments.select("instrument", since=start)
    unlisted = (
        seen.group_by("instrument")
        .agg(since=pl.col("date").min())
        .join(listed, on="instrument", how="anti")
    )
    return pl.concat([listed, unlisted])
