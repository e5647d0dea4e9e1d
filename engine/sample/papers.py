"""The terms of the made-up papers."""

import polars as pl

from lastro.sample.credit import fair_rate, index
from lastro.sample.issuers import with_issuers
from lastro.sample.market import LAST_DATE, LAST_PTAX, Market, months_ahead, years
from lastro.sample.paper_kinds import BANK, CORPORATE, OFFSHORE, REPOS
from lastro.sample.sizes import Size, draw, expanded, numbered, stacked

FACE = 1000
_GROUPS = {"bank": BANK, "corporate": CORPORATE, "repos": REPOS, "offshore": OFFSHORE}
_BANKS = {"sheet": "banks with sheets", "peers": "their peers", "band": "small banks"}
_OLDEST_YEARS = 4
# By the months before maturity: the percentage of the face that is repaid.
_INSTALMENTS = {24: 30, 12: 30, 0: 40}
_group = pl.col("group")
_pays = pl.col("pays")
_rule = pl.col("rule")
_age = pl.col("age")


def papers(market: Market, size: Size) -> pl.DataFrame:
    """All are live from the market's start to after the last date."""
    rows = stacked(
        *(expanded(kinds, size).with_columns(group=pl.lit(name)) for name, kinds in _GROUPS.items())
    )
    rows = with_issuers(rows.with_columns(pool=pl.coalesce("pool", _usual_pool())), size)
    rows = _with_dates(rows, market, size).with_columns(
        back=0,
        risk=pl.coalesce("risk", pl.when(product="GLOBAL").then(1.5), 0),
    )
    at_issue = pl.when(_rule == "par").then(0).otherwise(draw("contracts", rows, 0.8, 1.3))
    rate = rows.with_columns(pl.col("risk") * at_issue).select(fair_rate(market)).to_series()
    return rows.drop("back").with_columns(
        instrument=numbered("product"),
        face=FACE,
        index=index,
        index_pct=pl.when(_pays == "%CDI").then(rate.round(1)),
        rate_pct=pl.when(_pays != "%CDI").then(rate.round(2)),
        outstanding=pl.when(_group == "corporate").then(
            (10 ** draw("outstanding", rows, 1.5, 3)).round() * 1000
        ),
        sleeve=pl.when(_group.is_in(["bank", "corporate"]))
        .then(pl.format("{} {}", _group, index))
        .otherwise(_group),
        holder=pl.when(pl.col("problem").is_not_null()).then(pl.lit("high-yield")),
        rough_price=_rough_price(),
    )


def events(listed: pl.DataFrame) -> pl.DataFrame:
    """Three uneven instalments, for the papers that list their own."""
    return pl.concat(
        listed.filter("has_events").select(
            "instrument",
            date=pl.col("maturity").dt.offset_by(f"-{months}mo"),
            event=pl.lit("amortization"),
            pct=pct,
            basis=pl.lit("face"),
        )
        for months, pct in _INSTALMENTS.items()
    )


def _usual_pool() -> pl.Expr:
    return (
        pl.when(_group.is_in(["bank", "repos"]))
        .then(_rule.replace_strict(_BANKS, default="large banks"))
        .when(_rule == "proxy")
        .then(pl.lit("developers"))
        .when(~pl.col("product").is_in(["GLOBAL", "T-NOTE"]))
        .then(pl.lit("companies"))
    )


def _with_dates(rows: pl.DataFrame, market: Market, size: Size) -> pl.DataFrame:
    """Paper on IPCA matures on its anniversary. A repo starts on a date that has a curve."""
    fewest = pl.when("has_events").then(max(_INSTALMENTS) + 1).otherwise(2)
    months = fewest + draw("terms", rows) * (12 * pl.col("most_years") - fewest)
    day = draw("days", rows, 1, size.latest_payday + 1).cast(pl.Int64)
    shift = pl.when(_pays == "IPCA").then(0).otherwise(day - 15)
    oldest = pl.min_horizontal("most_years", _OLDEST_YEARS)
    rows = rows.with_columns(
        maturity=months_ahead(months) + pl.duration(days=shift),
        age=pl.when(_group == "repos").then(0).otherwise(draw("ages", rows) * oldest),
    )
    return rows.with_columns(
        issue_date=pl.lit(market.start) - pl.duration(days=(_age * 365).cast(pl.Int64)),
        years=(pl.col("maturity") - LAST_DATE).dt.total_days() / 365,
    )


def _rough_price() -> pl.Expr:
    pays_interest = pl.col("interest_months").is_not_null() | (_pays == "USD")
    accrued = pl.when(pays_interest).then(0).otherwise(0.11) + 0.05 * (_pays == "IPCA")
    amortizes = pl.col("amortization_months").is_not_null()
    left = pl.when(amortizes).then(years / (years + _age)).otherwise(1)
    return (
        FACE * left * (accrued * _age).exp() * pl.when(_pays == "USD").then(LAST_PTAX).otherwise(1)
    )
