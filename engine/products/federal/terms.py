"""From instruments' names to their terms, one row each."""

from decimal import localcontext
from functools import cache

import polars as pl

from lastro.exact.rounding import CONTEXT, as_written, units
from lastro.products.federal.catalogue import CASH, CATALOGUE, FACE, NAME_PATTERN, REAIS, Bond
from lastro.schemas.vocabulary import ANNIVERSARY_DAY

_OF_OTHER_PAPERS = (
    *("first_interest", "interest_months", "first_amortization", "amortization_months"),
    *("index_lag", "index_base", "guaranteed_coupons", "curve"),
)
_named = pl.col("instrument").str.extract_groups(NAME_PATTERN)
_named_maturity = _named.struct.field("maturity").str.to_date("%Y-%m-%d", strict=False)
_named_product = pl.when(_named_maturity.is_not_null()).then(_named.struct.field("product"))


def terms_of(names: pl.Series, instruments: pl.DataFrame, events: pl.DataFrame) -> pl.DataFrame:
    """Give the terms of each name, in the order given. `product` is null for an unknown name.

    `principal` and `coupon` are whole numbers of the last digit that a discounted flow keeps.
    `listed_as` is the market's name for a bond that the user has named otherwise.
    """
    stated = instruments.select(
        "instrument", "product", "issue_date", "maturity", "issuer", "outstanding"
    )
    cash = pl.when(pl.col("instrument").is_in(REAIS)).then(pl.lit("CASH"))
    has_events = pl.col("instrument").is_in(events["instrument"].implode())
    return (
        names.alias("instrument")
        .to_frame()
        .join(stated, on="instrument", how="left", maintain_order="left")
        .with_columns(
            product=pl.coalesce(cash, "product", _named_product),
            maturity=pl.coalesce("maturity", _named_maturity),
        )
        .with_columns(
            coupon_pct=_coupon_pct(pl.col("maturity")),
            listed_as=pl.coalesce(pl.format("{}-{}", "product", "maturity"), "instrument"),
            has_events=has_events,
        )
        .join(_entries(), on=["product", "coupon_pct"], how="left", maintain_order="left")
    )


def federal_contradictions() -> list[tuple[str, str, pl.Expr]]:
    """List what a federal bond's row may not say: the column, the cause, and the rows that do."""
    product, maturity = pl.col("product"), pl.coalesce("maturity", _named_maturity)
    index = _by_product({name: bond.index for name, bond in CATALOGUE.items()})
    federal = index.is_not_null()
    anniversary = index.replace_strict(ANNIVERSARY_DAY, default=None)
    fixed = "is not what the Treasury fixed for this product: correct it or leave it empty"
    unused = "is fixed by the product for this bond: leave it empty"
    return [
        ("product", "contradicts the instrument's name", product != _named_product),
        ("maturity", "is empty", federal & maturity.is_null()),
        ("maturity", "contradicts the instrument's name", maturity != _named_maturity),
        ("index", fixed, pl.col("index") != index),
        ("face", fixed, federal & (pl.col("face") != FACE)),
        ("index_pct", fixed, federal & (pl.col("index_pct") != 100)),
        ("rate_pct", fixed, pl.col("rate_pct") != _coupon_pct(maturity)),
        ("anniversary_day", fixed, pl.col("anniversary_day") != anniversary),
        ("currency", fixed, federal & (pl.col("currency") != CASH)),
        ("day_count", fixed, federal & (pl.col("day_count") != "BUS/252")),
        ("compounding", fixed, federal & (pl.col("compounding") != "compounded")),
        *((name, unused, federal & pl.col(name).is_not_null()) for name in _OF_OTHER_PAPERS),
    ]


def _by_product(values: dict[str, str] | dict[str, float]) -> pl.Expr:
    return pl.col("product").replace_strict(values, default=None)


def _coupon_pct(maturity: pl.Expr) -> pl.Expr:
    exceptions = [
        pl.when((pl.col("product") == name) & (maturity == due)).then(float(coupon_pct))
        for name, bond in CATALOGUE.items()
        for due, coupon_pct in bond.coupon_exceptions.items()
    ]
    usual = _by_product({name: float(bond.coupon_pct) for name, bond in CATALOGUE.items()})
    return pl.coalesce(*exceptions, usual)


@cache
def _entries() -> pl.DataFrame:
    return pl.DataFrame(
        _entry(name, bond, coupon_pct)
        for name, bond in CATALOGUE.items()
        for coupon_pct in (bond.coupon_pct, *bond.coupon_exceptions.values())
    )


def _entry(name: str, bond: Bond, coupon_pct: float) -> dict[str, object]:
    places = bond.flow_places or bond.sum_places
    with localcontext(CONTEXT):
        half_year = (1 + as_written(coupon_pct) / 100).sqrt() - 1
        coupon = units(bond.principal * half_year, bond.coupon_places, rounded=True)
    return {
        "product": name,
        "coupon_pct": float(coupon_pct),
        "index": bond.index,
        "principal": bond.principal * 10**places,
        "coupon": coupon * 10 ** (places - bond.coupon_places),
        "coupon_factor": units(half_year, 8, rounded=True),
        "rounds_flows": bond.flow_places is not None,
        "divisor": 10 ** (places - bond.sum_places),
        "rate_step": 10 ** (6 - bond.rate_places),
    }
