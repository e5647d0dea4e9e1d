"""Shares, quotas, currencies and the like: the last price that still serves, taken to reais."""

import polars as pl

from lastro.exact.scaled import to_units
from lastro.market.quotes import choose_quotes, latest, quote_age_days
from lastro.pricers.desk.context import KEY, Desk, without_rivals
from lastro.pricers.desk.illiquid import with_estimates
from lastro.pricers.desk.rows import Fault, Harm, days, flag, flag_all, only
from lastro.pricers.desk.underlying import warned_of_splits
from lastro.products.desk.catalogue import LISTED_PAPER, Family, Lasts
from lastro.schemas.codes import Code
from lastro.schemas.vocabulary import PriceRule

_level, _today, _quote_date = pl.col("level"), pl.col("date"), pl.col("quote_date")
_FIXINGS = "fixings"


def price_currencies(rows: pl.DataFrame, desk: Desk) -> pl.DataFrame:
    """The date's own exchange rate. An older one is never used."""
    level = pl.col("fx_rate") * desk.term("scale")
    return desk.with_fx_rate(rows, desk.term("currency")).with_columns(
        level=level,
        value=level,
        method=pl.lit("published"),
        quote_date=_today,
        rule=PriceRule.PRIMARY.literal,
        source=pl.lit(_FIXINGS),
    )


def price_quoted(rows: pl.DataFrame, desk: Desk) -> pl.DataFrame:
    """With no price that serves, an asset that has an underlying is worth what that gives."""
    rows = only(rows, desk.term("lasts") != Lasts.UNUSED, lambda some: at_last_price(some, desk))
    return at_their_levels(rows, desk)


def at_their_levels(rows: pl.DataFrame, desk: Desk) -> pl.DataFrame:
    """From the `level`, or else from the underlying, to a `value` in reais."""
    derived = desk.term("underlying").is_not_null()
    rows = only(rows, _level.is_null() & derived, lambda some: _from_underlying(some, desk))
    rows = only(rows, _level.is_not_null(), lambda some: _in_reais(some, desk))
    return only(rows, desk.term("quoted_in").is_not_null(), lambda some: _crossed(some, desk))


def at_last_price(rows: pl.DataFrame, desk: Desk) -> pl.DataFrame:
    """Set the `level`, from the last `price` or from the policy's estimates."""
    last = latest(rows, _prices(desk))
    rows = rows.with_columns(
        last["price"], last["rivals"], last["is_no_share"], quote_date=last["as_of"]
    )
    today, quoted = days(rows, "date"), days(rows, "quote_date")
    missed = pl.Series(
        desk.by_calendar(rows, lambda c: c.ordinal[today + 1] - c.ordinal[quoted + 1])
    )
    lasts, rules = desk.term("lasts"), desk.policy.quotes
    limit = (
        pl.when(lasts == Lasts.APPRAISAL)
        .then(rules.appraisal_max_age_days)
        .otherwise(rules.max_age_days)
    )
    in_time = (quote_age_days <= limit) & (lasts != Lasts.ONE_SESSION)
    in_time &= desk.term("product").is_in(desk.policy.priced_by(PriceRule.LAST))
    serves = (in_time | (missed == 0)) & _quote_date.is_not_null()

    paid, shares = desk.actions.since(rows, "instrument", "quote_date")
    unchanged = pl.lit((paid == 0) & (shares == 1))
    in_reais = ~desk.term("foreign") & desk.term("quoted_in").is_null()
    adjusted_price = (pl.col("price").cast(pl.Float64) - paid) / shares
    rule = pl.when(_quote_date == _today).then(last["rule"]).otherwise(PriceRule.LAST.literal)
    rows = rows.with_columns(serves=serves, last_level=adjusted_price).with_columns(
        level=pl.when("serves").then("last_level"),
        rule=pl.when("serves").then(rule),
        units=pl.when(pl.col("serves") & unchanged & in_reais).then(to_units(pl.col("price"))),
        rivals=pl.when("serves").then("rivals"),
        source=pl.when("serves").then(last["source"]),
        method=pl.when(_quote_date == _today)
        .then(pl.lit("published"))
        .otherwise(pl.lit("repeated")),
    )
    rows = with_estimates(rows, desk)
    by_its_pu = desk.term("product") == LISTED_PAPER
    rows = only(rows, by_its_pu, lambda some: _as_a_paper(some, desk))
    unserved = ~pl.col("serves") & _level.is_null()
    stuck = unserved & desk.term("underlying").is_null()
    repeated = pl.col("serves") & (missed > 0) & (lasts == Lasts.REPEATS)
    rules_broken: list[Fault] = [
        (
            stuck & by_its_pu,
            Code.NO_QUOTE,
            pl.format("no PU on {}, and no terms to work one out: load either", _today),
        ),
        (
            pl.col("is_no_share") & ~desk.term("listed") & ~by_its_pu,
            Code.UNKNOWN_INSTRUMENT,
            "it is quoted as a paper or a future is: load its terms in instruments or contracts",
        ),
        (
            stuck & _quote_date.is_null(),
            Code.NO_QUOTE,
            pl.format("no price on or before {}: load one in quotes", _today),
        ),
        (
            stuck,
            Code.NO_QUOTE,
            pl.format(
                "its last price, of {}, is too old: load a newer one, or the committee's",
                _quote_date,
            ),
        ),
        (
            _level <= 0,
            Code.OUT_OF_RANGE,
            "its dividends since its last price exceed it: check corporate_actions",
        ),
    ]
    rows = flag_all(without_rivals(rows), rules_broken)
    adjusted = (
        pl.when(pl.col("unchanged"))
        .then(pl.lit(""))
        .otherwise(pl.lit(", adjusted for corporate actions"))
    )
    why = pl.format("no price on {}: that of {} was repeated{}", _today, _quote_date, adjusted)
    rows = flag(
        rows.with_columns(unchanged=unchanged), repeated, Code.REPEATED_PRICE, why, Harm.WARNING
    )
    return rows.with_columns(quote_date=pl.when(~unserved).then(_quote_date))


def _as_a_paper(rows: pl.DataFrame, desk: Desk) -> pl.DataFrame:
    """With the rate beside its PU. A debenture's code may be a ticker of B3's too, as VALEB1 is."""
    key = [*KEY, "source"]
    rates = desk.quotes.select(*key, "rate_pct").unique(key)
    rows = rows.drop("rate_pct").join(rates, on=key, how="left", maintain_order="left")
    closes = desk.quotes.filter(pl.col("rate_pct").is_null(), source="B3")
    traded = latest(rows, closes.select(KEY).unique())["as_of"] == rows["date"]
    live = latest(rows, desk.tables.option_series)["maturity"] >= rows["date"]
    why = "it is both a paper's code and a ticker of B3's: say which with its terms in instruments"
    return flag(rows, pl.lit(traded | live).fill_null(False), Code.CONFLICTING_TERMS, why)


def _prices(desk: Desk) -> pl.DataFrame:
    """Each chosen `price`. On a date with no quote, an index takes its fixing."""
    if "prices" not in desk.memo:
        ours = desk.terms.filter(family=Family.QUOTED)
        quotes = desk.quotes.join(ours, on="instrument", how="semi")
        unlike = (
            quotes.filter(pl.any_horizontal(pl.col("rate_pct", "previous_price").is_not_null()))
            .select(KEY)
            .unique()
            .with_columns(is_no_share=True)
        )
        chosen = choose_quotes(quotes, desk.policy, ["price"])
        indices = ours.filter(pl.col("product").is_in(["INDEX", "IDI"]))["instrument"]
        fixed = desk.tables.fixings.filter(
            pl.col("index").is_in(indices.implode()), pl.coalesce("known_on", _today) <= _today
        ).select(
            "date",
            instrument="index",
            source=pl.lit(_FIXINGS),
            rule=PriceRule.PRIMARY.literal,
            price=pl.col("value").round(8).cast(quotes.schema["price"], strict=False),
        )
        both = pl.concat([chosen, fixed.join(chosen, on=KEY, how="anti")], how="diagonal")
        desk.memo["prices"] = both.join(unlike, on=KEY, how="left")
    return desk.memo["prices"]


def _from_underlying(rows: pl.DataFrame, desk: Desk) -> pl.DataFrame:
    """A BDR or receipt is worth its shares, and a right what they are worth over its strike."""
    rows, shares = desk.refer(rows, desk.term("underlying"), desk.levels)
    rows = warned_of_splits(rows, desk, desk.term("underlying"))
    worth = pl.lit(shares["value"]) - desk.term("strike").fill_null(0)
    return rows.with_columns(
        *shares.select("foreign_price", "fx_rate", "source", "quote_date"),
        value=worth.clip(0) * desk.term("multiplier").fill_null(1),
        method=pl.lit("underlying"),
    )


def _in_reais(rows: pl.DataFrame, desk: Desk) -> pl.DataFrame:
    return desk.with_fx_rate(rows, desk.term("currency")).with_columns(
        value=_level * pl.col("fx_rate").fill_null(1),
        foreign_price=pl.when(desk.term("foreign")).then(_level),
    )


def _crossed(rows: pl.DataFrame, desk: Desk) -> pl.DataFrame:
    """A crypto asset quoted in another. With no quote, the cross is the ratio of their prices."""
    rows, other = desk.refer(rows, desk.term("quoted_in"), desk.levels)
    rate = pl.lit(other["value"])
    value = pl.coalesce(_level * rate, "value")
    return rows.with_columns(
        value=value, level=value, foreign_price=pl.coalesce(_level, value / rate), fx_rate=rate
    )
