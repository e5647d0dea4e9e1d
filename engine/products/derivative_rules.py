"""What a row of `instruments` may not say of a quoted asset or a derivative."""

from functools import cache

import polars as pl

from lastro.products.catalogue import ASSETS_AND_DERIVATIVES, BY_PRICE, PRICE_LEG, Family
from lastro.products.futures import series_of
from lastro.products.papers.catalogue import LEG
from lastro.products.papers.contradictions import FIRST_COUNTED_START
from lastro.schemas.columns import MAX_PRICE, Rule
from lastro.schemas.inputs import Instruments
from lastro.schemas.vocabulary import CURRENCIES, TERM_RATE

_COLUMNS = Instruments.column_names()
_OF_ANY = ("instrument", "product", "issuer", "isin", "issue_date", "sector")
_NOT_FOR_FIXED_INCOME = _COLUMNS[_COLUMNS.index("underlying") :]
_CONTRACT_OF = {"FRC": ["DDI"], "FRM": ["DDM"], "FRP": ["DOL", "WDO"]}
_product = pl.col("product")


@cache
def derivative_rules() -> list[Rule]:
    """List the rules that the terms of quoted assets and derivatives must meet."""
    return _needed_and_unused() + _of_single_products()


def _given(column: str) -> pl.Expr:
    return pl.col(column).is_not_null()


def _of_family(family: Family) -> pl.Expr:
    return _product.is_in(
        [name for name, entry in ASSETS_AND_DERIVATIVES.items() if entry.family == family]
    )


def _needed_and_unused() -> list[Rule]:
    rules: list[Rule] = []
    for column in _COLUMNS:
        if needing := [
            name for name, entry in ASSETS_AND_DERIVATIVES.items() if column in entry.needs
        ]:
            rules.append((column, "is empty", _product.is_in(needing) & ~_given(column)))
        if column in _OF_ANY:
            continue
        taking = [
            name
            for name, entry in ASSETS_AND_DERIVATIVES.items()
            if column in entry.needs + entry.takes
        ]
        could_err = (
            True
            if column in _NOT_FOR_FIXED_INCOME
            else _product.is_in(list(ASSETS_AND_DERIVATIVES))
        )
        cause = "means nothing for this product: leave it empty"
        if column == "spread_pct":
            taking.append(LEG)
            cause = "is a derivative's counterparty spread: a contract's own goes in rate_pct"
        rules.append((column, cause, _given(column) & ~_product.is_in(taking) & could_err))
    return rules


def _of_single_products() -> list[Rule]:
    start = pl.coalesce("accrual_start", "issue_date")
    ours = _product.is_in(list(ASSETS_AND_DERIVATIVES))
    crypto = _product == "CRYPTO"
    fra = _product == "FRA"
    option = _of_family(Family.OPTION)
    foreign, index = (pl.col("currency") != "BRL").fill_null(False), pl.col("index")
    name, counts_days = pl.col("instrument"), ours & ~_of_family(Family.QUOTED)
    size = pl.col("strike").cast(pl.Float64) * pl.col("multiplier").cast(pl.Float64)
    return [
        *(
            (
                column,
                f"must be after {FIRST_COUNTED_START}",
                counts_days & (pl.col(column) <= FIRST_COUNTED_START),
            )
            for column in ("issue_date", "accrual_start", "maturity")
        ),
        ("multiplier", "times the strike must be under 9 billion", size >= MAX_PRICE),
        ("maturity", "must be after accrual_start", ours & (pl.col("maturity") <= start)),
        ("strike", "must be above zero", (pl.col("strike") <= 0) & (_product != "FRP")),
        ("underlying", "is the instrument itself", pl.col("underlying") == name),
        (
            "currency",
            "is needed, or else quoted_in, but not both",
            crypto & (_given("currency") == _given("quoted_in")),
        ),
        ("quoted_in", "is empty", crypto & _given("underlying") & ~_given("quoted_in")),
        (
            "underlying",
            "must be a currency, such as USD",
            (_product == "NDF") & ~pl.col("underlying").is_in(CURRENCIES),
        ),
        *(
            (
                column,
                f"must be a series of {' or '.join(roots)}",
                (_product == product) & ~pl.col(column).str.contains(series_of(roots)),
            )
            for product, roots in _CONTRACT_OF.items()
            for column in ("underlying", "pay_underlying")
        ),
        (
            "index",
            "must be CDI in reais, and a term rate such as SOFR-3M in a foreign currency",
            fra & pl.when(foreign).then(~index.str.contains(TERM_RATE)).otherwise(index != "CDI"),
        ),
        *(
            (column, "means nothing at CDI: leave it empty", fra & ~foreign & _given(column))
            for column in ("day_count", "index_lag")
        ),
        (
            "index",
            "is empty, but the strike has a rate to grow at: write PRE for a fixed one",
            option & ~_given("index") & (_given("rate_pct") | _given("index_pct")),
        ),
        ("index", "cannot grow a strike", option & (index == BY_PRICE)),
        (
            "exercise",
            "must be european where the strike grows by an index",
            option & _given("index") & (pl.col("exercise") == "american"),
        ),
        *(
            (
                f"{side}underlying",
                f"is only for a leg whose index is {BY_PRICE}",
                (_product == "SWAP")
                & _given(f"{side}underlying")
                & (pl.col(f"{side}index") != BY_PRICE),
            )
            for side in ("", "pay_")
        ),
        (
            "issue_date",
            "is empty, and so is accrual_start",
            start.is_null()
            & ((_product == "SWAP") | ((_product == PRICE_LEG) & _given("rate_pct"))),
        ),
    ]
