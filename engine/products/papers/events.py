"""What a paper's listed events may not say, given its terms and each other."""

import polars as pl

from lastro.products.papers.terms import HIGHEST_SPREAD, Indexer, indexed_by
from lastro.schemas.vocabulary import Event

ROUNDING_PCT = 0.01
"""How far from 100 a list of percentages may add up, for having been rounded."""
_SHORT_PCT = 0.5
_HARMLESS_AT_START = (Event.RATE, Event.INTEREST)

is_cancelled = (pl.col("pct") == 0).fill_null(False) & (pl.col("event") != Event.RATE)


def outstanding(share: pl.Expr, of_face: pl.Expr, paper: str) -> pl.Expr:
    """Give the part of the face left after each amortization, for rows in order of date."""
    kept = pl.when(of_face).then(1.0).otherwise((1 - share).clip(1e-30)).cum_prod().over(paper)
    return kept * (1 - pl.when(of_face).then(share / kept).otherwise(0.0).cum_sum().over(paper))


def event_faults(events: pl.DataFrame, terms: pl.DataFrame, holidays: pl.Series) -> pl.DataFrame:
    """Find the events that contradict their paper. Add its terms, a `column` and a `cause`."""
    day, event, pct = pl.col("date"), pl.col("event"), pl.col("pct")
    repays, left = event == Event.AMORTIZATION, pl.col("left_pct")
    share = pl.when(repays).then(pct / 100).fill_null(0.0)
    repaid_before = left.shift().over("instrument") <= ROUNDING_PCT
    last_day = pl.col("maturity").dt.add_business_days(0, holidays=holidays, roll="forward")
    rules = [
        (
            "event",
            pl.col("bullet") & (event != Event.RATE),
            pl.format("is a {}, which pays nothing before maturity", "product"),
        ),
        (
            "date",
            (day < pl.col("start")) | ((day == pl.col("start")) & ~event.is_in(_HARMLESS_AT_START)),
            pl.format("has {} on {}, but starts to accrue on {}", "event", "date", "start"),
        ),
        (
            "date",
            day > pl.col("last_day"),
            pl.format("has {} on {}, after it matures on {}", "event", "date", "maturity"),
        ),
        (
            "event",
            repays & pl.col("stated_amortization_months").is_not_null(),
            pl.lit("has amortizations both listed and by rule: keep one of the two"),
        ),
        (
            "event",
            (event == Event.CAPITALIZATION) & indexed_by(Indexer.TERM),
            pl.lit("pays a term rate, which cannot be capitalised"),
        ),
        (
            "pct",
            (event == Event.RATE) & indexed_by(Indexer.DAILY) & (pct >= HIGHEST_SPREAD),
            pl.format("steps its spread to {}%: a rate event cannot change a % of CDI", pct),
        ),
        ("pct", repays & pct.is_null(), pl.lit("has an amortization with no percentage")),
        (
            "basis",
            repays & (pct < 100) & pl.col("basis").is_null(),
            pl.format("repays {}% on {}: say whether of the face or of the balance", pct, day),
        ),
        (
            "pct",
            repays & ((left < -ROUNDING_PCT) | repaid_before),
            pl.format("has amortizations that go past 100% of the face on {}", day),
        ),
        (
            "pct",
            repays & (day >= pl.col("maturity")) & (left > _SHORT_PCT),
            pl.format("has amortizations that leave {}% of the face unpaid", left.round(4)),
        ),
        (
            "pct",
            (event == Event.CALL) & (pl.col("called_pct") > 100 + ROUNDING_PCT),
            pl.format("has calls whose probabilities go past 100% on {}", day),
        ),
    ]
    return (
        events.lazy()
        .filter(~is_cancelled)
        .join(terms.lazy().with_columns(last_day=last_day), on="instrument")
        .sort("instrument", "date", "event")
        .with_columns(
            left_pct=outstanding(share, pl.col("basis").eq_missing("face"), "instrument") * 100,
            called_pct=pl.when(event == Event.CALL).then(pct).cum_sum().over("instrument"),
        )
        .with_columns(broken=pl.coalesce(pl.when(r[1]).then(n) for n, r in enumerate(rules)))
        .filter(pl.col("broken").is_not_null())
        .unique(["instrument", "broken"], keep="first", maintain_order=True)
        .with_columns(
            column=pl.lit(pl.Series([column for column, *_ in rules])).gather(pl.col("broken")),
            cause=pl.format(
                "{} {}",
                "instrument",
                pl.coalesce(pl.when(broken=n).then(rule[2]) for n, rule in enumerate(rules)),
            ),
        )
        .collect()
    )
