"""Papers' terms and schedules in the layout that the kernels take."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from lastro.arrays import Days, Floats, Ints
from lastro.dates.months import day_of_month, month_of, months_later
from lastro.instruments.book import Book
from lastro.instruments.papers import Papers, with_schedules
from lastro.instruments.terms import Terms
from lastro.kernels import legs as kernel
from lastro.kernels.conventions import ACTUAL_ACTUAL, year_fractions
from lastro.kernels.legs import Flows, Legs, unfold
from lastro.kernels.merging import Schedules
from lastro.kernels.projection import Model
from lastro.kernels.runtime import frozen
from lastro.market.daily import daily_rates_of
from lastro.memo import remembered
from lastro.products.papers.terms import Indexer, paper_terms
from lastro.schemas.columns import LAST_DATE
from lastro.schemas.vocabulary import DAY_COUNTS, TIMES_A_YEAR, Event


class PaperModel(NamedTuple):
    """The kernels' model of some papers, under one edition of the calendar."""

    kernel: Model
    leg_of: Ints
    """By id: the paper's position in the model, or -1."""


@remembered
def priced_model(book: Book, edition: int) -> PaperModel:
    """Lay out every paper as it is priced, with its calls weighted by their probabilities."""
    return _model(book, _papers(book), edition)


@remembered
def contractual_model(book: Book, edition: int) -> PaperModel | None:
    """Lay out, by their contracts alone, the papers whose price counts on a call or a repricing."""
    papers, events = _papers(book).terms["instrument"].implode(), book.tables.events
    is_option = pl.col("event").is_in([Event.CALL, Event.REPRICING])
    callable_ = pl.col("instrument").is_in(events.filter(is_option)["instrument"].implode())
    listed = book.tables.instruments.filter(callable_).filter(pl.col("instrument").is_in(papers))
    if listed.is_empty():
        return None
    terms = paper_terms(listed.sort("instrument"))
    endless = terms.filter(pl.col("maturity").is_null()).select(
        "instrument", date=LAST_DATE, event=pl.lit(Event.CALL.value), pct=100.0
    )
    sure = pl.concat([events.filter(~is_option), endless], how="diagonal")
    return _model(book, with_schedules(terms, sure), edition)


@remembered
def pay_days(book: Book) -> tuple[Days, NDArray[np.uint16]]:
    """Give the distinct days on which papers pay, and the number of each flow's among them."""
    day = _papers(book).schedules.day.clip(0)
    is_pay_day = np.zeros(day.max() + 1, bool)
    is_pay_day[day] = True
    number = is_pay_day.cumsum(dtype=np.uint16) - np.uint16(1)
    return np.flatnonzero(is_pay_day).astype(np.int32), frozen(number[day], np.uint16)


def with_no_rounding(model: Model) -> Model:
    """Give the same papers with no payment to come truncated."""
    plain = frozen(np.full_like(model.legs.rounding, kernel.PLAIN), np.int32)
    return model._replace(legs=model.legs._replace(rounding=plain))


def _papers(book: Book) -> Papers:
    if book.papers is None:
        raise ValueError("the book has no papers")
    return book.papers


def _model(book: Book, papers: Papers, edition: int) -> PaperModel:
    is_all = papers is book.papers
    ids = (
        book.first_paper + np.arange(papers.terms.height)
        if is_all
        else book.ids_of(papers.terms["instrument"])
    )
    paper, schedules, rates = book.terms.of(ids), papers.schedules, daily_rates_of(book)
    day_count = paper.day_count.look_up({name: n for n, name in enumerate(DAY_COUNTS)}, 0)
    coupon_months = papers.terms["coupon_months"].to_numpy() * (day_count == ACTUAL_ACTUAL)
    day_count = np.where(coupon_months > 0, kernel.BY_PERIODS, day_count)
    rounding = _rounding(paper, book)
    is_irregular = (schedules.capitalised > 0) | (schedules.called > 0)
    follows = {Indexer.DAILY: kernel.DAILY, Indexer.TERM: kernel.TERM}
    legs = Legs(
        offsets=frozen(schedules.offsets, np.int64),
        face=frozen(paper.face, np.float64),
        follows=frozen(paper.indexer.look_up(follows, kernel.FIXED), np.int32),
        rounding=frozen(rounding, np.int32),
        day_count=frozen(day_count, np.int32),
        times_a_year=frozen(paper.compounding.look_up(TIMES_A_YEAR, 1), np.float64),
        share=frozen(np.nan_to_num(paper.index_pct, nan=100) / 100, np.float64),
        sums_row=frozen(paper.index.look_up(rates.first_row, 0) - paper.index_lag, np.int32),
        irregular=frozen(
            (rounding == kernel.INDEXED_FIRST)
            | np.logical_or.reduceat(is_irregular, schedules.offsets[:-1]),
            np.bool_,
        ),
    )
    day, ordinal = schedules.day, book.calendar.counts[edition].take(schedules.day, mode="clip")
    by_flow = np.repeat(legs.day_count, np.diff(schedules.offsets))
    years = year_fractions(by_flow, np.roll(day, 1), day, ordinal - np.roll(ordinal, 1))
    if coupon_months.any():
        _count_by_periods(years, coupon_months, schedules)
    others: Sequence[Any] = schedules[2:]
    flows = Flows(
        frozen(day, np.int32),
        frozen(ordinal, np.int32),
        frozen(years, np.float64),
        *(frozen(column, column.dtype.type) for column in others),
    )
    leg_of = np.full(book.size, -1, np.int32)
    leg_of[ids] = np.arange(len(ids))
    return PaperModel(Model(legs, flows, unfold(legs, flows, rates.sums), rates.sums), leg_of)


def _rounding(paper: Terms, book: Book) -> Ints:
    """Give each paper's rounding, as ANBIMA's debenture prices show it to be."""
    daily = paper.indexer == Indexer.DAILY
    small_face = paper.face < book.policy.credit.b3_rounding_under
    cases = {
        kernel.PLAIN: ~paper.is_stepwise,
        kernel.FACTORS: paper.indexer == Indexer.FIXED,
        kernel.FLOWS: daily & (np.nan_to_num(paper.index_pct, nan=100) != 100),
        kernel.INDEXED_FIRST: ~daily & small_face,
    }
    return np.select(list(cases.values()), list(cases), kernel.STEPWISE)


def _count_by_periods(years: Floats, coupon_months: Ints, schedules: Schedules) -> None:
    """Count ACT/ACT as bonds do: a regular period is an exact part of the year (ICMA).

    An odd one counts its days against the regular period that it ends, if it is the first, or
    else that it starts.
    """
    months = np.repeat(coupon_months, np.diff(schedules.offsets))
    opens = np.zeros(len(months), bool)
    opens[schedules.offsets[:-1]] = True
    flows = np.flatnonzero((months > 0) & ~opens)
    bounds = np.flatnonzero(opens | schedules.closes)
    period, months = np.searchsorted(bounds, flows), months[flows]
    start, end = schedules.day[bounds[period - 1]], schedules.day[bounds[period]]
    regular = np.where(
        opens[bounds[period - 1]],
        end - months_later(end, -months),
        months_later(start, months) - start,
    )
    at_month_ends = (day_of_month(start) >= 28) & (day_of_month(end) >= 28)
    whole = at_month_ends & (month_of(end) - month_of(start) == months)
    regular = np.where(whole, end - start, regular)
    years[flows] = (schedules.day[flows] - schedules.day[flows - 1]) / regular * months / 12
