"""How each row is discounted: what its quote means, or what stands in for one."""

import polars as pl

from lastro.pricers.papers.context import MARKING, Papers
from lastro.products.papers.entry import Marking
from lastro.schemas.vocabulary import RATE_KIND, RateKind

# A rate on the wrong side of this may well be in the other terms, so it is not taken unlabelled.
LEAST_CDI_PCT = 50

_rate, _kind = pl.col("rate_pct"), pl.col("kind")


def with_basis(rows: pl.DataFrame, papers: Papers) -> pl.DataFrame:
    """From a quote's columns: add the `kind` of rate, and the `marking` of a row with no quote.

    `rate_pct` and `index_pct` become the contract's for a paper that is marked at par.
    `unclear` is set where the quote does not tell which kind it is.
    """
    own, start = papers.term("own_kind"), papers.term("start")
    stated = pl.coalesce(
        pl.col("rate_kind").cast(RATE_KIND),
        pl.when(pl.col("index_pct").is_not_null()).then(RateKind.SPREAD.literal),
    )
    two_ways = (
        papers.term("needs_kind")
        | ((own == RateKind.CDI_PCT.literal) & (_rate < LEAST_CDI_PCT))
        | ((own == RateKind.SPREAD.literal) & (_rate >= 2 * LEAST_CDI_PCT))
    )
    marking = pl.when(_rate.is_null() & pl.col("price").is_null()).then(papers.term("marking"))
    at_par = _is(Marking.ACCRUAL) | (_is(Marking.TRADED_SPREAD) & (pl.col("date") == start))
    in_cdi_pct = own == RateKind.CDI_PCT.literal
    contract_pct = papers.term("index_pct")
    return (
        rows.lazy()
        .with_columns(marking=marking, unclear=_rate.is_not_null() & stated.is_null() & two_ways)
        .with_columns(
            marking=pl.when(at_par)
            .then(pl.lit(Marking.ACCRUAL.value, MARKING))
            .otherwise("marking")
        )
        .with_columns(
            kind=pl.when(pl.col("marking").is_null())
            .then(pl.coalesce(stated, own))
            .when(_is(Marking.ACCRUAL))
            .then(own)
            .otherwise(RateKind.SPREAD.literal),
            rate_pct=pl.when(pl.col("marking").is_null())
            .then(_rate)
            .when(~_is(Marking.ACCRUAL))
            .then(0.0)
            .when(in_cdi_pct)
            .then(contract_pct.fill_null(100))
            .otherwise(papers.term("rate_pct")),
            index_pct=pl.when(_is(Marking.ACCRUAL) & ~in_cdi_pct & (contract_pct != 100))
            .then(contract_pct)
            .otherwise("index_pct"),
        )
        .collect()
    )


def _is(marking: Marking) -> pl.Expr:
    return pl.col("marking") == pl.lit(marking.value, MARKING)
