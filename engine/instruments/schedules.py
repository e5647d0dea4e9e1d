"""From terms and events to each paper's dated flows, for all papers at once."""

from functools import cache

import numpy as np
import polars as pl
from numpy.typing import NDArray

from lastro.arrays import Days
from lastro.dates.calendar import days_of
from lastro.dates.months import day_in, day_of_month, month_of, months_later
from lastro.kernels.merging import Events, Schedules, concatenated, merge
from lastro.kernels.runtime import Floats
from lastro.kernels.threads import in_blocks
from lastro.products.papers.catalogue import PAPERS
from lastro.products.papers.events import ROUNDING_PCT, is_cancelled, outstanding
from lastro.schemas.vocabulary import Event

_EVENT = pl.Enum([event.value for event in Event])
_NUMBER = {event: number for number, event in enumerate(Event)}
"""As the kernel numbers them."""
_PAPERS_AT_ONCE = 12_000
"""So many papers' events are sorted in the processor's cache."""
_OF_THE_SCHEDULE = (
    *("paper", "start", "maturity", "end", "currency", "rate_pct", "capitalises"),
    *("interest_months", "first_interest", "whole_first_coupon"),
    *("amortization_months", "first_amortization"),
)


def schedules(terms: pl.DataFrame, events: pl.DataFrame) -> Schedules:
    """Work out the flows of each row of `terms`. Dates are not moved off holidays.

    A perpetual paper with no date by which it is sure to be called has only its start.
    """
    terms = terms.with_row_index("paper").with_columns(
        days_of(pl.col("start", "maturity", "first_interest", "first_amortization"))
    )
    listed = _listed(terms, events)
    terms = _with_ends(terms, listed)
    terms = terms.select(_OF_THE_SCHEDULE)

    def of_some(at: slice) -> Schedules:
        paper = pl.col("paper")
        own = listed.filter(paper >= at.start, paper < at.stop)
        return _merged(*(rows.with_columns(paper - at.start) for rows in (terms[at], own)))

    return concatenated(in_blocks(terms.height, _PAPERS_AT_ONCE, of_some))


def _merged(terms: pl.DataFrame, listed: pl.DataFrame) -> Schedules:
    """Put together each paper's opening, its payments by rule, its listed events and its end."""
    end = terms["end"].to_numpy().copy()
    interest = _by_rule(terms, "interest")
    capitalises = terms["capitalises"].to_numpy()[interest.leg]
    interest.event[capitalises] = _NUMBER[Event.CAPITALIZATION]
    everyone = np.arange(terms.height)
    opening = _opening(terms, interest)
    parts = [
        _all(everyone, opening, _NUMBER[Event.RATE], terms["rate_pct"].to_numpy() / 100),
        interest,
        _by_rule(terms, "amortization"),
        Events(*(column.to_numpy() for column in listed.select("paper", *Events._fields[1:]))),
        _all(everyone, end, _NUMBER[Event.INTEREST], np.ones(len(end))),
    ]
    return merge(Events(*map(np.concatenate, zip(*parts, strict=True))), opening, end)


def _all(paper: NDArray[np.int64], day: Days, event: int, share: Floats) -> Events:
    return Events(paper, day, np.full(len(paper), event, np.int8), share)


def _listed(terms: pl.DataFrame, events: pl.DataFrame) -> pl.DataFrame:
    """List the user's events, and the product's of each kind that the user lists none of.

    An amortization's `share` is of the balance, and a call's is given that none came before.
    """
    papers = terms.select("paper", "instrument", "product", "start", "maturity")
    own = events.filter(~is_cancelled).join(papers, on="instrument")
    built_in = (
        _of_products().join(papers, on="product").join(own, on=["paper", "event"], how="anti")
    )
    day, event, share = pl.col("day"), pl.col("event"), pl.col("share")
    rows = (
        pl.concat([own, built_in.select(own.columns)])
        .with_columns(day=days_of(pl.col("date")), event=event.cast(_EVENT))
        .filter((day > pl.col("start")) | (event == Event.RATE))
        .sort("paper", "day", "event")
        .select(
            "paper",
            "event",
            # A last payment may be listed on the business day after maturity.
            day=pl.min_horizontal(pl.max_horizontal(day, "start"), "maturity"),
            share=pl.col("pct").fill_null(100) / 100,
            of_face=pl.col("basis").eq_missing("face") | (event == Event.CALL),
        )
    )
    wears_down = event.is_in([Event.AMORTIZATION, Event.CALL])
    left = pl.col("left")
    before = pl.col("left").shift(fill_value=1.0).over("series")
    worn = (
        rows.filter(wears_down)
        .with_columns(series=pl.col("paper").cast(pl.Int64) * 2 + (event == Event.CALL))
        .with_columns(left=outstanding(share, pl.col("of_face"), "series"))
        .with_columns(
            share=pl.when(left * 100 <= ROUNDING_PCT)
            .then(1.0)
            .when("of_face")
            .then(share / before)
            .otherwise(share)
        )
    )
    return pl.concat([rows.filter(~wears_down), worn.select(rows.columns)]).with_columns(
        pl.col("paper").cast(pl.Int64), event=event.to_physical().cast(pl.Int8)
    )


@cache
def _of_products() -> pl.DataFrame:
    rows = [
        (name, day, event.value, float(pct), "face")
        for name, paper in PAPERS.items()
        for day, event, pct in paper.events
    ]
    return pl.DataFrame(rows, ["product", "date", "event", "pct", "basis"], orient="row")


def _with_ends(terms: pl.DataFrame, listed: pl.DataFrame) -> pl.DataFrame:
    """Add the day on which each paper `end`s. Listed payments replace a product's rule for them."""

    def of(event: Event) -> pl.Expr:
        return pl.col("event") == _NUMBER[event]

    def first_whole(event: Event) -> pl.Expr:
        return pl.when(of(event) & (pl.col("share") == 1)).then("day")

    def months(event: Event) -> pl.Expr:
        usual = pl.when(f"lists_{event}").then(None)
        return pl.coalesce(f"stated_{event}_months", usual.otherwise(f"{event}_months"))

    found = (
        listed.with_columns(
            repaid=first_whole(Event.AMORTIZATION),
            called=first_whole(Event.CALL),
            lists_interest=of(Event.INTEREST),
            lists_amortization=of(Event.AMORTIZATION),
        )
        .group_by(pl.col("paper").cast(terms["paper"].dtype))
        .agg(pl.min("repaid", "called"), pl.col("lists_interest", "lists_amortization").any())
    )
    return terms.join(found, on="paper", how="left", maintain_order="left").with_columns(
        end=pl.min_horizontal("repaid", pl.coalesce("maturity", "called")).fill_null(
            pl.col("start")
        ),
        interest_months=months(Event.INTEREST),
        amortization_months=months(Event.AMORTIZATION),
    )


def _by_rule(terms: pl.DataFrame, event: str) -> Events:
    """List payments every n months: from the first date, or else from maturity or the start.

    Amortizations are equal instalments, the last of them at the end.
    """
    ruled = terms.filter(pl.col(f"{event}_months").is_not_null())
    anchor = ruled.select(pl.coalesce(f"first_{event}", "maturity", "start")).to_series().to_numpy()
    step, start, end = (ruled[name].to_numpy() for name in (f"{event}_months", "start", "end"))
    month = month_of(anchor)
    # Abroad, a bond that pays on a month's last day always does.
    month_end = (day_in(month, 31) == anchor) & (ruled["currency"] != "BRL").to_numpy()
    on_day = np.where(month_end, 31, day_of_month(anchor))

    def steps_up_to(day: Days) -> NDArray[np.int32]:
        steps = (month_of(day) - month) // step
        found: NDArray[np.int32] = steps - (day_in(month + steps * step, on_day) > day)
        return found

    first = steps_up_to(start) + 1
    first = np.where(ruled[f"first_{event}"].is_null().to_numpy(), first, first.clip(0))
    counts = (steps_up_to(end - 1) + 1 - first).clip(0)
    taken = np.arange(counts.sum(), dtype=np.int32) - np.repeat(
        counts.cumsum() - counts, counts
    ).astype(np.int32)
    months = np.repeat(month + first * step, counts) + taken * np.repeat(step, counts)
    days = day_in(months, np.repeat(on_day, counts))
    share = np.ones(len(days))
    if event == Event.AMORTIZATION:
        share /= np.repeat(counts + 1, counts) - taken
    papers = np.repeat(ruled["paper"].to_numpy().astype(np.int64), counts)
    return _all(papers, days, _NUMBER[Event(event)], share)


def _opening(terms: pl.DataFrame, interest: Events) -> Days:
    """Give the day from which interest runs: the start, or a period before the first coupon."""
    opening: Days = terms["start"].to_numpy().copy()
    whole = terms.filter(pl.col("whole_first_coupon") & pl.col("interest_months").is_not_null())
    papers = whole["paper"].to_numpy()
    first = terms["end"].to_numpy().copy()
    if len(papers):
        np.minimum.at(first, interest.leg, interest.day)
    earlier = months_later(first[papers], -whole["interest_months"].to_numpy())
    opening[papers] = np.minimum(opening[papers], earlier)
    return opening
