"""From terms and events to each paper's dated flows, for all papers at once."""

from functools import cache
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from lastro.dates.calendar import Days, days_of
from lastro.dates.months import day_in, day_of_month, month_of, months_later
from lastro.products.papers.catalogue import PAPERS
from lastro.products.papers.events import ROUNDING_PCT, is_cancelled, outstanding
from lastro.schemas.vocabulary import Event

_EVENT = pl.Enum([event.value for event in Event])
_START = len(Event)
"""The number of the event that opens a schedule."""
_NUMBER = {event: number for number, event in enumerate(Event)}
_DAYS_IN_KEY = 2**17

Floats = NDArray[np.float64]


class Schedules(NamedTuple):
    """Paper p owns flows `offsets[p]` to `offsets[p + 1]`, the first of which is its start.

    A perpetual paper with no date by which it is sure to be called has only that one.
    """

    offsets: NDArray[np.int64]
    day: Days
    rate: Floats
    closes: NDArray[np.bool_]
    capitalised: Floats
    repaid: Floats
    called: Floats


class _Events(NamedTuple):
    paper: NDArray[np.int64]
    day: Days
    event: NDArray[np.int8]
    share: Floats
    """A rate, or a part of the interest or of the balance."""


def schedules(terms: pl.DataFrame, events: pl.DataFrame) -> Schedules:
    """The flows of each row of `terms`. Dates are as written, and not moved off holidays."""
    terms = terms.with_row_index("paper").with_columns(
        days_of(pl.col("start", "maturity", "first_interest", "first_amortization"))
    )
    listed = _listed(terms, events)
    terms = _with_ends(terms, listed)
    start, end = terms["start"].to_numpy(), terms["end"].to_numpy()

    interest = _by_rule(terms, "interest")
    capitalises = terms["capitalises"].to_numpy()[interest.paper]
    interest.event[capitalises] = _NUMBER[Event.CAPITALIZATION]
    everyone = np.arange(terms.height)
    opening = _opening(terms, interest)
    parts = [
        _all(everyone, opening, _START, terms["rate_pct"].to_numpy() / 100),
        interest,
        _by_rule(terms, "amortization"),
        _Events(*(column.to_numpy() for column in listed.select(_Events._fields))),
        _all(everyone, end, _NUMBER[Event.INTEREST], np.ones(len(end))),
    ]
    joined = _Events(*map(np.concatenate, zip(*parts, strict=True)))
    sets_rate = (joined.event == _NUMBER[Event.RATE]) | (joined.event == _START)
    within = (joined.day > start[joined.paper]) | sets_rate
    within &= (joined.day <= end[joined.paper]) & ~(
        sets_rate & (joined.day < opening[joined.paper])
    )
    return _merged(_Events(*(column[within] for column in joined)), terms.height)


def _all(paper: NDArray[np.int64], day: Days, event: int, share: Floats) -> _Events:
    return _Events(paper, day, np.full(len(paper), event, np.int8), share)


def _listed(terms: pl.DataFrame, events: pl.DataFrame) -> pl.DataFrame:
    """The user's events, and the product's of each kind that the user lists none of.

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


def _by_rule(terms: pl.DataFrame, event: str) -> _Events:
    """Every n months from the first date; without one, back from maturity or on from the start.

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
    row = np.repeat(np.arange(len(counts)), counts)
    taken = np.arange(len(row)) - np.repeat(counts.cumsum() - counts, counts)
    days = day_in(month[row] + (first[row] + taken) * step[row], on_day[row])
    share = np.ones(len(row)) if event == Event.INTEREST else 1 / (counts[row] + 1 - taken)
    return _all(ruled["paper"].to_numpy().astype(np.int64)[row], days, _NUMBER[Event(event)], share)


def _opening(terms: pl.DataFrame, interest: _Events) -> Days:
    """The day from which interest runs: the start, or a whole period before the first coupon."""
    opening: Days = terms["start"].to_numpy().copy()
    whole = terms.filter(pl.col("whole_first_coupon") & pl.col("interest_months").is_not_null())
    papers = whole["paper"].to_numpy()
    first = terms["end"].to_numpy().copy()
    if len(papers):
        np.minimum.at(first, interest.paper, interest.day)
    earlier = months_later(first[papers], -whole["interest_months"].to_numpy())
    opening[papers] = np.minimum(opening[papers], earlier)
    return opening


def _merged(events: _Events, papers: int) -> Schedules:
    """One flow for each paper and day. Of two rates for one day, the later in `events` holds."""
    key = events.paper * _DAYS_IN_KEY + events.day
    order = np.argsort(key, kind="stable")
    key, event, share = key[order], events.event[order], events.share[order]
    is_new = np.diff(key, prepend=-_DAYS_IN_KEY) != 0
    flow, firsts = is_new.cumsum() - 1, order[is_new]
    offsets = np.append(0, np.bincount(events.paper[firsts], minlength=papers).cumsum())

    def shares(*numbers: int, absent: float = 0.0) -> Floats:
        column, rows = np.full(len(firsts), absent), np.flatnonzero(np.isin(event, numbers))
        column[flow[rows]] = share[rows]
        return column

    set_rate = shares(_START, _NUMBER[Event.RATE], absent=np.nan)
    latest = np.maximum.accumulate(np.where(np.isnan(set_rate), 0, np.arange(len(firsts))))
    capitalised, repaid = shares(_NUMBER[Event.CAPITALIZATION]), shares(_NUMBER[Event.AMORTIZATION])
    repaid[offsets[1:] - 1] = 1.0
    return Schedules(
        offsets=offsets,
        day=events.day[firsts],
        rate=np.roll(set_rate[latest], 1),
        closes=(shares(_NUMBER[Event.INTEREST]) > 0) | (capitalised > 0),
        capitalised=capitalised,
        repaid=repaid,
        called=np.maximum(shares(_NUMBER[Event.CALL]), shares(_NUMBER[Event.REPRICING])),
    )
