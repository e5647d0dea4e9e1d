"""Rules that go by trades: the market's recent ones, or the book's own purchase."""

import numpy as np

from lastro.arrays import NO_DAY, Ints, coalesce, distinct, gather, is_known, only, ranges
from lastro.arrays.columns import Column, Columns, days, flags, floats, words
from lastro.arrays.conversions import to_days, to_floats, to_words
from lastro.arrays.groups import Groups, SortedIndex, order_by
from lastro.exact.amounts import E8, whole
from lastro.instruments.terms import Terms
from lastro.market.data import MarketData
from lastro.market.lookups import Market
from lastro.market.prices import Marks
from lastro.marking.rules.conversions import (
    as_rates,
    as_spreads,
    kind_by_size,
    kind_or_own,
    outliers,
)
from lastro.memo import remembered
from lastro.messages import Message
from lastro.policy import Policy
from lastro.policy.fields import LONGEST_CLOSURE
from lastro.pricers.interface import Needs
from lastro.schemas.vocabulary import DAILY_RATES, PriceRule, RateKind


class _Trades(Columns):
    """A `session` counts business days. A trade of a weekend is in Monday's."""

    id, day, session = Column(np.int64, -1), days(), Column(np.int32, 0)
    quantity, volume, count, is_intragroup = floats(), floats(), floats(), flags()
    rate_pct, rate_kind = floats(), words()


def trades_needs(_: Terms, policy: Policy) -> Needs:
    """Ask for the window's trades, and their days' curves, on which a price implies its rate."""
    window = policy.trades.window_days * 3 // 2 + LONGEST_CLOSURE
    return Needs(curves=window, tables={"trades": window})


def trades(market: Market) -> Marks:
    """Average the rates of the window's trades that count, each weighted by its volume and age."""
    rules, paper = market.policy.trades, market.terms
    today = market.calendar.ordinal.take(market.day)
    listed = _in_window(market, today.min() - rules.window_days, today.max())
    listed, traded, averaged = _counted(market, listed)
    index = SortedIndex(listed.id, listed.session)
    at = np.flatnonzero(index.at_or_before(market.id, today) >= 0)
    first, stop = (
        index.count_up_to(market.id[at], today[at] - back) for back in (rules.window_days, 0)
    )
    cell, row = ranges(first, stop - first)
    window = Groups(cell)
    at = at[cell[window.first]]
    market.passes_over(PriceRule.TRADES, not len(at), Message.NO_TRADES, days=rules.window_days)

    weight = listed.volume[row]
    if rules.half_life_days:
        age = today[at][window.of_row] - listed.session[row]
        weight = weight * (0.5 ** (age / rules.half_life_days)).clip(1e-200)
    kind = averaged.rate_kind[row]
    faulty = gather(row, window.first_where(averaged.fault[row] != 0), -1)
    is_mixed = market[at].findings(~window.agree(kind), Message.TRADES_IN_MIXED_KINDS)
    found = Marks(
        len(at),
        is_found=True,
        rate_pct=(window.sum(averaged.rate_pct[row] * weight) / window.sum(weight)).round(6),
        rate_kind=kind[window.first],
        source=market.book.texts.code("trades"),
        quote_day=window.max(listed.day[row]),
        outlier_pct=outliers(window, traded.rate_pct[row], kind[window.first], market.policy),
        fault=np.where(faulty >= 0, gather(averaged.fault, faulty, 0), is_mixed),
    )
    if rules.float_over_pct:
        found.is_found = (
            window.sum(listed.quantity[row]) * 100 > paper.outstanding[at] * rules.float_over_pct
        )
        market[at].passes_over(
            PriceRule.TRADES, ~found.is_found, Message.TOO_LITTLE_TRADED, pct=rules.float_over_pct
        )
    opens = market.calendar.day_before(market.day, rules.window_days) + 1
    market.reads(
        "trade", "trades", opens, market.day, where=found.is_found.any(), instrument=paper.name
    )
    return Marks.placed(len(market), [(at, found)])


def purchase_rate(market: Market) -> Marks:
    """Take the rate at which it was bought, or with no purchase in its terms its issue rate."""
    paper, texts = market.terms, market.book.texts
    at_issue, day = paper.purchase_date == NO_DAY, _bought_on(paper)
    for rule in (PriceRule.PURCHASE_RATE, PriceRule.PURCHASE_SPREAD):
        market.passes_over(rule, day > market.day, Message.NOT_YET_BOUGHT)
    return Marks(
        len(market),
        is_found=day <= market.day,
        rate_pct=np.where(at_issue, paper.issue_pct, paper.purchase_rate_pct),
        index_pct=only(at_issue, paper.issue_index_pct),
        rate_kind=paper.own_kind * at_issue,
        quote_day=day,
        source=np.where(at_issue, texts.code("issue"), texts.code("purchase")),
    )


def purchase_spread_needs(paper: Terms, _: Policy) -> Needs:
    """Ask for the curves of each day of purchase, on which a yield becomes a spread."""
    return Needs(curve_days=_bought_on(paper)[paper.own_kind == RateKind.YIELD.number])


def purchase_spread(market: Market) -> Marks:
    """Take the same, with a yield turned into its spread over the curve of that day."""
    bought = purchase_rate(market)
    at = np.flatnonzero(bought.is_found)
    each = Groups(market.id[at])
    marks = bought[at[each.first]]
    then = market[at[each.first]].on(marks.quote_day)
    marks = as_spreads(then, marks)
    marks.fault = then.findings(
        marks.fault != 0, Message.NO_PURCHASE_SPREAD, day=then.day, cause=marks.fault
    )
    return Marks.placed(len(market), [(at, marks[each.of_row])])


def _bought_on(paper: Terms) -> Ints:
    return np.where(paper.purchase_date == NO_DAY, paper.start, paper.purchase_date)


def _in_window(market: Market, after: int, last: int) -> _Trades:
    """Give the trades of the cells' papers in some sessions, each under every name of its paper."""
    (table, index), ids = _all_trades(market.data), distinct(market.id)[0]
    pooled = market.book.quote_ids()[ids]
    first, stop = (
        index.count_up_to(pooled, np.full(len(ids), session)) for session in (after, last)
    )
    owner, row = ranges(first, stop - first)
    return table[row].copy(id=ids[owner])


def _counted(market: Market, listed: _Trades) -> tuple[_Trades, Marks, Marks]:
    """Give the trades that count, the rates at which they were made, and the rates to average."""
    rules = market.policy.trades
    listed = listed[
        (listed.volume > rules.volume_over) & ~(listed.is_intragroup & rules.outside_group)
    ]
    sessions = Groups(listed.id, listed.session)
    listed = listed[
        (sessions.sum(coalesce(listed.count, 1.0)) >= rules.min_trades_a_day)[sessions.of_row]
    ]
    then = market.fresh(listed.id, market.calendar.first_open(listed.day))
    paper = then.terms
    is_told = is_known(listed.rate_pct) & paper.index.is_in(DAILY_RATES)
    kind = np.where(
        is_told, kind_by_size(listed.rate_kind, paper.index, listed.rate_pct), listed.rate_kind
    )
    price_e8 = whole(np.rint((listed.volume / listed.quantity).round(6) * E8))
    traded = as_rates(
        then, Marks(len(listed), rate_pct=listed.rate_pct, rate_kind=kind, price_e8=price_e8)
    )
    traded_kind, counts = kind_or_own(then, traded), np.ones(len(listed), bool)
    if rules.gap_over_pct:
        gap = np.abs(traded.rate_pct - coalesce(paper.purchase_rate_pct, paper.contract_pct)).round(
            8
        )
        counts &= ~((gap <= rules.gap_over_pct) & (traded_kind == paper.own_kind))
    spreads = (
        as_spreads(then, traded) if rules.average == "spread" or rules.positive_spread else traded
    )
    if rules.positive_spread:
        riskless = np.where(traded_kind == RateKind.CDI_PCT.number, 100, 0)
        counts &= (spreads.rate_pct > riskless) | (spreads.fault != 0)
    averaged = spreads if rules.average == "spread" else traded
    fault = then.findings(
        spreads.fault != 0, Message.TRADE_UNUSABLE, day=listed.day, cause=spreads.fault
    )
    averaged = averaged.copy(rate_kind=kind_or_own(then, averaged), fault=fault)
    return listed[counts], traded[counts], averaged[counts]


@remembered
def _all_trades(data: MarketData) -> tuple[_Trades, SortedIndex]:
    """Put the trades in an order that does not depend on how they were loaded, as their sums do."""
    rows, book = data.tables.trades, data.book
    day = to_days(rows["date"])
    table = _Trades(
        rows.height,
        id=book.quote_ids()[book.ids_of(rows["instrument"])],
        day=day,
        session=book.calendar.ordinal[day],
        quantity=to_floats(rows["quantity"]),
        volume=to_floats(rows["volume"]),
        count=to_floats(rows["trades"]),
        is_intragroup=rows["intragroup"].fill_null(False).to_numpy(),
        rate_pct=to_floats(rows["rate_pct"]),
        rate_kind=to_words(rows["rate_kind"], RateKind),
    )
    table = table[order_by(table.id, table.day, table.volume, table.rate_pct, table.quantity)]
    return table, SortedIndex(table.id, table.session)
