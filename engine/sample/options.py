"""Made-up options, and the premiums and volatilities that price them."""

from typing import NamedTuple

import polars as pl

from lastro.sample.market import LAST_IBOV, LAST_PTAX, Market, growth, months_ahead, quote, years
from lastro.sample.sizes import Size, draw, expanded, numbered, pick, stacked, table


class _Kind(NamedTuple):
    on: str
    option_type: str
    exercise: str
    priced_by: str
    small: int
    reference: int


class _Underlying(NamedTuple):
    underlying: str
    level: float
    volatility: float
    multiplier: float


_KINDS = (
    _Kind("liquid", "call", "american", "premium", 1, 900),
    _Kind("liquid", "put", "european", "premium", 1, 700),
    _Kind("liquid", "call", "european", "surface", 0, 300),
    _Kind("liquid", "put", "american", "surface", 1, 400),
    _Kind("illiquid", "call", "european", "broker", 1, 250),
    _Kind("illiquid", "put", "american", "broker", 0, 250),
    _Kind("IBOV", "put", "european", "surface", 1, 350),
    _Kind("USD", "call", "european", "surface", 1, 350),
)
_INDICES = (_Underlying("IBOV", LAST_IBOV, 18, 1), _Underlying("USD", LAST_PTAX, 12, 10_000))
_SHARE_VOLATILITY = 28
_MOST_SHARES = 160
_SURFACE_DAYS = (21, 63, 126, 252, 504)
_DELTAS = (10, 25, 50, 75, 90)


def options(shares: pl.DataFrame, size: Size) -> pl.DataFrame:
    """Half of the shares that have options have a surface too."""
    rows, under = expanded(_KINDS, size), _underlyings(shares)
    drawn = {on: pick(on, rows, under.filter(on=on)["underlying"]) for on in under["on"].unique()}
    rows = rows.with_columns(
        underlying=pl.coalesce(pl.when(on=on).then(name) for on, name in drawn.items()),
        label=pl.col("option_type").str.to_uppercase(),
    ).join(under.drop("on"), on="underlying", maintain_order="left")
    return rows.with_columns(
        instrument=numbered("label"),
        product=pl.lit("OPTION"),
        strike=(pl.col("level") * draw("strikes", rows, 0.9, 1.2)).round_sig_figs(3).round(2),
        maturity=months_ahead(draw("expiries", rows, 2, 13)),
        sleeve=pl.when(on="USD").then(pl.lit("dollar options")).otherwise(pl.lit("options")),
        rough_price=pl.col("level") * pl.col("multiplier") / 3,
    )


def quotes(listed: pl.DataFrame, closes: pl.DataFrame, market: Market) -> pl.DataFrame:
    """B3's premiums, which follow the shares, and a broker's volatilities."""
    listed = listed.select(
        "instrument", "priced_by", "underlying", "option_type", "strike", "maturity", "volatility"
    )
    rows = market.daily(listed.filter(pl.col("priced_by") != "surface"))
    rows = rows.with_columns(volatility=_volatility(market) + 0.03 * pl.col("own"))
    spots = closes.select("date", underlying="instrument", spot="price")
    traded = rows.filter(priced_by="premium").join(
        spots, on=["date", "underlying"], maintain_order="left"
    )
    return stacked(
        traded.select(quote("B3", price=_premium(market).round(2))),
        rows.filter(priced_by="broker").select(
            quote("BROKER-A", volatility_pct=pl.col("volatility").round(2))
        ),
    )


def surfaces(shares: pl.DataFrame, market: Market) -> pl.DataFrame:
    """Rows of `volatilities`, with a smile that leans toward low strikes."""
    rows = _underlyings(shares).filter(pl.col("on") != "illiquid")
    for each in ({"business_days": _SURFACE_DAYS}, {"delta_pct": _DELTAS}):
        rows = rows.join(pl.DataFrame(each), how="cross", maintain_order="left_right")
    lean = pl.col("delta_pct") / 100 - 0.5
    volatility = _volatility(market) * (1 + 0.12 * lean + 0.4 * lean**2)
    return market.daily(rows).select(
        "date",
        "underlying",
        "business_days",
        "delta_pct",
        source=pl.lit("B3"),
        volatility_pct=volatility.round(2),
    )


def _underlyings(shares: pl.DataFrame) -> pl.DataFrame:
    is_liquid = pl.int_range(pl.len()) % 2 == 0
    of_shares = shares.head(_MOST_SHARES).select(
        "level",
        underlying="instrument",
        volatility=_SHARE_VOLATILITY,
        on=pl.when(is_liquid).then(pl.lit("liquid")).otherwise(pl.lit("illiquid")),
        multiplier=1,
    )
    return stacked(of_shares, table(_INDICES).with_columns(on="underlying"))


def _volatility(market: Market) -> pl.Expr:
    return pl.col("volatility") * (0.008 * market.factor("volatility")).exp()


def _premium(market: Market) -> pl.Expr:
    """Black and Scholes's, near enough, and a cent at least."""
    spot, strike = pl.col("spot"), pl.col("strike") / growth(market.pre())
    width = pl.col("volatility") / 100 * years.sqrt()
    d1 = (spot / strike).log() / width + width / 2
    call = spot * _normal(d1) - strike * _normal(d1 - width)
    return pl.when(option_type="call").then(call).otherwise(call - spot + strike).clip(0.01)


def _normal(x: pl.Expr) -> pl.Expr:
    return (1 + (0.7978846 * (x + 0.044715 * x**3)).tanh()) / 2
