"""Rules that go by trades: the market's recent ones, or the book's own purchase."""

import polars as pl

from lastro.dates.calendar import to_dates, to_days
from lastro.exact.scaled import ordered_sum
from lastro.market.sources.evidence import KEY, OFFER, Evidence
from lastro.products.papers.terms import kind_of_offer
from lastro.schemas.codes import Code
from lastro.schemas.vocabulary import DAILY_RATES, RateKind

_rate, _kind = pl.col("rate_pct"), pl.col("rate_kind")


def trades(rows: pl.DataFrame, evidence: Evidence) -> pl.DataFrame:
    """The mean rate of the window's trades that count, each weighted by its volume and its age."""
    rules, ordinal = evidence.policy.trades, evidence.calendar.ordinal
    has_trades = evidence.terms["listed_as"].is_in(_traded_names(evidence).implode())
    rows = evidence.with_terms(
        rows.filter(has_trades.gather(rows["id"])), "listed_as", "outstanding"
    )
    rows = rows.with_columns(today=ordinal[to_days(rows["date"])])
    if rows.is_empty():
        return rows.select(KEY)
    traded = _traded(rows, evidence)
    ahead = pl.int_ranges(
        pl.max_horizontal("day", rows["today"].min()),
        pl.min_horizontal(pl.col("day") + rules.window_days, pl.lit(rows["today"].max()) + 1),
    )
    days = traded.with_columns(today=ahead).explode("today")
    window = (
        rows.drop("listed_as")
        .join(days, on=["id", "today"])
        .with_columns(age=pl.col("today") - pl.col("day"))
    )
    decay = 0.5 ** (pl.col("age") / rules.half_life_days) if rules.half_life_days else pl.lit(1.0)
    weight = pl.col("volume") * decay.clip(1e-200)
    found = window.group_by(KEY).agg(
        pl.first("outstanding"),
        pl.max("quote_date"),
        quantity=ordered_sum(pl.col("quantity")),
        rate_pct=(ordered_sum(_rate * weight) / ordered_sum(weight)).round(6),
        rates="traded_pct",
        rate_kind=_kind.min(),
        kinds=_kind.max(),
    )
    faults = window.drop_nulls("fault").sort("quote_date", "why").unique(KEY, keep="first")
    found = found.join(faults.select(*KEY, "fault", "why"), on=KEY, how="left")
    if rules.float_over_pct:
        found = found.filter(
            pl.col("quantity") * 100 > pl.col("outstanding") * rules.float_over_pct
        )
    mixed = pl.col("kinds") != _kind
    return found.with_columns(
        source=pl.lit("trades"),
        outlier_pct=evidence.outlier(pl.col("rates"), _kind),
        fault=pl.coalesce("fault", Code.AMBIGUOUS_RATE.where(mixed)),
        why=pl.coalesce(
            "why", pl.when(mixed).then(pl.lit("its trades are in different rate_kinds"))
        ),
    )


def _traded_names(evidence: Evidence) -> pl.Series:
    traded = pl.col("instrument").is_in(evidence.tables.trades["instrument"].implode())
    return evidence.terms.select(pl.col("listed_as").filter(traded)).to_series()


def _traded(rows: pl.DataFrame, evidence: Evidence) -> pl.DataFrame:
    """The trades that count and that some row's window reaches, as rates or spreads."""
    rules, ordinal = evidence.policy.trades, evidence.calendar.ordinal
    reach = rows.group_by("id", instrument="listed_as").agg(
        first=pl.min("today"), last=pl.max("today")
    )
    aliases = evidence.terms.select("instrument", "listed_as")
    listed = evidence.tables.trades.join(aliases, on="instrument").with_columns(
        instrument="listed_as"
    )
    listed = listed.join(reach, on="instrument")
    day = pl.Series(ordinal[to_days(listed["date"])], dtype=pl.Int64)
    count = pl.col("trades").fill_null(1).sum().over(KEY)
    counted = (
        listed.with_columns(
            day=day,
            quote_date="date",
            date=to_dates(evidence.calendar.first_open(to_days(listed["date"]))),
        )
        .filter(
            pl.col("day").is_between(pl.col("first") - rules.window_days, "last", "right"),
            pl.col("volume") > rules.volume_over,
            ~(pl.col("intragroup").fill_null(False) & rules.outside_group),
        )
        .filter(count >= rules.min_trades_a_day)
        .with_columns(
            price=(pl.col("volume") / pl.col("quantity"))
            .round(6)
            .cast(OFFER["price"], strict=False)
        )
    )
    told = pl.when(_rate.is_not_null() & pl.col("index").is_in(DAILY_RATES)).then(
        kind_of_offer(_rate)
    )
    counted = counted.with_columns(index=evidence.term("index"))
    counted = counted.with_columns(rate_kind=pl.coalesce("rate_kind", told))
    counted, own = evidence.as_rates(counted), evidence.term("own_kind")
    counted = counted.with_columns(traded_pct=_rate, traded_kind=_kind.fill_null(own))
    if rules.gap_over_pct:
        bought = pl.coalesce(evidence.term("purchase_rate_pct"), evidence.term("contract_pct"))
        near = ((_rate - bought).abs().round(8) <= rules.gap_over_pct) & (
            pl.col("traded_kind") == own
        )
        counted = counted.filter(~near.fill_null(False))
    if rules.average == "spread" or rules.positive_spread:
        counted = evidence.as_spreads(counted)
    if rules.positive_spread:
        riskless = pl.when(pl.col("traded_kind") == RateKind.CDI_PCT).then(100).otherwise(0)
        counted = counted.filter((_rate > riskless) | pl.col("fault").is_not_null())
    if rules.average == "rate":
        counted = counted.with_columns(rate_pct="traded_pct", rate_kind="traded_kind")
    why = pl.format("its trade of {} cannot be used: {}", "quote_date", "why")
    return counted.select(
        "id",
        "day",
        "quote_date",
        "quantity",
        "volume",
        "rate_pct",
        "traded_pct",
        "fault",
        rate_kind=_kind.fill_null(own),
        why=why,
    )


def purchase_rate(rows: pl.DataFrame, evidence: Evidence) -> pl.DataFrame:
    """The rate at which it was bought. With no purchase in its terms, that of its issue."""
    at_issue = pl.col("purchase_date").is_null()
    terms = (
        "purchase_date",
        "purchase_rate_pct",
        "issue_pct",
        "issue_index_pct",
        "own_kind",
        "start",
    )
    return (
        evidence.with_terms(rows, *terms)
        .select(
            *KEY,
            rate_pct=pl.when(at_issue).then("issue_pct").otherwise("purchase_rate_pct"),
            index_pct=pl.when(at_issue).then("issue_index_pct"),
            rate_kind=pl.when(at_issue).then("own_kind"),
            quote_date=pl.coalesce("purchase_date", "start"),
            source=pl.when(at_issue).then(pl.lit("issue")).otherwise(pl.lit("purchase")),
        )
        .filter(pl.col("quote_date") <= pl.col("date"))
    )


def purchase_spread(rows: pl.DataFrame, evidence: Evidence) -> pl.DataFrame:
    """The same, with a yield turned into its spread over the curve of that day."""
    bought = purchase_rate(rows, evidence)
    then = bought.unique("id").with_columns(date="quote_date")
    why = pl.format("its spread on {} cannot be worked out: {}", "quote_date", "why")
    spreads = evidence.as_spreads(evidence.as_rates(then)).with_columns(why=why)
    return bought.select(KEY).join(spreads.drop("date"), on="id")
