"""Checks on where prices come from: fallbacks, age, the committee, and sources that disagree."""

from collections.abc import Iterator

import polars as pl

from lastro.controls.findings import found, over
from lastro.dates.calendar import to_days
from lastro.frames import Numbering, collected
from lastro.market.decisions import AS_DECIDED
from lastro.market.quotes import quote_age_days, ranked_sources
from lastro.pricers.book import Book
from lastro.products.desk.catalogue import Family
from lastro.schemas.codes import Code
from lastro.schemas.vocabulary import MARKET_RULES, PriceRule, points_of

_FEWEST_IN_A_FILE = 5
_rule, _price, _rate = pl.col("rule"), pl.col("price"), pl.col("rate_pct")
_KEY = ["date", "instrument"]


def of_rules(facts: pl.LazyFrame, book: Book) -> Iterator[pl.DataFrame]:
    """Prices that the date's usual source did not give."""
    controls = book.policy.controls
    by_rule = ~_rule.is_in([PriceRule.PRIMARY, PriceRule.CASH, PriceRule.COMMITTEE])
    place, place_before = (_place_of(name, book) for name in ("rule", "rule_before"))

    repeats = (_rule == PriceRule.LAST) & ~book.term("of_desk") & ~pl.col("over_holiday")
    why = pl.format("no quote on {}: {}'s of {} was repeated", "date", "source", "quote_date")
    yield found(facts, repeats, Code.REPEATED_PRICE, why)

    # A repeated price and a future's theoretical one have warnings of their own, and an option
    # moves between its close and its model as a matter of course.
    told = (_rule == PriceRule.LAST) | (
        (_rule == PriceRule.MODEL)
        & book.term(pl.col("family").is_in([Family.FUTURE, Family.OPTION]).fill_null(False))
    )
    unusual = ~_rule.is_in(controls.routine_rules) & (place > 0)
    secondary = [name.upper() for name in book.policy.quotes.secondary]
    named = pl.col("source").str.to_uppercase().is_in(secondary) if secondary else pl.lit(False)
    worse = place > place_before
    since = pl.when(worse).then(pl.format(", and by {} on the day before", "rule_before"))
    whose = pl.format(" ({}, of {})", "source", "quote_date")
    why = pl.concat_str(pl.lit("it is priced by the rule "), _rule, whose, since, ignore_nulls=True)
    yield found(
        facts,
        by_rule & ~told & (unusual | worse | (named & (place > 0))),
        Code.FALLBACK_SOURCE,
        why,
    )

    limit = book.term(controls.stale_days.of(pl.col("product")))
    ages = _rule.is_in(
        [PriceRule.LAST, PriceRule.SHEET, PriceRule.BAND, PriceRule.PEERS, PriceRule.MODEL]
    )
    why = pl.format(
        "its quote of {} is {} days old, past the limit of {}: take it to the committee",
        "quote_date",
        quote_age_days,
        limit,
    )
    yield found(facts, ages & over(quote_age_days, limit), Code.STALE_PRICE, why)

    yield found(facts, pl.col("minutes").is_not_null(), Code.COMMITTEE_DECISION, AS_DECIDED)


def _place_of(rule: str, book: Book) -> pl.Expr:
    """Of the rule in a column, among the sources of each row's product; null if it is not one."""
    sources = book.policy.sources.resolved()
    table = [
        rules.index(each) if each in rules else None
        for rules in sources.values()
        for each in PriceRule
    ]
    first = book.term(Numbering(pl.Series(list(sources)))(pl.col("product")) * len(PriceRule))
    return pl.lit(pl.Series(table, dtype=pl.Int8)).gather(first + pl.col(rule).to_physical())


def of_quotes(facts: pl.LazyFrame, book: Book) -> Iterator[pl.DataFrame]:
    """Prices from a quote that others contradict, or that has stopped changing."""
    quotes = book.tables.quotes.filter(pl.col("date") <= book.dates[-1])
    quotes = quotes.with_columns(id=book.id_of(pl.col("instrument"))).drop_nulls("id")
    for code, rows in (
        (Code.SOURCES_DISAGREE, _disagreements(quotes, book).with_columns(source=None)),
        (Code.UNCHANGED_QUOTE, _unchanged(quotes, book)),
    ):
        rows = rows.filter(pl.col("date").is_in(book.dates.implode())).select(
            "message",
            row=book.row_of(pl.col("instrument"), pl.col("date")),
            theirs=pl.col("source").cast(pl.String),
        )
        in_use = collected(facts.select("rule", "source"))[rows["row"]].hstack(rows)
        theirs = pl.col("theirs").is_null() | (pl.col("theirs") == pl.col("source"))
        yield found(in_use.lazy(), _rule.is_in(MARKET_RULES) & theirs, code, pl.col("message"))


def _disagreements(quotes: pl.DataFrame, book: Book) -> pl.DataFrame:
    """Rates are compared with those of their kind."""
    controls, kind = book.policy.controls, pl.col("kind")
    cell = pl.col("id").cast(pl.Int64) * 2**20 + pl.col("date").to_physical()
    quotes = quotes.filter(pl.col("date") >= book.dates[0]).filter(cell.is_duplicated())
    quotes = quotes.with_columns(
        kind=pl.coalesce("rate_kind", book.term("own_kind")), price=_price.cast(pl.Float64)
    )
    scale = points_of(kind)
    alike = [*_KEY, "kind", "index_pct"]
    rates_apart = over(
        (_rate.max() - _rate.min()).over(alike) / scale, controls.source_rate_gap_pct
    )
    prices_apart = over(
        ((_price.max() - _price.min()) / _price.abs().max()).over(_KEY) * 100,
        controls.source_price_gap_pct,
    )
    figure = (
        pl.when(rates_apart)
        .then(pl.format("{}%", _rate))
        .when(prices_apart)
        .then(_price.cast(pl.String))
    )
    return (
        quotes.with_columns(said=pl.format("{} {}", "source", figure))
        .drop_nulls("said")
        .group_by(_KEY)
        .agg(message="its sources are far apart: " + pl.col("said").sort().str.join(", "))
    )


def _unchanged(quotes: pl.DataFrame, book: Book) -> pl.DataFrame:
    return pl.concat([_still_prices(quotes, book), _copied_files(quotes, book)])


def _still_prices(quotes: pl.DataFrame, book: Book) -> pl.DataFrame:
    """A share's or quota's price may stand still for some days. A PU in reais accrues daily."""
    count, by = book.policy.controls.unchanged_days, ["id", "source"]
    quoted = book.term(
        (pl.col("family") == Family.QUOTED) & (pl.col("product") != "UNLISTED-SHARE")
    )
    accrues = ~book.term("of_desk") & ~book.term("foreign") & (pl.col("date") >= book.dates[0])
    rows = (
        quotes.select(*_KEY, *by, "price")
        .filter(_price.is_not_null(), quoted | accrues, count > 0)
        .sort(*by, "date")
    )
    back = pl.when(book.term("of_desk")).then(count).otherwise(1)
    rows = rows.with_columns(run=pl.struct(*by, "price").rle_id(), at=pl.int_range(pl.len()))
    start = (pl.col("at") - back).clip(0)
    since = pl.col("date").gather(start)
    still = (pl.col("at") >= back) & (pl.col("run").gather(start) == pl.col("run"))
    ordinals = _ordinals(book, rows["date"])
    recent = (
        pl.when(book.term("of_desk"))
        .then(pl.col("date") - since <= book.policy.look_back)
        .otherwise(ordinals - pl.lit(ordinals).gather(start) == 1)
    )
    message = pl.format(
        "{} has given the same price, {}, since {}", "source", _price.cast(pl.Float64), "since"
    )
    return (
        rows.with_columns(since=since)
        .filter(still & recent)
        .select(*_KEY, "source", message=message)
    )


def _copied_files(quotes: pl.DataFrame, book: Book) -> pl.DataFrame:
    """A primary source whose every quote is that of the day before has been loaded misdated."""
    primary = ranked_sources(quotes["source"], book.policy).filter(rule=PriceRule.PRIMARY.value)
    rows = quotes.filter(
        pl.col("date") >= book.dates[0], pl.col("source").is_in(primary["source"].implode())
    )
    rows = rows.select(
        *_KEY, "id", "source", "rate_pct", "price", session=_ordinals(book, rows["date"])
    )
    rows = rows.filter(_rate.is_not_null() | _price.is_not_null())
    before = rows.select(
        "id", "source", pl.col("session") + 1, pl.col("rate_pct", "price").name.suffix("_before")
    )
    same = _rate.eq_missing(pl.col("rate_pct_before")) & _price.eq_missing(pl.col("price_before"))
    message = pl.format(
        "all {} of {}'s quotes are those of the day before: check the file's date",
        "count",
        "source",
    )
    return (
        rows.join(before, on=["id", "source", "session"])
        .with_columns(count=pl.len().over("source", "session"))
        .filter(
            same.all().over("source", "session"),
            pl.col("count") >= _FEWEST_IN_A_FILE,
            book.policy.controls.unchanged_days > 0,
        )
        .select(*_KEY, "source", message=message)
    )


def _ordinals(book: Book, dates: pl.Series) -> pl.Series:
    return pl.Series(book.calendar.ordinal[to_days(dates)])
