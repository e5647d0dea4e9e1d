"""Papers on dates, before any discounting: their index factor, VNA and par."""

from typing import NamedTuple

import numpy as np

from lastro.dates.calendar import SPAN, Days
from lastro.kernels.projection import Accrued, Rows, accrue, following_flows
from lastro.kernels.runtime import Floats, Indices, frozen
from lastro.market.exchange import exchange_rate
from lastro.market.failures import Failures
from lastro.market.fixings import term_rate
from lastro.market.indexation import Indexation, Spans
from lastro.pricers.papers.context import Papers
from lastro.products.papers.terms import Indexer
from lastro.schemas.codes import Code

_SET_INTEREST = (Indexer.FIXED, Indexer.DAILY, Indexer.TERM)
_TERMS_OF_SPANS = ("start", "index_lag", "anniversary_day", "index_base")


class State(NamedTuple):
    """One entry a row. A row that has no par is skipped by the kernels."""

    rows: Rows
    accrued: Accrued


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
    papers: Papers,
    paper: Indices,
    day: Days,
    given_factor: Floats | None,
    failures: Failures,
    *,
    unpaid: bool = False,
) -> State:
    """Accrue the rows that have not failed, and fail those that lack a fixing.

    With `unpaid`, a flow of a row's own day is still to come.
    """
    leg, ordinal = papers.first_leg[day] + paper, papers.calendar.ordinal[day]
    following = following_flows(papers.model, np.where(failures.clear, leg, -1), day - unpaid)
    factor, fixing = np.ones(len(leg)), np.zeros(len(leg))

    group, live = papers.array("group")[paper], following >= 0
    for number, (index, indexer, _) in enumerate(papers.groups):
        rows = np.flatnonzero((group == number) & live).astype(np.int32)
        if given_factor is not None and indexer not in _SET_INTEREST:
            factor[rows] = given_factor[rows]
            rows = rows[np.isnan(factor[rows])]
        if indexer == Indexer.FIXED or not len(rows):
            continue

        terms = (papers.array(name)[paper[rows]] for name in _TERMS_OF_SPANS)
        spans = Spans(index, rows, day[rows], *terms)
        if indexer == Indexer.DAILY:
            _require_daily_rates(papers, spans, paper[rows], following[rows], failures)
        elif indexer == Indexer.TERM:
            fixing[rows] = _term_fixing(papers, spans, following[rows], failures)
        else:
            factor[rows] = _index_factor(papers, spans, indexer, failures)

    state = Rows(
        leg=frozen(leg, np.int32),
        day=frozen(day, np.int32),
        ordinal=frozen(ordinal, np.int32),
        following=frozen(np.where(failures.clear, following, -1), np.int32),
        index_factor=frozen(factor, np.float64),
        fixing=frozen(fixing, np.float64),
    )
    return State(state, accrue(papers.model, state))


def exchange_rates(papers: Papers, paper: Indices, day: Days, failures: Failures) -> Floats:
    """Reais to each paper's currency, on the row's own date."""
    rate = np.ones(len(paper))
    day = papers.calendar.day_before(day) if papers.at_opening else day
    for number, (_, _, currency) in enumerate(papers.groups):
        if currency != "BRL":
            rows = np.flatnonzero(papers.array("group")[paper] == number).astype(np.int32)
            market = papers.tables, papers.policy, failures
            rate[rows] = exchange_rate(currency, rows, day[rows], *market)
    return rate


def _require_daily_rates(
    papers: Papers, spans: Spans, paper: Indices, following: Indices, failures: Failures
) -> None:
    """Since the period opened, or since the start if interest was ever added to the balance."""
    ordinal, today, lag = papers.calendar.ordinal, spans.today, spans.lag
    failed, missing = papers.rates.missing(
        spans.name, ordinal[spans.start] - lag, ordinal[today] - lag, today
    )
    opened = papers.model.flows.ordinal[papers.model.paths.opened[following[failed]]]
    needed = (ordinal[missing.clip(0)] + lag[failed] >= opened) & (opened < ordinal[today[failed]])
    needed |= papers.array("capitalises")[paper[failed]]
    failures.no_fixing(spans.rows[failed[needed]], spans.name, missing[needed])


def _term_fixing(papers: Papers, spans: Spans, following: Indices, failures: Failures) -> Floats:
    """The rate set `index_lag` weekdays before the period opened."""
    opened = papers.model.flows.day[papers.model.paths.opened[following]]
    set_on, rate = term_rate(papers.tables.fixings, spans.name, opened, spans.lag, spans.today)
    failures.no_fixing(spans.rows[np.isnan(rate)], spans.name, set_on[np.isnan(rate)])
    return rate / 100


def _index_factor(papers: Papers, spans: Spans, indexer: Indexer, failures: Failures) -> Floats:
    market = Indexation(papers.tables, papers.calendar, failures)
    if indexer == Indexer.CURRENCY:
        clean = papers.policy.curves.currency_coupon == "clean"
        return market.currency(spans, spot=clean and not papers.at_opening)
    if indexer == Indexer.COMPOUNDED:
        return market.compounded(spans, papers.rates)
    by_indexer = {Indexer.MONTHLY: market.monthly, Indexer.TR: market.tr, Indexer.TJLP: market.tjlp}
    return by_indexer[indexer](spans)
