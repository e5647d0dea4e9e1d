"""Takes any cells from their inputs to their closing prices: mark, price, then the committee."""

from collections.abc import Callable

import numpy as np

from lastro.arrays import NEVER, NULL, Days, Ints, distinct
from lastro.exact.amounts import first_known, in_reais, round_e8
from lastro.findings import Severity
from lastro.market.data import MarketData
from lastro.market.lookups import Detail, Market
from lastro.market.prices import GREEKS, PROVENANCE, Marks, Prices
from lastro.market.trace import Trace, scaled
from lastro.marking import committee
from lastro.marking.grid import Grid
from lastro.marking.last_prices import at_last_price
from lastro.marking.own_quotes import at_own_quote, at_settlement
from lastro.marking.premiums import at_premium
from lastro.marking.rates import at_rate
from lastro.messages import Message
from lastro.pricers.families import by_family
from lastro.pricers.interface import MarkedBy, Pricer
from lastro.products.catalogue import BY_PRICE, Family
from lastro.schemas.columns import MAX_PRICE
from lastro.schemas.vocabulary import PriceRule

_MARKINGS: dict[MarkedBy, Callable[[Market, Pricer], Prices]] = {
    MarkedBy.RATE: at_rate,
    MarkedBy.LAST_PRICE: at_last_price,
    MarkedBy.SETTLEMENT: at_settlement,
    MarkedBy.PREMIUM: at_premium,
    MarkedBy.OWN_QUOTE: at_own_quote,
    MarkedBy.NOTHING: lambda market, pricer: pricer.price(market.terms, market, Marks(len(market))),
}
_ROUNDED = ("rate_pct", "foreign_price", "fx_rate", "volatility_pct", *GREEKS)
_ONLY_WITH_A_PRICE = (
    *("value", "level", "model_value", "previous_value", "point_value", "accrued_interest_e8"),
    *("published_price_e8", "curve", "volatility_source", *PROVENANCE, *_ROUNDED),
)


class Marker:
    """Prices cells in a block's market. What the `grid` has is not priced a second time."""

    def __init__(self, data: MarketData) -> None:
        self.data = data
        self.grid: Grid | None = None

    def price_grid(self) -> Grid:
        """Price every instrument on every day."""
        self.grid = grid = Grid(self.data.book, self.data.book.terms.id, self.data.days)

        return grid.fill(self._priced)

    def price(
        self, ids: Ints, day: Days, scenario: Ints | None = None, detail: Detail = Detail.MARGIN
    ) -> Prices:
        """Give the prices of any cells, each with its `value`."""
        found = []
        for pricer, rows in by_family(self.data.book.terms.family[ids]):
            is_whole = detail == Detail.MARGIN or pricer.marked_by != MarkedBy.SETTLEMENT
            if is_whole and self.grid and self.grid.has(ids[rows], day[rows]):
                prices = self.grid.take(ids[rows], day[rows])
            else:
                of_scenario = None if scenario is None else scenario[rows]
                prices = self._priced_once(ids[rows], day[rows], of_scenario, detail)
            if "value" not in prices.filled:
                prices.value = in_reais(prices.price_e8)
            found.append((rows, prices))
        return found[0][1] if len(found) == 1 else Prices.placed(len(ids), found)

    def traced(self, instrument: int, day: int) -> tuple[Prices, Trace]:
        """Price one cell, and give the record of how that went."""
        trace = Trace()
        return self._priced(np.array([instrument]), np.array([day], np.int32), trace=trace), trace

    def market(
        self, ids: Ints, day: Days, scenario: Ints | None = None, trace: Trace | None = None
    ) -> Market:
        """Make cells whose pricers can refer to other instruments."""
        market = Market(self.data, ids, day, scenario, trace)
        market.valuer = self
        return market

    def mark_and_price(self, market: Market, pricer: Pricer) -> Prices:
        """Find the marks of cells of one family, and price them at those."""
        return _MARKINGS[pricer.marked_by](market, pricer)

    def _priced_once(self, ids: Ints, day: Days, scenario: Ints | None, detail: Detail) -> Prices:
        """Price each distinct cell once, however many instruments refer to it."""
        slot = distinct(day if scenario is None else scenario)[1]
        _, first, same_as = np.unique(
            ids * (slot.max() + 1) + slot, return_index=True, return_inverse=True
        )
        return self._priced(
            ids[first], day[first], None if scenario is None else scenario[first], detail
        )[same_as]

    def _priced(
        self,
        ids: Ints,
        day: Days,
        scenario: Ints | None = None,
        detail: Detail = Detail.MARGIN,
        trace: Trace | None = None,
    ) -> Prices:
        market = self.market(ids, day, scenario, trace)
        market.detail, [(pricer, _)] = detail, by_family(market.terms.family[:1])
        if pricer.marked_by == MarkedBy.RATE:
            prices = committee.apply(market, self.mark_and_price(market, pricer))
            prices.unit_value_e8 = prices.price_e8
        else:
            _require_live(market)
            prices = _rounded(market, self.mark_and_price(market, pricer))
            prices = _finished(market, committee.apply(market, prices))
        prices.clear(prices.price_e8 == NULL, ["method", "price_before_provision_e8"])
        return prices.copy(finding=market.finding, severity=market.severity)


def _require_live(market: Market) -> None:
    """Fail the quoted assets and derivatives that can have no price on the day."""
    terms = market.terms
    market.fail(terms.is_circular, Message.CIRCULAR_REFERENCES)
    has_flows = (terms.index != BY_PRICE) & (terms.pay_index != BY_PRICE)
    market.fail(terms.has_events & ~has_flows, Message.TAKES_NO_EVENTS)
    market.fail(market.day < terms.issue_date, Message.NOT_STARTED, day=terms.issue_date)
    ended = np.where(terms.maturity == NEVER, terms.last_day, terms.maturity)
    ended = np.where(terms.is_of(Family.FRA), terms.start, ended)
    market.fail(market.day > terms.last_day, Message.ENDED, day=ended)


def _rounded(market: Market, prices: Prices) -> Prices:
    """Round each value to a price, unless its pricer had it exactly."""
    market.fail(~(np.abs(prices.value) < MAX_PRICE), Message.NOT_A_NUMBER)
    prices.set(prices.rule == 0, rule=PriceRule.MODEL.number)
    is_modelled = prices.rule == PriceRule.MODEL.number
    market.fail(
        is_modelled & ~market.book.lists(PriceRule.MODEL, market.terms.product),
        Message.NO_MODEL_LISTED,
    )
    price_e8 = np.where(
        market.is_priceable, first_known(prices.price_e8, round_e8(prices.value)), NULL
    )
    return prices.copy(price_e8=market.step_e8("Rounded at 8 decimals", price_e8))


def _finished(market: Market, prices: Prices) -> Prices:
    """Work out the columns that follow from the price, and drop those of the cells with none."""
    prices.clear(~market.is_priceable, _ONLY_WITH_A_PRICE)
    prices.assign(
        **{name: prices.filled[name].round(10) for name in _ROUNDED if name in prices.filled}
    )
    if "model_value" in prices.filled:
        is_applied = prices.model_value == prices.value
        prices.model_price_e8 = np.where(is_applied, prices.price_e8, round_e8(prices.model_value))
    prices.unit_value_e8 = prices.price_e8
    if market.terms.is_margined[0] and market.detail == Detail.MARGIN:
        margin_e8 = round_e8((prices.value - prices.previous_value) * prices.point_value)
        prices.assign(
            notional_e8=round_e8(prices.value * prices.point_value),
            previous_price_e8=round_e8(prices.previous_value),
        )
        market.report(
            Severity.NO_MARGIN,
            (margin_e8 == NULL) | (prices.notional_e8 == NULL),
            Message.CONTRACT_TOO_LARGE,
        )
        prices.unit_value_e8 = np.where(market.severity < Severity.NO_MARGIN, margin_e8, NULL)
        market.note("Previous settlement, carried to the day", prices.previous_value)
        market.note("Value of a point, in reais", prices.point_value)
        label = "Margin of one contract: the difference times that, rounded at 8 decimals"
        market.note(label, market.trace and scaled(margin_e8[0], 8), prices.unit_value_e8 != NULL)
    return prices
