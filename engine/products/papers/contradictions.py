"""What a paper's row of `instruments` may not say. The rules apply to `paper_terms`."""

from datetime import date

import polars as pl

from lastro.products.papers.terms import HIGHEST_SPREAD, Indexer, indexed_by
from lastro.schemas.columns import Rule
from lastro.schemas.vocabulary import ANNIVERSARY_DAY, DAILY_RATES, OTHER_INDICES, TERM_RATES

FIRST_COUNTED_START = date(2000, 2, 1)
"""The month around the first anniversary must be in the calendar too."""
_INDICES = ("PRE", *DAILY_RATES, *ANNIVERSARY_DAY, *OTHER_INDICES)


def paper_rules() -> list[Rule]:
    """List the rules that papers' terms must meet."""
    return _completeness() + _of_the_index() + _of_the_dates()


def _completeness() -> list[Rule]:
    def empty(column: str) -> pl.Expr:
        return pl.col(column).is_null()

    return [
        ("index", "is empty: write PRE for a fixed rate", empty("index")),
        ("face", "is empty", empty("face")),
        ("issue_date", "is empty, and so is accrual_start", empty("start")),
        (
            "maturity",
            "is empty, but the product cannot be perpetual",
            empty("maturity") & ~pl.col("perpetual"),
        ),
        (
            "rate_pct",
            "is empty: give the contract rate, or 0 for a paper that pays only its face",
            empty("rate_pct") & indexed_by(Indexer.FIXED),
        ),
        (
            "rate_pct",
            "is empty: give the coupon rate",
            empty("stated_rate_pct") & pl.col("whole_first_coupon"),
        ),
        *(
            (f"{what}_months", f"is empty, but first_{what} starts a rule", starts_a_rule)
            for what in ("interest", "amortization")
            for starts_a_rule in [~empty(f"first_{what}") & empty(f"{what}_months")]
        ),
    ]


def _of_the_index() -> list[Rule]:
    daily, foreign = indexed_by(Indexer.DAILY), pl.col("currency") != "BRL"
    lagged = indexed_by(Indexer.DAILY, Indexer.TERM, Indexer.MONTHLY, Indexer.CURRENCY)
    return [
        (
            "index",
            f"is not a known index: {', '.join(_INDICES)}, a currency such as USD, or a term rate "
            f"({', '.join(TERM_RATES)})",
            pl.col("index").is_not_null() & pl.col("indexer").is_null(),
        ),
        (
            "index",
            "is not this product's: correct it or leave it empty",
            pl.col("index") != pl.col("products_index"),
        ),
        (
            "index",
            "cannot update a paper in a foreign currency",
            foreign & ~indexed_by(Indexer.FIXED, Indexer.TERM),
        ),
        ("currency", "must be a foreign one for a term rate", indexed_by(Indexer.TERM) & ~foreign),
        (
            "index_pct",
            "is only for interest at CDI or SELIC",
            ~daily & (pl.col("index_pct") != 100),
        ),
        (
            "rate_pct",
            "is too high for a spread: a percentage of CDI or SELIC goes in index_pct",
            daily & (pl.col("rate_pct") >= HIGHEST_SPREAD),
        ),
        ("index_lag", "means nothing for this index", ~lagged & (pl.col("index_lag") > 0)),
        (
            "index_base",
            "is only for a paper indexed to a currency",
            ~indexed_by(Indexer.CURRENCY) & pl.col("index_base").is_not_null(),
        ),
        (
            "day_count",
            "must be BUS/252 at a daily rate",
            daily & (pl.col("day_count") != "BUS/252"),
        ),
        (
            "compounding",
            "must be compounded at a daily rate, and simple at a term rate",
            (daily & (pl.col("compounding") != "compounded"))
            | (indexed_by(Indexer.TERM) & (pl.col("compounding") != "simple")),
        ),
    ]


def _of_the_dates() -> list[Rule]:
    start, maturity = pl.col("start"), pl.col("maturity")
    by_calendar_days = (pl.col("day_count") != "BUS/252") & (
        indexed_by(Indexer.FIXED, Indexer.TERM) | pl.col("index_base").is_not_null()
    )
    rules: list[Rule] = [
        (
            "maturity",
            "must be after accrual_start",
            maturity <= start,
        ),
        (
            "maturity",
            "is too far from the start for this product",
            (maturity - start).dt.total_days() > pl.col("longest_days"),
        ),
        (
            "issue_date",
            f"starts it before {FIRST_COUNTED_START}, where business days cannot be counted",
            (start < FIRST_COUNTED_START) & ~by_calendar_days,
        ),
    ]
    for what in ("interest", "amortization"):
        first = pl.col(f"first_{what}")
        if what == "amortization":
            first = pl.col("stated_first_amortization")
        rules += [
            (f"first_{what}", "must be after the start of accrual", first <= start),
            (f"first_{what}", "must not be after maturity", first > maturity),
            (
                f"{what}_months",
                "is not for this product, which pays nothing before maturity",
                pl.col("bullet") & pl.col(f"{what}_months").is_not_null(),
            ),
        ]
    needs_an_end = maturity.is_null() & pl.col("amortization_months").is_not_null()
    return [*rules, ("amortization_months", "needs a maturity", needs_an_end)]
