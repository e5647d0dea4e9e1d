"""Papers before any discounting: their index factor, VNA and par."""

from typing import NamedTuple

import numpy as np

from lastro.arrays import NEVER, Floats, Ints
from lastro.instruments.terms import Terms
from lastro.kernels.projection import Accrued, Model, Rows, accrue, following_flows
from lastro.kernels.runtime import frozen
from lastro.market import indexation
from lastro.market.daily import daily_rates_of
from lastro.market.fixings import FOREIGN_HOLIDAYS, term_rate
from lastro.market.lookups import Market
from lastro.messages import Message
from lastro.pricers.papers.model import PaperModel
from lastro.products.papers.terms import Indexer

SETS_INTEREST = (Indexer.FIXED, Indexer.DAILY, Indexer.TERM)
"""The indexers that leave the face as it is."""


class Accrual(NamedTuple):
    """Where each cell is in its paper's life. The kernels skip a cell that has failed."""

    rows: Rows
    accrued: Accrued

    def of_priceable(self, market: Market) -> Rows:
        """Give the rows again, without the cells that have failed since."""
        following = np.where(market.is_priceable, self.rows.following, np.int32(-1))
        return self.rows._replace(following=frozen(following, np.int32))


def require_outstanding(paper: Terms, market: Market) -> None:
    """Fail the cells that have no price at any rate. A flow due on a cell's own day is paid."""
    market.fail(paper.maturity == NEVER, Message.PERPETUAL_LACKS_CALLS)
    market.fail(market.day < paper.start, Message.PAPER_NOT_STARTED, day=paper.start)
    market.fail(market.day >= paper.maturity, Message.MATURED, day=paper.maturity)
    market.fail(~market.calendar.is_open.take(market.day), Message.NOT_BUSINESS_DAY)


def accrual(
    paper: Terms, market: Market, model: PaperModel, index_factor: Floats, *, unpaid: bool = False
) -> Accrual:
    """Accrue each paper to its cell's day, and fail the cells that lack a fixing.

    A `index_factor` stands for the index. With `unpaid`, a flow of the day itself is still to come.
    """
    leg = model.leg_of[paper.id]
    following = following_flows(
        model.kernel, np.where(market.is_priceable, leg, -1), market.day - unpaid
    )
    factor = np.where(paper.indexer.is_in(SETS_INTEREST), 1.0, index_factor)
    fixing, is_wanted = np.zeros(len(paper)), following >= 0
    is_wanted &= np.isnan(factor) | paper.indexer.is_in((Indexer.DAILY, Indexer.TERM))
    for indexer, of_indexer in paper.indexer.groups(is_wanted):
        for index, of_index in paper.index[of_indexer].groups():
            rows = of_indexer[of_index]
            if indexer == Indexer.DAILY:
                _require_daily_rates(market[rows], index, model.kernel, following[rows])
            elif indexer == Indexer.TERM:
                fixing[rows] = _term_fixing(market[rows], index, model.kernel, following[rows])
            else:
                factor[rows] = _index_factor(market[rows], index, indexer)
    state = Rows(
        leg=frozen(leg, np.int32),
        day=frozen(market.day, np.int32),
        ordinal=frozen(market.calendar.ordinal.take(market.day), np.int32),
        following=frozen(np.where(market.is_priceable, following, np.int32(-1)), np.int32),
        index_factor=frozen(factor, np.float64),
        fixing=frozen(fixing, np.float64),
    )
    return Accrual(state, accrue(model.kernel, state))


def _require_daily_rates(market: Market, index: str, model: Model, following: Ints) -> None:
    """Require CDI or Selic since the period opened, or since the start if it is capitalised."""
    paper, today, calendar = market.terms, market.day, market.calendar
    lag, ordinal = paper.index_lag, calendar.ordinal
    first, stop = ordinal.take(paper.start) - lag, ordinal.take(today) - lag
    rows, missing = daily_rates_of(market.book).missing(index, first, stop, today)
    if len(rows):
        opened = model.flows.ordinal[model.paths.opened[following[rows]]]
        is_needed = (ordinal[missing.clip(0)] + lag[rows] >= opened) & (
            opened < ordinal[today[rows]]
        )
        market[rows].lacks_fixing(is_needed | paper.capitalises[rows], index, missing)
    if market.trace:
        since = np.where(
            paper.capitalises, paper.start, model.flows.day[model.paths.opened[following]]
        )
        days = calendar.day_before(since.clip(0), lag), calendar.day_before(today, lag + 1)
        market.reads("accrual", "fixings", *days, index=index)


def _term_fixing(market: Market, index: str, model: Model, following: Ints) -> Floats:
    """Give the rate that was set `index_lag` weekdays before the period opened."""
    opened = model.flows.day[model.paths.opened[following]]
    set_on, rate = term_rate(market.book, index, opened, market.terms.index_lag, market.day)
    market.lacks_fixing(np.isnan(rate), index, set_on)
    market.reads("accrual", "fixings", set_on - FOREIGN_HOLIDAYS, set_on, index=index)
    return rate / 100


def _index_factor(market: Market, index: str, indexer: str) -> Floats:
    paper = market.terms
    match indexer:
        case Indexer.MONTHLY:
            return indexation.by_price_index(
                market, index, paper.start, paper.anniversary_day, paper.index_lag
            )
        case Indexer.CURRENCY:
            return indexation.by_currency(
                market, index, paper.start, paper.index_lag, paper.index_base
            )
        case Indexer.TR:
            return indexation.by_tr(market, paper.start, paper.anniversary_day)
        case Indexer.TJLP:
            return indexation.by_tjlp(market, paper.start)
        case _:
            return indexation.by_daily_rate(market, index, paper.start)
