"""Papers on dates, before any discounting: their index factor, VNA and par."""

from typing import NamedTuple

import numpy as np

from lastro.dates.calendar import SPAN, Days
from lastro.kernels.projection import Accrued, Rows, accrue, following_flows
from lastro.kernels.runtime import Floats, Indices, frozen
from lastro.market.failures import Failures
from lastro.market.fixings import series
from lastro.market.indexation import Indexation, Spans
from lastro.pricers.papers.context import Papers
from lastro.products.papers.terms import Indexer
from lastro.schemas.codes import Code
from lastro.schemas.columns import FIRST_DATE

_FOREIGN_HOLIDAYS = 4
"""A term rate's fixing may be this many days older than it should, as its market may be shut."""


class State(NamedTuple):
    """One entry a row. A row that has no par is skipped by the kernels."""

    rows: Rows
    accrued: Accrued
    exchange_rate: Floats
    """Reais to the paper's currency."""


def unfit(papers: Papers, paper: Indices, day: Days) -> Failures:
    """The rows that have no price at any rate. A flow due on a row's date is paid."""
    failures, start, end = Failures(len(paper)), *(papers.array(n)[paper] for n in ("start", "end"))
    endless = "it is perpetual: load call events whose probabilities add up to 100"
    failures.add(end == SPAN, Code.INCOMPLETE_TERMS, endless)
    failures.add(day < start, Code.NOT_ISSUED, "it starts to accrue only on {day}", start)
    failures.add(day >= end, Code.MATURED, "it matured on {day}", end)
    shut = ~papers.calendar.is_open[day]
    failures.add(shut, Code.NOT_BUSINESS_DAY, "{today} is not a business day")
    return failures


def state_on(
    papers: Papers, paper: Indices, day: Days, given_factor: Floats | None, failures: Failures
) -> State:
    """Accrue the rows that have not failed, and fail those that lack a fixing."""
    model, count = papers.model, len(paper)
    leg = papers.first_leg[day] + paper
    following = following_flows(model, np.where(failures.clear, leg, -1), day)
    live, ordinal = following >= 0, papers.calendar.ordinal[day]
    factor, fixing = np.ones(count), np.zeros(count)
    given = np.zeros(count, bool) if given_factor is None else ~np.isnan(given_factor)

    group = np.where(live, papers.array("group")[paper].astype(np.int16), -1)
    for number, (index, indexer) in enumerate(papers.groups):
        rows = np.flatnonzero(group == number)
        if indexer == Indexer.FIXED or not len(rows):
            continue
        if indexer == Indexer.DAILY:
            _require_daily_rates(
                papers, index, rows, paper[rows], following[rows], day[rows], failures
            )
        elif indexer == Indexer.TERM:
            fixing[rows] = _term_fixing(
                papers, index, rows, paper[rows], following[rows], day[rows], failures
            )
        else:
            if given_factor is not None:
                told, rows = rows[given[rows]], rows[~given[rows]]
                factor[told] = given_factor[told]
            if len(rows):
                factor[rows] = _index_factor(
                    papers, index, indexer, rows, paper[rows], day[rows], failures
                )

    exchange_rate = _exchange_rates(papers, paper, day, failures)
    following[~failures.clear] = -1
    whole = (frozen(column, np.int32) for column in (leg, day, ordinal, following))
    state = Rows(*whole, frozen(factor, np.float64), frozen(fixing, np.float64))
    return State(state, accrue(model, state), exchange_rate)


def _require_daily_rates(
    papers: Papers,
    index: str,
    rows: Indices,
    paper: Indices,
    following: Indices,
    day: Days,
    failures: Failures,
) -> None:
    """Since the period opened, or since the start if interest was ever added to the balance."""
    opened = papers.model.flows.ordinal[papers.model.paths.opened[following]]
    ordinal, lag = papers.calendar.ordinal, papers.array("index_lag")[paper]
    since = np.where(
        papers.array("capitalises")[paper], ordinal[papers.array("start")[paper]], opened
    )
    failed, missing = papers.rates.missing(index, since - lag, ordinal[day] - lag, day)
    failures.no_fixing(rows[failed], index, missing)


def _term_fixing(
    papers: Papers,
    index: str,
    rows: Indices,
    paper: Indices,
    following: Indices,
    day: Days,
    failures: Failures,
) -> Floats:
    """The rate set `index_lag` weekdays before the period opened."""
    origin = np.datetime64(FIRST_DATE)
    opened = origin + papers.model.flows.day[papers.model.paths.opened[following]].astype("m8[D]")
    lag = papers.array("index_lag")[paper]
    set_on = (np.busday_offset(opened, -lag, "forward") - origin).astype(np.int32)
    rate = series(papers.tables.fixings, index).on(set_on, day, _FOREIGN_HOLIDAYS)
    failures.no_fixing(rows[np.isnan(rate)], index, set_on[np.isnan(rate)])
    return rate / 100


def _index_factor(
    papers: Papers,
    index: str,
    indexer: Indexer,
    rows: Indices,
    paper: Indices,
    day: Days,
    failures: Failures,
) -> Floats:
    start, lag, anniversary, base = (
        papers.array(name)[paper]
        for name in ("start", "index_lag", "anniversary_day", "index_base")
    )
    spans = Spans(index, rows, start, day, lag, np.nan_to_num(anniversary).astype(np.int32), base)
    market = Indexation(papers.tables, papers.calendar, failures)
    if indexer == Indexer.CURRENCY:
        return market.currency(spans, spot=papers.policy.curves.currency_coupon == "clean")
    if indexer == Indexer.COMPOUNDED:
        return market.compounded(spans, papers.rates)
    by_indexer = {Indexer.MONTHLY: market.monthly, Indexer.TR: market.tr, Indexer.TJLP: market.tjlp}
    return by_indexer[indexer](spans)


def _exchange_rates(papers: Papers, paper: Indices, day: Days, failures: Failures) -> Floats:
    """The date's own PTAX."""
    rate, currency = np.ones(len(paper)), papers.array("currency")[paper]
    for number, code in enumerate(papers.currencies):
        if code != "BRL":
            rows = np.flatnonzero(currency == number)
            rate[rows] = series(papers.tables.fixings, code).on(day[rows], day[rows])
            missing = rows[np.isnan(rate[rows])]
            failures.no_fixing(missing, code, day[missing])
    return rate
