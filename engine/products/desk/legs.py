"""Swaps and forwards as two legs each, which are instruments like any other.

`X/receive` less `X/pay` is X. An option whose strike grows by an index has the leg `X/strike`.
"""

from dataclasses import replace

import numpy as np
import polars as pl

from lastro.dates.calendar import Calendar, calendar_of, to_days
from lastro.products.desk.catalogue import BY_PRICE, LEG_TERMS, PRICE_LEG, SCHEDULE
from lastro.products.papers.catalogue import LEG
from lastro.products.papers.contradictions import FIRST_COUNTED_START
from lastro.schemas.columns import dtypes
from lastro.schemas.inputs import Inputs, Instruments
from lastro.schemas.vocabulary import DAYS_A_YEAR, Decision, RateKind

PAY = {name: f"pay_{name}" for name in LEG_TERMS}
STRIKE = "/strike"
LEG_NAME = "/(receive|pay|strike)$"
WITH_LEGS = ("SWAP", "NDF", "TERMO", "TERMO-COVERED", "DI-FORWARD", "IGPM-FORWARD")

_SIDES = {"/receive": 1, "/pay": -1}
_RATE_FORWARD_FACE = 1_000_000
_product, _size = pl.col("product"), pl.col("multiplier").fill_null(1)
strike_grows = (_product == "OPTION") & pl.col("index").is_not_null()
_FIXED = {"index": pl.lit("PRE"), "rate_pct": pl.lit(0.0)}
# A leg that earns nothing is worth the same whenever it started.
_ANY_START = {"issue_date": pl.col("issue_date").fill_null(FIRST_COUNTED_START)}


def without(tables: Inputs, *, spreads: bool, lending: bool) -> Inputs:
    """Blank the contracts' counterparty `spreads`, or the termos' `lending` rates."""
    return replace(
        tables,
        instruments=tables.instruments.with_columns(
            spread_pct=pl.when(~(_product.is_in(WITH_LEGS) & spreads)).then("spread_pct"),
            carry_pct=pl.when(~((_product == "TERMO") & lending)).then("carry_pct"),
        ),
    )


def with_legs(tables: Inputs) -> Inputs:
    """Add the legs to `instruments` and `components`. They take their parent's events and rates."""
    parents = tables.instruments.filter(_product.is_in(WITH_LEGS) | strike_grows)
    if parents.is_empty():
        return tables
    swaps = parents.filter(product="SWAP")
    legs = pl.concat(
        [
            receive_legs(swaps),
            pay_legs(swaps),
            *_of_forwards(parents),
            *_of_rate_forwards(parents, calendar_of(tables.holidays)),
            receive_legs(parents.filter(strike_grows).with_columns(face="strike"), STRIKE),
        ]
    )
    links = (
        legs.select(
            "product",
            parts=pl.col("instrument").str.extract_groups("^(?P<instrument>.*)(?P<side>/.*)$"),
            leg="instrument",
        )
        .unnest("parts")
        .filter(pl.col("side") != STRIKE)
    )
    components = links.select(
        "instrument", component="leg", quantity=pl.col("side").replace_strict(_SIDES)
    )

    def handed_down(rows: pl.DataFrame, to: pl.DataFrame) -> pl.DataFrame:
        return rows.join(to, on="instrument").with_columns(instrument="leg").select(rows.columns)

    rates = (
        tables.quotes.join(links, on="instrument", how="semi")
        .drop_nulls("rate_pct")
        .with_columns(
            pl.col("rate_kind").fill_null(RateKind.SPREAD.value),
            price=pl.lit(None, tables.quotes.schema["price"]),
        )
    )
    decided = tables.decisions.filter(
        pl.col("decision").is_in([Decision.RATE, Decision.PREMIUM, Decision.REVOKE])
    ).with_columns(pl.col("rate_kind").fill_null(RateKind.SPREAD.value))
    own_rates = tables.quotes.join(links, left_on="instrument", right_on="leg", how="semi")
    of_swaps = links.filter(product=LEG).join(swaps, on="instrument", how="semi")
    return replace(
        tables,
        instruments=pl.concat([tables.instruments, legs]),
        components=pl.concat([tables.components, components.cast(tables.components.schema)]),
        decisions=pl.concat(
            [
                tables.decisions,
                handed_down(decided, links).join(
                    tables.decisions, on=["date", "instrument", "decision"], how="anti"
                ),
            ]
        ),
        events=pl.concat([tables.events, handed_down(tables.events, of_swaps)]),
        quotes=pl.concat(
            [
                tables.quotes,
                handed_down(rates, links).join(own_rates, on=["date", "instrument"], how="anti"),
            ]
        ),
    )


def receive_legs(rows: pl.DataFrame, side: str = "/receive") -> pl.DataFrame:
    """The leg that each row's own columns describe."""
    by_price = pl.col("index") == BY_PRICE
    return _legs(
        rows,
        side,
        **{name: pl.col(name) for name in ("face", "accrual_start", *SCHEDULE, *LEG_TERMS)}
        | {
            "product": pl.when(by_price).then(pl.lit(PRICE_LEG)).otherwise(pl.lit(LEG)),
            "index": pl.when(~by_price).then("index"),
            "underlying": pl.when(by_price).then("underlying"),
        },
    )


def pay_legs(swaps: pl.DataFrame) -> pl.DataFrame:
    """The leg that each row's `pay_` columns describe."""
    return receive_legs(swaps.with_columns(**PAY), "/pay")


def _of_forwards(parents: pl.DataFrame) -> list[pl.DataFrame]:
    """The asset, less the strike paid for it. A covered seller has only the strike to receive."""
    strike = {"face": pl.col("strike") * _size, **_FIXED, **_ANY_START}
    unit = {"face": _size, "index_base": pl.lit(1.0)}
    share = {"product": pl.lit(PRICE_LEG), "issue_date": pl.lit(None)}
    share |= {name: pl.col(name) for name in ("underlying", "carry_pct")}
    return [
        _legs(
            parents.filter(product="NDF"),
            "/receive",
            index=pl.col("underlying"),
            **unit,
            **_ANY_START,
        ),
        _legs(parents.filter(product="TERMO"), "/receive", **unit, **share),
        _legs(parents.filter(_product.is_in(["NDF", "TERMO"])), "/pay", **strike),
        _legs(parents.filter(product="TERMO-COVERED"), "/receive", **strike),
    ]


def _of_rate_forwards(parents: pl.DataFrame, calendar: Calendar) -> list[pl.DataFrame]:
    """The face at maturity, against its PU at the traded rate growing at CDI."""
    rows = parents.filter(_product.is_in(["DI-FORWARD", "IGPM-FORWARD"]))
    start, face = to_days(rows["issue_date"]), pl.col("face").fill_null(_RATE_FORWARD_FACE)
    years = calendar.business_days(start, to_days(rows["maturity"]), start) / DAYS_A_YEAR
    growth = pl.Series(np.power(1 + rows["rate_pct"].to_numpy() / 100, years))
    index = pl.when(product="DI-FORWARD").then(pl.lit("PRE")).otherwise(pl.lit("IGPM"))
    return [
        _legs(rows, "/receive", face=face, index=index, rate_pct=pl.lit(0.0)),
        _legs(rows, "/pay", face=(face.cast(pl.Float64) / growth).round(8), index=pl.lit("CDI")),
    ]


def _legs(parents: pl.DataFrame, side: str, **terms: pl.Expr) -> pl.DataFrame:
    own = {name: pl.col(name) for name in ("issue_date", "maturity", "spread_pct")}
    own |= {"instrument": pl.col("instrument") + side, "product": pl.lit(LEG), **terms}
    columns = dtypes(Instruments)
    return parents.with_columns(
        own.get(name, pl.lit(None)).cast(kind, strict=False).alias(name)
        for name, kind in columns.items()
    ).select(columns.names())
