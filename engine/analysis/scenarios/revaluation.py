"""Any instruments in any scenarios, each by the pricer that valued it."""

from copy import copy

import numpy as np

from lastro.analysis.close import Close
from lastro.analysis.scenarios.markets import Scenarios
from lastro.arrays import NULL, Floats, Ints, is_known, only
from lastro.exact.amounts import in_reais, round_e8
from lastro.kernels.threads import in_blocks
from lastro.market.lookups import Market
from lastro.market.prices import Marks, Prices
from lastro.marking.marker import Marker
from lastro.marking.own_quotes import own_quote
from lastro.messages import Message
from lastro.pricers.families import CELLS_AT_ONCE, by_family
from lastro.pricers.interface import MarkedBy, PresentValues, Pricer
from lastro.schemas.vocabulary import Method

_AT_PAR = (Method.CASH.number, Method.ACCRUAL.number)
_WITH_NO_MODEL = (Method.DECIDED.number, Method.CARRIED.number)


class ScenarioMarker(Marker):
    """Takes its marks from the scenarios, in place of the policy's rules."""

    data: Scenarios

    def mark_and_price(self, market: Market, pricer: Pricer) -> Prices:
        assert market.scenario is not None
        closed = self.data.close.prices.select(
            "rule", "method", "price_before_provision_e8", "point_value"
        )[market.id]
        marks = self.data.marks(market.id, market.scenario)
        match pricer.marked_by:
            case MarkedBy.RATE:
                prices = self._at_rate(market, pricer, marks, closed, market.scenario)
            case MarkedBy.SETTLEMENT:
                in_currency = self.data.in_currency(market.terms.currency, market.scenario)
                prices = Prices(
                    len(market),
                    level=marks.level,
                    value=marks.level,
                    previous_value=in_reais(closed.price_before_provision_e8),
                    point_value=closed.point_value * in_currency,
                )
            case MarkedBy.OWN_QUOTE:
                prices = pricer.price(market.terms, market, own_quote(market).copy(price_e8=NULL))
            case _:
                prices = pricer.price(market.terms, market, marks.select("level", "volatility_pct"))
        return prices.copy(rule=closed.rule)

    def _at_rate(
        self, market: Market, pricer: Pricer, marks: Marks, closed: Prices, scenario: Ints
    ) -> Prices:
        """Price bonds and papers at their closing rates, in their scenarios.

        What is at par moves only with its currency. What has no rate keeps its close.
        """
        at_par, close_e8 = np.isin(closed.method, _AT_PAR), closed.price_before_provision_e8
        in_currency = self.data.in_currency(self.data.fx[market.id].only(at_par), scenario)
        value = in_reais(close_e8) * in_currency
        method = np.where(at_par, closed.method, Method.CARRIED.number)
        prices = Prices(len(market), value=value, price_e8=round_e8(value), method=method)
        has_rate = is_known(marks.rate_pct) | marks.by_rating
        if len(rows := np.flatnonzero(has_rate & ~at_par & (close_e8 != NULL))):
            some = market[rows]
            found = pricer.price(some.terms, some, marks[rows])
            if "value" not in found.filled:
                found.value = in_reais(found.price_e8)
            prices.put(rows, found, ["value", "price_e8", "method"])
        market.fail(prices.price_e8 == NULL, Message.NOT_A_NUMBER)
        return prices


def revalued(scenarios: Scenarios, ids: Ints, scenario: Ints, *, unrounded: bool = False) -> Floats:
    """Give what a unit of each instrument is worth in its scenario, or NaN if it has no model.

    A future is worth what it gains on the close. `unrounded` lifts every official truncation.
    """
    data = copy(scenarios)
    data.unrounded, marker, close = unrounded, ScenarioMarker(data), scenarios.close
    closing_value = close.prices.value

    def part(at: slice) -> Floats:
        found = marker.price(ids[at], np.repeat(close.days, at.stop - at.start), scenario[at])
        gain = (found.value - closing_value[ids[at]]) * found.point_value
        value = np.where(close.book.terms.of(ids[at]).is_margined, gain, found.value)
        return only((found.price_e8 != NULL) & ~np.isin(found.method, _WITH_NO_MODEL), value)

    return np.concatenate([np.zeros(0), *in_blocks(len(ids), CELLS_AT_ONCE, part)])


def duration_weights(close: Close, ids: Ints) -> PresentValues:
    """List some instruments' flows. `row` is an id, and `value` the flow's share of duration."""
    none = np.zeros(0, np.int64)
    parts = [PresentValues(none, none, none, np.zeros(0))]
    for pricer, rows in by_family(close.book.terms.family[ids]):
        market = close.marker.market(ids[rows], np.repeat(close.days, len(rows)))
        flows = pricer.present_values(market.terms, market, close.marks[market.id])
        parts.append(flows._replace(row=market.id[flows.row]))
    flows = PresentValues(*map(np.concatenate, zip(*parts, strict=True)))
    timed = np.nan_to_num(flows.value * flows.business_days)
    return flows._replace(value=np.nan_to_num(timed / np.bincount(flows.row, timed)[flows.row]))
