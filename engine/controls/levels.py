"""Checks on what prices are: against the published one, par, and the day before."""

from collections.abc import Iterator

import polars as pl

from lastro.controls.findings import found, over
from lastro.exact.scaled import to_units
from lastro.frames import collected, replaced
from lastro.pricers.book import Book
from lastro.products.desk.catalogue import Family
from lastro.products.groups import GROUPS
from lastro.schemas.codes import Code
from lastro.schemas.vocabulary import DAYS_A_YEAR, PriceRule, points_of

_NEGLIGIBLE_PCT = 0.1
"""Of a price. Near maturity, a rate swings by whole points without moving it this much."""

_rate, _gross, _kind = pl.col("rate_pct"), pl.col("gross"), pl.col("rate_kind")
_undecided = pl.col("rule") != PriceRule.COMMITTEE


def of_prices(facts: pl.LazyFrame, book: Book) -> Iterator[pl.DataFrame]:
    """Against the published one, against par, and against zero."""
    controls = book.policy.controls
    tolerance = book.policy.price_tolerance
    gap = (to_units(pl.col("published_price")) - to_units(pl.col("model_price"))).abs()
    verb = (
        pl.when(pl.col("method") == "published")
        .then(pl.lit("applied"))
        .otherwise(pl.lit("passed over"))
    )
    why = pl.format(
        "the published PU {} was {}, but its rate of {}% gives {}",
        "published_price",
        verb,
        _rate,
        "model_price",
    )
    yield found(facts, (gap > tolerance) & _undecided, Code.PRICE_MISMATCH, why)

    low = _gross / to_units(pl.col("par")) * 100 < controls.lowest_pct_of_par
    why = pl.format(
        "its price of {} was applied, but its par is {}: check the quote's units", "price", "par"
    )
    may_be_quoted = book.term("is_paper") & ~book.term("is_leg")
    yield found(facts, low & may_be_quoted & _undecided, Code.FAR_FROM_PAR, why)

    may_be_zero = book.term("product").is_in(GROUPS["contracts"] + GROUPS["futures"])
    expires = (book.term("family") == Family.OPTION) & (pl.col("method") == "model")
    is_zero = ~may_be_zero & ~expires.fill_null(False) & _undecided
    yield found(
        facts.filter(_gross == 0),
        is_zero,
        Code.ZERO_PRICE,
        pl.lit("its price is zero: check that it is worth nothing"),
    )


def of_moves(facts: pl.LazyFrame, book: Book) -> Iterator[pl.DataFrame]:
    """Since the day before. A price may fall with its par, which does so when it pays."""
    controls, before = book.policy.controls, pl.col("gross_before")
    rows = facts.with_columns(paid=0.0, shares=1.0)
    if (acting := book.tables.corporate_actions["instrument"]).len() and book.desk_terms.height:
        ids = acting.to_frame().select(book.id_of(pl.col("instrument"))).to_series()
        asked = facts.filter(pl.col("id").is_in(ids.implode()), pl.col("day") > 0).select(
            "row",
            "date",
            "instrument",
            "fx_rate",
            before=pl.lit(book.dates).gather(pl.col("day") - 1),
        )
        paid, shares = book.desk.actions.since(acted := collected(asked), "instrument", "before")
        acted = acted.select("row", paid=paid * pl.col("fx_rate").fill_null(1) * 1e8, shares=shares)
        rows = replaced(collected(rows), acted, ["paid", "shares"]).lazy()
    of_par = (to_units(pl.col("par")) / to_units(pl.col("par_before"))).clip(None, 1).fill_null(1)
    carried = pl.coalesce(
        to_units(pl.col("previous_price")), (before - pl.col("paid")) / pl.col("shares") * of_par
    )
    limits = book.instruments.select(controls.largest_move_pct.of(pl.col("product"))).to_series()
    rows = rows.with_columns(move=(_gross / carried - 1) * 100, limit=pl.lit(limits).gather("id"))

    points = (_rate - pl.col("rate_pct_before")) / points_of(_kind)
    felt = (points * pl.col("duration_days") / DAYS_A_YEAR).abs() > _NEGLIGIBLE_PCT
    rate_moved = (
        (_kind == pl.col("rate_kind_before")) & over(points, controls.largest_rate_move_pct) & felt
    )
    moved = over(pl.col("move"), pl.col("limit"))
    why = pl.concat_str(
        pl.when(moved).then(
            pl.format(
                "its price moved by {}% in a day, to {}, past the limit of {}%",
                pl.col("move").round(2),
                (_gross / 1e8).round(8),
                "limit",
            )
        ),
        pl.when(rate_moved).then(
            pl.format("its rate went from {}% to {}% in a day", "rate_pct_before", _rate)
        ),
        separator="; ",
        ignore_nulls=True,
    )
    counts = (before > 0) & _undecided & pl.col("reason").ne_missing(Code.IMPLAUSIBLE_INPUT.literal)
    yield found(rows, counts & (moved | rate_moved), Code.PRICE_MOVE, why)
