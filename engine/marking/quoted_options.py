"""Which of an option's published premiums is applied on each day, and what that implies."""

import numpy as np

from lastro.arrays import NO_DAY, NULL, Days, Ints, Mask, gather
from lastro.arrays.columns import Column, days, flags, floats, words
from lastro.arrays.groups import Groups
from lastro.exact.amounts import in_reais
from lastro.findings import Severity
from lastro.market.data import MarketData
from lastro.market.lookups import Market
from lastro.market.prices import Marks
from lastro.market.quotes import Quotes, all_quotes, chosen
from lastro.marking.own_quotes import as_marks
from lastro.memo import remembered
from lastro.pricers.options.contract import contracts, option_inputs
from lastro.pricers.options.pricing import implied_volatility_pct
from lastro.products.catalogue import Family
from lastro.schemas.vocabulary import Method

# Genial 10.1, in trades a day.
_LIQUID, _BUSY, _QUIET = 90, 30, 20
_BUSY_DAYS, _QUIET_DAYS = 3, 2


class Premiums(Quotes):
    """`price_e8` is the premium, and `method` says whether it is a close or a reference."""

    method = words()


class QuotedOptions(Quotes):
    """Options that have a premium, each with the `volatility_pct` that it implies."""

    underlying, maturity = Column(np.int64, -1), days()
    strike, moneyness, is_call = floats(), floats(), flags()


def premium_marks(market: Market) -> Marks:
    """Give each cell's premium: the close of a liquid option, or else the reference premium."""
    table = premiums(market.data)
    found = table.at(table.index.at(market.id, market.day))
    marks = as_marks(found).copy(method=found.method)
    marks.clear(marks.price_e8 == NULL, ["quote_day"])
    return marks


@remembered
def premiums(data: MarketData) -> Premiums:
    """Give the premium of each option on each day that has one."""
    closes = _closes(data)[_is_liquid(data)]
    parts = [Premiums(len(closes), **closes.filled, method=Method.PUBLISHED.number)]
    if data.book.policy.options.reference_premium:
        references = chosen(data, _quotes(data), ["reference_price_e8"])
        references = references[closes.index.at(references.id, references.day) < 0]
        columns = references.copy(price_e8=references.reference_price_e8).filled
        parts.append(Premiums(len(references), **columns, method=Method.REFERENCE.number))
    return Premiums.concat(parts)


def illiquid_closes(data: MarketData) -> Quotes:
    """Give the closes that are not applied, as their options are not liquid."""
    return _closes(data)[~_is_liquid(data)]


@remembered
def quoted_options(data: MarketData, *, market: Market) -> QuotedOptions:
    """Find the implied volatility of each option on each date being valued that has a premium."""
    table = premiums(data)
    rows = (table.day >= data.days[0]) & (table.price_e8 != NULL)
    return implied(market, table.id[rows], table.day[rows])


def implied(market: Market, ids: Ints, day: Days) -> QuotedOptions:
    """Work out the volatility of some options' premiums, each in the market of its own day."""
    cells = market.fresh(ids, day)
    option, marks = cells.terms, premium_marks(cells)
    has_no_terms = option.is_circular | option.has_events
    cells.overrule(
        has_no_terms | (day < option.issue_date) | (day > option.last_day), 0, Severity.NO_PRICE
    )
    contract = contracts(option, cells, marks)
    inputs = option_inputs(option, cells, contract)
    return QuotedOptions(
        len(ids),
        id=ids,
        day=day,
        volatility_pct=implied_volatility_pct(option, cells, inputs, in_reais(marks.price_e8)),
        underlying=contract.underlying,
        maturity=contract.maturity,
        strike=inputs.terms.strike,
        moneyness=inputs.moneyness,
        is_call=contract.is_call,
    )


@remembered
def _quotes(data: MarketData) -> Quotes:
    return all_quotes(data).of(data.book.ids_in(Family.OPTION))


@remembered
def _closes(data: MarketData) -> Quotes:
    return chosen(data, _quotes(data), ["price_e8"])


def _is_liquid(data: MarketData) -> Mask:
    """Whether each close is of a liquid option. One whose trades are not counted is.

    Two quiet sessions in a row end a spell, and a session with no count is quiet. An option is
    liquid from the first day of its spell that makes it so.
    """
    closes = _closes(data)
    if data.book.policy.options.liquidity != "trade_count":
        return np.ones(len(closes), bool)
    quotes = _quotes(data)[_quotes(data).has("trades")]
    each_day = Groups(quotes.id, quotes.day)
    counted, trades = quotes[each_day.first], each_day.max(quotes.trades)
    session, options = data.book.calendars["B3"].ordinal[counted.day], Groups(counted.id)
    row, first = np.arange(len(counted)), options.first[options.of_row]

    def latest(where: Mask, back: int = 0) -> Ints:
        """Find the option's last row, from so many back, that meets a condition; or -1."""
        found = gather(np.maximum.accumulate(np.where(where, row, -1)), row - back, -1)
        return np.where(found >= first, found, -1)

    active_on = gather(session, latest(trades >= _QUIET, 1), NO_DAY)
    ends = (active_on != NO_DAY) & (session - active_on - (trades >= _QUIET) >= _QUIET_DAYS)
    is_busy_run = row - first >= _BUSY_DAYS - 1
    for back in range(_BUSY_DAYS):
        is_busy_run &= (np.roll(trades, back) > _BUSY) & (np.roll(session, back) == session - back)
    starts = (trades > _LIQUID) | ((row == first) & (trades >= _LIQUID)) | is_busy_run
    is_liquid = gather(starts, latest(starts | ends), False)
    return gather(is_liquid, counted.index.at(closes.id, closes.day), True)
