"""The pricer of futures."""

import numpy as np

from lastro.arrays import NULL, Floats, Ints, coalesce, is_known, only
from lastro.exact.amounts import round_e8
from lastro.findings import Severity
from lastro.instruments.terms import Terms
from lastro.market.lookups import Detail, Market
from lastro.market.prices import Marks, Prices
from lastro.messages import Message
from lastro.policy import Policy
from lastro.policy.fields import LONGEST_CLOSURE
from lastro.pricers.futures.carry import carried, deflator
from lastro.pricers.futures.settlement import pu_at, settlement
from lastro.pricers.interface import MarkedBy, Needs, Pricer
from lastro.schemas.vocabulary import Method


class Futures(Pricer):
    """margin = (settlement - previous settlement, carried to the day) * the value of a point

    On a day when its exchange is shut, a future keeps its last settlement, carried if it is a PU.
    A future whose margin cannot be worked out keeps its price.
    """

    marked_by = MarkedBy.SETTLEMENT

    def needs(self, future: Terms, policy: Policy, first: int, last: int) -> Needs:
        return Needs(own_quotes=LONGEST_CLOSURE, references=LONGEST_CLOSURE, curves=LONGEST_CLOSURE)

    def price(self, future: Terms, market: Market, mark: Marks) -> Prices:
        market.reads("terms", "contracts", contract=future.contract)
        with_model = market.detail != Detail.SETTLEMENT and market.scenario is None
        prices = settlement(future, market.on(mark.session), mark, with_model=with_model)
        if (is_shut := mark.session < market.day).any():
            is_carried = (
                is_shut & future.overnight.is_known & (market.policy.holidays.futures == "carry")
            )
            rows = np.flatnonzero(is_carried & market.is_priceable)
            level = prices.level.copy()
            level[rows] = carried(future[rows], market[rows], level[rows], mark.session[rows])
            market.note(
                "Its exchange is shut, so its settlement is that of {day}",
                prices.level,
                day=mark.session,
            )
            market.step(
                "Carried at {rate}, and rounded to the cent",
                level,
                is_carried,
                rate=future.overnight,
            )
            prices.clear(
                is_shut, ["price_e8", "published_price_e8", "model_value", "previous_value"]
            )
            prices.set(is_shut, level=level, method=Method.REPEATED.number)
        prices.value = prices.level
        if market.detail == Detail.SETTLEMENT:
            return prices

        margin = market.attempt()
        prices.assign(**_point_value(future, margin))
        if market.detail == Detail.MARGIN:
            previous = prices.previous_value.copy()
            rows = np.flatnonzero(np.isnan(previous) & margin.is_priceable)
            if len(rows) and mark.before:
                previous[rows] = _previous(
                    future[rows], margin[rows], mark.before[rows], is_shut[rows]
                )
            prices.previous_value = previous
        market.merge(margin, True, Severity.NO_MARGIN)
        if market.detail == Detail.MARGIN:
            _warn_if_far(market, prices.previous_value, prices.value, Message.PREVIOUS_IS_FAR)
        return prices


def trade_day_margin(
    future: Terms, market: Market, close: Prices, trade_price: Floats, trade_rate_pct: Floats
) -> tuple[Ints, Ints]:
    """Give the price at which each contract was traded, and its margin from there to the close."""
    traded_at = coalesce(
        trade_price, pu_at(future, market, only(market.is_priceable, trade_rate_pct))
    )
    margin_e8 = round_e8((close.value - traded_at) * close.point_value)
    market.report(Severity.NO_MARGIN, margin_e8 == NULL, Message.TRADE_SENSELESS)
    _warn_if_far(market, traded_at, close.value, Message.TRADE_IS_FAR)
    return round_e8(traded_at), margin_e8


def _point_value(future: Terms, market: Market) -> dict[str, Floats]:
    market.fail(np.isnan(future.multiplier), Message.NO_POINT_VALUE, contract=future.contract)
    updated = future.multiplier * coalesce(deflator(market, future.deflator, market.day), 1.0)
    fx_rate = market.exchange_rate(future.currency, future.fx_index)
    return {
        "fx_rate": fx_rate,
        "point_value": only(market.is_priceable, updated * coalesce(fx_rate, 1.0)),
    }


def _previous(future: Terms, market: Market, before: Marks, is_shut: Ints) -> Floats:
    """Give the last session's settlement, carried to the day and adjusted for corporate actions."""
    then = market.fresh(future.id, before.session)
    previous = settlement(future, then, before, with_model=False).level
    market.reads("previous settlement", "quotes", before.session, instrument=future.name)
    market.fail(
        ~then.is_priceable, Message.NO_PREVIOUS_PRICE, day=before.session, cause=then.finding
    )
    market.warn(
        then.severity == Severity.WARNING, Message.PREVIOUS_IS_THEORETICAL, cause=then.finding
    )
    stands_still = is_shut & (market.policy.holidays.futures == "repeat")
    rows = np.flatnonzero(future.overnight.is_known & ~stands_still & market.is_priceable)
    previous = previous.copy()
    previous[rows] = carried(future[rows], market[rows], previous[rows], before.session[rows])
    paid, shares = market.corporate_actions(future.underlying, before.session)
    market.warn((paid != 0) | (shares != 1), Message.PREVIOUS_ADJUSTED)
    return only(market.is_priceable, (previous - paid) / shares)


def _warn_if_far(market: Market, start: Floats, settled: Floats, message: Message) -> None:
    """Warn of a margin that starts from a price in other units, or from a rate."""
    is_far = np.abs(start / settled - 1) * 100 > market.policy.controls.largest_margin_pct
    market.warn(
        is_far & is_known(start), message, price=start.round(8), settlement=settled.round(8)
    )
