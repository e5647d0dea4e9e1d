"""How each row is discounted: what its quote means, or what stands in for one."""

import polars as pl

from lastro.frames import collected
from lastro.kernels.runtime import Mask
from lastro.market.curves.conventions import OF_CDI
from lastro.market.failures import Failures
from lastro.pricers.papers.context import Papers
from lastro.pricers.papers.conventions import MARKING
from lastro.pricers.papers.implied import HIGHEST_RATE, LOWEST_RATE, RATES
from lastro.products.papers.entry import Marking
from lastro.schemas.codes import Code
from lastro.schemas.vocabulary import RATE_KIND, RateKind

# A rate on the wrong side of this may well be in the other terms, so it is not taken unlabelled.
LEAST_CDI_PCT = 50
_HIGHEST_CLEAN = 250

_rate = pl.col("rate_pct")


def with_basis(rows: pl.DataFrame, papers: Papers) -> pl.DataFrame:
    """From a quote's columns: add the `kind` of rate, and the `marking` of a row with no quote.

    `rate_pct` and `index_pct` become the contract's for a paper that is marked at par.
    `unclear` is set where the quote does not tell which kind it is. A row that is to go
    `by_rating` may bring a `premium_pct` to go on top.
    """
    optional = {"by_rating": pl.Boolean, "premium_pct": pl.Float64}
    rows = rows.with_columns(
        pl.lit(None, optional[n]).alias(n) for n in optional if n not in rows.columns
    )
    own, start = papers.term("own_kind"), papers.term("start")
    has_share = pl.col("index_pct").is_not_null()
    stated = pl.coalesce(
        pl.col("rate_kind").cast(RATE_KIND),
        pl.when(has_share & (own != RateKind.YIELD.literal)).then(RateKind.SPREAD.literal),
    )
    two_ways = (
        papers.term("needs_kind")
        | ((own == RateKind.CDI_PCT.literal) & (_rate < LEAST_CDI_PCT))
        | ((own == RateKind.SPREAD.literal) & (_rate >= 2 * LEAST_CDI_PCT))
    )
    marking = pl.when(_rate.is_null() & pl.col("price").is_null()).then(
        pl.when("by_rating")
        .then(pl.lit(Marking.RATING.value, MARKING))
        .otherwise(papers.term("marking"))
    )
    adds = (pl.col("kind") == RateKind.SPREAD.literal) & papers.term("adds_spread")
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
            .when(_is(Marking.TRADED_SPREAD) & (papers.policy.credit.repos == "traded_cdi_pct"))
            .then(RateKind.CDI_PCT.literal)
            .otherwise(RateKind.SPREAD.literal),
            rate_pct=pl.when(pl.col("marking").is_null())
            .then(_rate)
            .when(~_is(Marking.ACCRUAL))
            .then(papers.term("spread_pct").fill_null(0.0) + pl.col("premium_pct").fill_null(0.0))
            .when(in_cdi_pct)
            .then(contract_pct.fill_null(100))
            .otherwise(papers.term("rate_pct")),
            index_pct=pl.when(_is(Marking.ACCRUAL) & ~in_cdi_pct & (contract_pct != 100))
            .then(contract_pct)
            .otherwise("index_pct"),
        )
        .with_columns(
            kind=pl.when(
                adds & pl.col("index_pct").is_null() & ~_is(Marking.ACCRUAL).fill_null(False)
            )
            .then(RateKind.ADDED_SPREAD.literal)
            .otherwise("kind")
        )
        .pipe(collected)
    )


def check_quotes(rows: pl.DataFrame, papers: Papers, failures: Failures) -> None:
    """Fail the rows of `with_basis` that have no rate that can be used."""
    has_share = pl.col("index_pct").is_not_null()
    in_cdi_pct = pl.col("kind") == RateKind.CDI_PCT.literal
    is_pre = pl.Series([name in OF_CDI for name, _ in papers.lines.readings])
    lowest = pl.when(in_cdi_pct).then(0).otherwise(LOWEST_RATE * 100)
    rules = [
        (pl.col("^rivals$").is_not_null(), Code.AMBIGUOUS_QUOTE, "its sources disagree"),
        (
            _is(Marking.RATING) & (papers.term("credit") < 0),
            Code.NO_QUOTE,
            "no quote on {today}: load its rate or PU in quotes, or give it a rating and load "
            "that rating's curve",
        ),
        (
            pl.col("unclear"),
            Code.AMBIGUOUS_RATE,
            "its rate could be read in two ways: say which in the quote's rate_kind "
            f"({', '.join(RateKind)})",
        ),
        (
            (in_cdi_pct | has_share) & ~pl.lit(is_pre).gather(papers.term("curve")),
            Code.AMBIGUOUS_RATE,
            "it is quoted at a % of CDI, which only a paper on the PRE curve can be",
        ),
        (
            has_share & (pl.col("kind") != RateKind.SPREAD.literal),
            Code.AMBIGUOUS_RATE,
            "its quote has an index_pct, which goes only with a rate_kind of spread",
        ),
        (
            misread_price(papers),
            Code.OUT_OF_RANGE,
            f"abroad, a quoted price is clean and per 100 of balance, so under {_HIGHEST_CLEAN}: "
            "it is not a PU in reais",
        ),
        (
            ~_rate.is_between(lowest, HIGHEST_RATE * 100),
            Code.OUT_OF_RANGE,
            f"the rate must be {RATES}: check it",
        ),
    ]
    broken = rows.select(rule[0].alias(str(number)) for number, rule in enumerate(rules))
    for column in broken:
        if column.any():
            _, code, template = rules[int(column.name)]
            failures.add(column.fill_null(False).to_numpy(), code, template)


def misread_price(papers: Papers) -> pl.Expr:
    """Whether a foreign paper's quoted price cannot be what the market abroad quotes."""
    return (pl.col("price") >= _HIGHEST_CLEAN).fill_null(False) & papers.term("foreign")


def marked(rows: pl.DataFrame, marking: Marking) -> Mask:
    """The rows of `with_basis` that have no quote, and this stand-in for one."""
    return rows.select(_is(marking).fill_null(False)).to_series().to_numpy()


def _is(marking: Marking) -> pl.Expr:
    return pl.col("marking") == pl.lit(marking.value, MARKING)
