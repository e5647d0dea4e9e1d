"""Made-up swaps, forwards, stock loans and COEs."""

from typing import NamedTuple

import polars as pl

from lastro.kernels.cash_flows import DAYS_A_YEAR
from lastro.sample.market import LAST_IBOV, LAST_PTAX, Market, growth, months_ahead
from lastro.sample.sizes import Size, draw, expanded, numbered, pick, stacked


class _Kind(NamedTuple):
    product: str
    small: int
    reference: int
    sleeve: str
    most_months: int
    receives: str | None = None
    typical_pct: float | None = None
    pay_index: str | None = None


_KINDS = (
    _Kind("SWAP", 1, 700, "swaps", 60, "PRE", 13.4, "CDI"),
    _Kind("SWAP", 1, 400, "swaps", 84, "IPCA", 7.4, "CDI"),
    _Kind("SWAP", 1, 300, "dollar contracts", 36, "USD", 5.2, "CDI"),
    _Kind("NDF", 1, 500, "dollar contracts", 12),
    _Kind("TERMO", 1, 300, "share contracts", 6),
    _Kind("LENDING", 1, 500, "share contracts", 6, typical_pct=1.5),
    _Kind("COE", 1, 100, "swaps", 36),
)
_NOTIONAL = 100_000
_DOLLARS = 10_000
_COE_FACE = 1000
_COE_RATE_PCT = 13.5
_product, _level = pl.col("product"), pl.col("level")


def contracts(shares: pl.DataFrame, market: Market, size: Size) -> pl.DataFrame:
    """Each was struck in the half year before the market's start, near the last date's prices."""
    rows = expanded(_KINDS, size)
    months = 2 + draw("contract terms", rows) * (pl.col("most_months") - 2)
    rows = rows.with_columns(
        share=pick("lent", rows, shares["instrument"]),
        level=pick("lent", rows, shares["level"]),
        maturity=months_ahead(months),
        years=months / 12,
        off=draw("struck", rows, 0.96, 1.04),
    )

    def by_product(**terms: pl.Expr | float) -> pl.Expr:
        return pl.coalesce(pl.when(product=name).then(term) for name, term in terms.items())

    age = pl.duration(days=draw("contract ages", rows, 0, 180).cast(pl.Int64))
    forward = by_product(NDF=LAST_PTAX * growth(pl.lit(8)), TERMO=_level * growth(pl.lit(14)))
    # A swap's legs drift apart, so the longer the sample, the fewer swaps a fund can bear.
    swing = _NOTIONAL * 1.1 ** (market.days / DAYS_A_YEAR)
    return rows.with_columns(
        instrument=numbered("product"),
        issue_date=pl.lit(market.start) - age,
        index="receives",
        rate_pct=(pl.col("typical_pct") * pl.col("off")).round(2),
        face=by_product(SWAP=_NOTIONAL, LENDING=_level),
        underlying=by_product(NDF=pl.lit("USD"), TERMO=pl.col("share"), LENDING=pl.col("share")),
        strike=(forward * pl.col("off")).round(2),
        multiplier=by_product(NDF=_DOLLARS),
        rough_price=by_product(
            SWAP=swing, NDF=_DOLLARS * LAST_PTAX, TERMO=_level, LENDING=_level, COE=_COE_FACE
        ),
    )


def coe_parts(listed: pl.DataFrame) -> pl.DataFrame:
    """A COE is a bond and a call on IBOV: each part's terms, its `whole` and its `quantity`."""
    coes = listed.filter(_product == "COE").select("issue_date", "maturity", whole="instrument")
    life = (pl.col("maturity") - pl.col("issue_date")).dt.total_days() / 365
    bond = coes.with_columns(
        instrument=pl.col("whole") + "-BOND",
        product=pl.lit("LEG"),
        index=pl.lit("PRE"),
        rate_pct=_COE_RATE_PCT,
        face=(_COE_FACE / (1 + _COE_RATE_PCT / 100) ** life).round(2),
        quantity=1,
    )
    call = coes.with_columns(
        instrument=pl.col("whole") + "-CALL",
        product=pl.lit("OPTION"),
        underlying=pl.lit("IBOV"),
        option_type=pl.lit("call"),
        exercise=pl.lit("european"),
        strike=LAST_IBOV,
        quantity=round(_COE_FACE / LAST_IBOV, 6),
    )
    return stacked(bond, call)
