"""Options: the day's premium and the volatility that it implies, or else a model's premium."""

from functools import partial

import polars as pl

from lastro.kernels.european import Terms
from lastro.kernels.runtime import Mask
from lastro.market.quotes import latest
from lastro.pricers.columns import nullable
from lastro.pricers.desk import models
from lastro.pricers.desk.context import KEY, Desk, without_rivals
from lastro.pricers.desk.premiums import premiums
from lastro.pricers.desk.rows import GREEKS, alive, attempt, flag, floats, only
from lastro.pricers.desk.underlying import its, its_currency, with_carry, with_spot
from lastro.pricers.desk.volatility import CHAIN, with_volatility
from lastro.products.desk.catalogue import Family
from lastro.products.desk.legs import STRIKE
from lastro.products.desk.tickers import EQUITY_OPTION
from lastro.schemas.codes import Code

_TERMS = ("underlying", "option_type", "exercise", "strike", "maturity", "multiplier")
_MARKET = ("spot", "years", "growth", "carry", "moneyness")
_MODELLED = ("model", "curve", "volatility_pct", "volatility_source", *GREEKS)
_today, _premium, _volatility = pl.col("date"), pl.col("premium"), pl.col("volatility_pct")


def price_options(rows: pl.DataFrame, desk: Desk) -> pl.DataFrame:
    """price = premium * multiplier, in reais. The Greeks are those of the premium."""
    rows = with_terms(rows, desk)
    rows = desk.with_fx_rate(rows, its_currency(desk), its(desk, "fx_index"))
    rows = attempt(rows, _premium.is_null(), partial(_modelled, desk=desk), _MODELLED)
    size, level = (
        pl.col("multiplier") * pl.col("fx_rate").fill_null(1),
        pl.coalesce(_premium, "model"),
    )
    return rows.with_columns(
        level=level,
        value=level * size,
        model=pl.col("model") * size,
        foreign_price=pl.when(pl.col("fx_rate").is_not_null()).then(level),
        method=pl.col("method").fill_null("model"),
    )


def with_terms(rows: pl.DataFrame, desk: Desk) -> pl.DataFrame:
    """Add the `premium`, and the terms of its own row, or else of its latest series.

    A strike that is older than a corporate action is adjusted, as B3 does.
    """
    quoted = rows.select(KEY).join(premiums(desk), on=KEY, how="left", maintain_order="left")
    rows = rows.with_columns(quoted.drop(KEY)).with_columns(
        _premium.cast(pl.Float64), quote_date=pl.when(_premium.is_not_null()).then(_today)
    )
    series = latest(rows, desk.tables.option_series).with_columns(
        pl.col("strike", "multiplier").cast(pl.Float64), rows["date"]
    )
    paid, shares = desk.actions.since(series, "underlying", "as_of")
    series = series.with_columns(strike=(pl.col("strike") - paid) / shares)
    # A ticker that is quoted after its series has expired stands for a new one.
    used_again = (series["maturity"] < rows["date"]) & rows["premium"].is_not_null()
    in_force = ~desk.term("listed") & series["maturity"].is_not_null() & ~used_again
    rows = rows.with_columns(
        pl.when(in_force).then(series[name]).otherwise(desk.term(name)).alias(name)
        for name in _TERMS
    ).with_columns(underlying_id=desk.id_of(pl.col("underlying")))
    of_one = desk.term("listed") | pl.col("instrument").str.contains(EQUITY_OPTION)
    usual = (
        pl.when(its(desk, "family") == Family.FUTURE)
        .then(pl.when(its(desk, "deflator").is_null()).then(its(desk, "multiplier")))
        .when(of_one)
        .then(1.0)
    )
    rows = without_rivals(rows).with_columns(multiplier=pl.coalesce("multiplier", usual))
    rows = flag(
        rows, pl.col("maturity") < _today, Code.MATURED, pl.format("it expired on {}", "maturity")
    )
    unknown = pl.col("underlying").is_not_null() & pl.col("underlying_id").is_null()
    why = pl.format(
        "its underlying {} is not a known share, index, currency or future", "underlying"
    )
    rows = flag(rows, unknown, Code.MISSING_UNDERLYING, why)
    no_size = "the size of its contract is not known: load its terms in instruments"
    return flag(rows, pl.col("multiplier").is_null(), Code.INCOMPLETE_TERMS, no_size)


def with_market(rows: pl.DataFrame, desk: Desk) -> pl.DataFrame:
    """Add `_MARKET`. A strike that grows becomes what its leg is expected to pay."""

    def found(some: pl.DataFrame) -> pl.DataFrame:
        clean = desk.policy.curves.currency_coupon == "clean"
        some = with_spot(some, desk, pl.col("underlying"))
        some = with_carry(some, desk, pl.col("maturity"), clean=clean)
        grows = pl.when(desk.term("index").is_not_null()).then(pl.col("instrument") + STRIKE)
        some, leg = desk.refer(some, grows)
        some = some.with_columns(
            strike=pl.coalesce(pl.lit(leg["value"]) * pl.col("growth").exp(), "strike")
        )
        in_reais = "its strike can grow by an index only in reais"
        some = flag(
            some, grows.is_not_null() & its(desk, "foreign"), Code.CONFLICTING_TERMS, in_reais
        )
        senseless = (pl.col("spot") <= 0) | (pl.col("strike") <= 0)
        some = flag(
            some, senseless, Code.OUT_OF_RANGE, "its underlying or strike is not above zero"
        )
        log = (pl.col("spot") / pl.col("strike")).log() + pl.col("growth") - pl.col("carry")
        return some.with_columns(moneyness=log)

    why = pl.format("no premium on {}, and no terms for a model: load either", _today)
    rows = flag(rows, pl.col("underlying").is_null(), Code.NO_QUOTE, why)
    no_model = pl.format("no premium on {}, and an option on a rate has no model: load one", _today)
    rows = flag(rows, its(desk, "compounding").is_not_null(), Code.NO_QUOTE, no_model)
    blank = rows.with_columns(pl.lit(None, pl.Float64).alias(name) for name in _MARKET)
    return only(blank, pl.lit(True), found)


def _modelled(rows: pl.DataFrame, desk: Desk) -> pl.DataFrame:
    rows = _at_premiums(rows, desk)
    done, expired = rows.filter(alive, _premium.is_not_null()), pl.col("years") == 0

    def implied(wanted: pl.DataFrame, chains: pl.DataFrame | None) -> pl.DataFrame:
        others = desk.rows(wanted.join(done, on=KEY, how="anti"))
        peers = with_terms(others, desk).filter(alive, _premium.is_not_null())
        if chains is not None:
            peers = peers.join(chains, on=CHAIN, how="semi")
        return pl.concat([done.join(wanted, on=KEY, how="semi"), _at_premiums(peers, desk)])

    rows = only(
        rows, _premium.is_null() & ~expired, partial(with_volatility, desk=desk, implied=implied)
    )
    return only(rows, _volatility.is_not_null() | expired, partial(_valuing, desk=desk))


def _at_premiums(rows: pl.DataFrame, desk: Desk) -> pl.DataFrame:
    return only(with_market(rows, desk), _premium.is_not_null(), partial(_implying, desk=desk))


def _implying(rows: pl.DataFrame, desk: Desk) -> pl.DataFrame:
    steps = desk.policy.options.tree_steps
    found = models.implied_volatilities(
        as_arrays(rows), floats(rows, _premium), is_american(rows), steps
    )
    return rows.with_columns(volatility_pct=nullable(found * 100)).with_columns(
        volatility_source=pl.when(_volatility.is_not_null()).then(pl.lit("implied"))
    )


def _valuing(rows: pl.DataFrame, desk: Desk) -> pl.DataFrame:
    on_future = rows.select(its(desk, "family") == Family.FUTURE).to_series().to_numpy()
    volatility, steps = floats(rows, _volatility.fill_null(0) / 100), desk.policy.options.tree_steps
    premium, *greeks = models.value_options(
        as_arrays(rows), volatility, is_american(rows), on_future, steps
    )
    return rows.with_columns(
        *(nullable(values).alias(name) for name, values in zip(GREEKS, greeks, strict=True)),
        model=nullable(premium),
    )


def is_american(rows: pl.DataFrame) -> Mask:
    """Of rows `with_terms`."""
    return (rows["exercise"] == "american").to_numpy()


def as_arrays(rows: pl.DataFrame) -> Terms:
    """Rows `with_market`, as the models take them."""
    years = pl.col("years")
    rates = (
        pl.when(years > 0).then(pl.col(log) / years).otherwise(0) for log in ("growth", "carry")
    )
    side = pl.when(option_type="call").then(1).otherwise(-1)
    return Terms(
        *(
            floats(rows, column)
            for column in (pl.col("spot"), pl.col("strike"), years, *rates, side)
        )
    )
