"""A paper's whole terms: what its row states, then what its product and its index imply."""

from dataclasses import asdict
from enum import StrEnum, auto
from functools import cache

import polars as pl

from lastro.frames import collected
from lastro.products.papers.catalogue import PAPERS
from lastro.schemas.columns import dtypes
from lastro.schemas.inputs import Instruments
from lastro.schemas.vocabulary import ANNIVERSARY_DAY, CURRENCIES, DAILY_RATES, TERM_RATE, RateKind


class Indexer(StrEnum):
    """What an index does to a paper. The first three set its interest; the rest update its face."""

    FIXED = auto()
    DAILY = auto()
    TERM = auto()
    MONTHLY = auto()
    TR = auto()
    TJLP = auto()
    COMPOUNDED = auto()
    CURRENCY = auto()

    @property
    def literal(self) -> pl.Expr:
        """The indexer as a column of type `INDEXER`."""
        return pl.lit(self.value, INDEXER)


INDEXER = pl.Enum([indexer.value for indexer in Indexer])

HIGHEST_SPREAD = 50
"""From here up, a contract rate over CDI or Selic is taken for a misplaced percentage of it."""

is_paper = pl.col("product").is_in(list(PAPERS))
DEFAULT_LAG = {Indexer.MONTHLY: 1, Indexer.CURRENCY: 1, Indexer.TERM: 2}


def indexed_by(*indexers: Indexer) -> pl.Expr:
    """Whether a row of terms has one of the indexers."""
    return pl.any_horizontal(pl.col("indexer") == indexer.literal for indexer in indexers)


def rate_kind_by_size(rate_pct: pl.Expr) -> pl.Expr:
    """Give the `rate_kind` of a sheet, band or trade: its own, or what its index and size tell."""
    daily = pl.col("index").is_in(DAILY_RATES)
    return pl.coalesce(
        "rate_kind",
        pl.when(daily & (rate_pct >= HIGHEST_SPREAD))
        .then(pl.lit(RateKind.CDI_PCT.value))
        .when(daily | pl.col("index").str.contains(TERM_RATE))
        .then(pl.lit(RateKind.SPREAD.value))
        .otherwise(pl.lit(RateKind.YIELD.value)),
    )


def paper_terms(instruments: pl.DataFrame) -> pl.DataFrame:
    """Complete papers' rows with the fields of their `Paper`, an `indexer` and a `start`.

    A column that has a default keeps what the row said in `stated_<column>`.
    """
    entries = _entries()
    defaults = [name for name in entries.columns if name in Instruments.column_names()[2:]]
    by_days = indexed_by(Indexer.CURRENCY, Indexer.TERM) | (pl.col("currency") != "BRL")
    by_months = indexed_by(Indexer.TR, Indexer.TJLP) & ~pl.col("is_leg")
    return (
        instruments.lazy()
        .rename({name: f"stated_{name}" for name in defaults})
        .join(entries.lazy(), on="product", how="left", maintain_order="left")
        .with_columns(
            *(pl.coalesce(f"stated_{name}", name).alias(name) for name in defaults),
            start=pl.coalesce("stated_accrual_start", "accrual_start", "issue_date"),
            products_index="index",
        )
        .with_columns(indexer=_indexer())
        .with_columns(
            rate_pct=pl.coalesce("rate_pct", pl.when(~indexed_by(Indexer.FIXED)).then(0.0)),
            index_lag=pl.coalesce(
                "index_lag",
                *(pl.when(indexed_by(kind)).then(lag) for kind, lag in DEFAULT_LAG.items()),
                0,
            ),
            anniversary_day=pl.coalesce(
                "anniversary_day",
                pl.col("index").replace_strict(ANNIVERSARY_DAY, default=None),
                pl.when(indexed_by(Indexer.TR)).then(pl.coalesce("maturity", "start").dt.day()),
            ).cast(pl.Int32),
            day_count=pl.coalesce(
                "day_count",
                pl.when(by_days | by_months).then(pl.lit("ACT/360")),
                pl.lit("BUS/252"),
            ),
            compounding=pl.coalesce(
                "compounding", pl.when(by_days).then(pl.lit("simple")), pl.lit("compounded")
            ),
            marking=pl.coalesce(
                pl.when(~indexed_by(Indexer.FIXED)).then("floating_marking"), "marking"
            ),
        )
        .pipe(collected)
    )


def _indexer() -> pl.Expr:
    """Give the kind of each row's index, or null for an unknown one."""
    index = pl.col("index")
    cases = [
        (Indexer.FIXED, index == "PRE"),
        (Indexer.DAILY, index.is_in(DAILY_RATES) & ~pl.col("index_updates_face")),
        (Indexer.COMPOUNDED, index.is_in([*DAILY_RATES, "ANBID"])),
        (Indexer.MONTHLY, index.is_in(list(ANNIVERSARY_DAY))),
        (Indexer.TR, index == "TR"),
        (Indexer.TJLP, index == "TJLP"),
        (Indexer.CURRENCY, index.is_in(CURRENCIES)),
        (Indexer.TERM, index.str.contains(TERM_RATE)),
    ]
    return pl.coalesce(pl.when(rows).then(indexer.literal) for indexer, rows in cases)


@cache
def _entries() -> pl.DataFrame:
    rows = [{"product": name, **asdict(paper), "events": None} for name, paper in PAPERS.items()]
    entries = pl.DataFrame(rows, infer_schema_length=None).drop("events")
    return entries.cast(
        {n: kind for n, kind in dtypes(Instruments).items() if n in entries.columns}
    )
