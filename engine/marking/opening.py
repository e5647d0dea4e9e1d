"""Prices at the opening, which take nothing from the day's own market."""

from collections.abc import Callable

import numpy as np

from lastro.arrays import NULL, Days, Ints, Mask, coalesce, is_among, is_known
from lastro.arrays.groups import Groups, SortedIndex
from lastro.exact.amounts import E8, in_reais, round_e8, sum_of_products, times_ratio
from lastro.findings import has_code
from lastro.instruments.components import components_of
from lastro.kernels.accrual import DAILY_UNITS
from lastro.market.daily import overnight_growth
from lastro.market.data import MarketData, at_opening
from lastro.market.lookups import Market
from lastro.market.prices import Prices
from lastro.market.trace import Trace, scaled
from lastro.marking.committee import less_provision
from lastro.marking.grid import Grid
from lastro.marking.rules.conversions import at_their_rates
from lastro.messages import Message
from lastro.pricers.families import by_family, price_at
from lastro.pricers.futures.carry import carried
from lastro.pricers.interface import Payments
from lastro.products.groups import GROUPS
from lastro.schemas.codes import Code
from lastro.schemas.vocabulary import Method

_OF_THE_CLOSE = (
    *("model_price_e8", "published_price_e8", "previous_price_e8", "accrued_interest_e8"),
    *("par_e8", "vna_e8"),
)
_OF_A_MODEL = (
    *_OF_THE_CLOSE,
    "rate_pct",
    "rate_kind",
    "index_pct",
    "duration_days",
    "method",
    "curve",
)
_NO_OPENING = (Code.MATURED, Code.NOT_ISSUED, Code.IN_DEFAULT, Code.UNKNOWN_INSTRUMENT)


class Opener:
    """Moves the `closing` prices of the business day before on to each day's opening."""

    def __init__(
        self, data: MarketData, closing: Callable[[Ints, Days], Prices], paid: Payments
    ) -> None:
        self._data, self._closing, self._paid = at_opening(data), closing, paid

    def price_grid(self, ids: Ints) -> Grid:
        """Price some instruments on every day of the block but the first."""
        return Grid(self._data.book, ids, self._data.days[1:]).fill(self.price)

    def price(self, ids: Ints, day: Days, trace: Trace | None = None) -> Prices:
        """Price cells of one family.

        What the committee decides on a day counts at once, and what is issued on it has no close.
        Those, and cash, open at the day's own price.
        """
        market = Market(self._data, ids, day, trace=trace)
        today, before = self._closing(ids, day), self._closing(ids, market.day_before)
        as_it_is = is_among(today.method, [Method.DECIDED.number, Method.CASH.number])
        as_it_is |= has_code(today.finding, *_NO_OPENING) | has_code(
            before.finding, Code.NOT_ISSUED
        )
        prices = today.copy()
        market.step_e8(
            "The day's own price, as it is cash, new, or the committee's", today.price_e8, as_it_is
        )
        if len(rows := np.flatnonzero(~as_it_is)):
            prices.put(rows, self._moved_on(market[rows], before[rows], today[rows]))
        is_priced = prices.price_e8 != NULL
        prices.clear(~is_priced, ["method"])
        return prices.copy(
            unit_value_e8=np.where(market.terms.is_margined & is_priced, 0, prices.price_e8)
        )

    def _moved_on(self, market: Market, before: Prices, today: Prices) -> Prices:
        terms, prices = market.terms, _from_the_close(market, before)
        is_priced, accrues = prices.price_e8 != NULL, prices.method == Method.ACCRUAL.number
        at_rates = terms.is_fixed_income & is_priced
        by_cdi = np.zeros(len(market), bool)
        if market.policy.funds.opening == "cdi":
            by_cdi = (at_rates & ~accrues) | (terms.product.is_in(GROUPS["funds"]) & is_priced)
        is_sum = is_priced & (prices.method == Method.SUM.number) & ~terms.is_margined
        label = "Its close of {day}, before any provision"
        market.step_e8(
            label, prices.price_e8, ~(at_rates & ~by_cdi) & ~is_sum, day=market.day_before
        )
        for where, step in (
            (by_cdi, self._by_cdi),
            (at_rates & ~by_cdi, _at_same_rates),
            (is_priced & ~terms.is_fixed_income & ~is_sum, _adjusted),
            (is_sum, self._summed),
        ):
            if len(rows := np.flatnonzero(where)):
                prices.put(rows, step(market[rows], prices[rows]))

        before_provision_e8 = np.where(market.is_priceable, prices.price_e8, NULL)
        is_provisioned = is_known(today.provision_pct) & (before_provision_e8 != NULL)
        market.warn(
            is_provisioned, Message.AS_DECIDED, note=market.book.texts.labels(today.decision_note)
        )
        return prices.copy(
            price_before_provision_e8=before_provision_e8,
            price_e8=less_provision(market, before_provision_e8, today.provision_pct),
            provision_pct=today.provision_pct,
            decision_note=today.decision_note,
            finding=market.finding,
        )

    def _by_cdi(self, market: Market, prices: Prices) -> Prices:
        """Grow the close by a day of CDI, less the day's payment. T6; T8 for a quota or leg."""
        paid = self._paid
        each = Groups(paid.id, paid.day)
        totals = Payments(
            len(each),
            amount_e8=each.sum(paid.amount_e8 * (paid.amount_e8 != NULL)),
            finding=paid.at(each.first_where(paid.amount_e8 == NULL)).finding,
        )
        due = totals.at(
            SortedIndex(paid.id[each.first], paid.day[each.first]).at(market.id, market.day)
        )
        grown_e8 = times_ratio(
            prices.price_e8, overnight_growth(market.book, market.day), DAILY_UNITS
        )
        step = np.where(
            market.terms.is_fixed_income & ~market.book.is_part_of_a_contract()[market.id], 100, 1
        )
        price_e8 = grown_e8 // step * step - due.amount_e8 * (due.amount_e8 != NULL)
        market.fail(due.finding != 0, Message.OPENING_PAYMENT_NOT_KNOWN, cause=due.finding)
        market.fail(grown_e8 == NULL, Message.NO_CDI_FOR_OPENING)
        market.fail(price_e8 < 0, Message.PAYS_MORE_THAN_ITS_CLOSE)
        return prices.copy(
            price_e8=market.step_e8("With a day's CDI, less what it paid on the day", price_e8)
        )

    def _summed(self, market: Market, prices: Prices) -> Prices:
        """Add up the components' own opening prices."""
        listed = components_of(market.book)
        owner, line = listed.of(market.id)
        component = listed.component[line]
        day = market.day[owner]
        quantity = listed.quantity.at(line)
        families = by_family(market.terms.of(component).family)
        parts = Prices.placed(
            len(line), [(at, self.price(component[at], day[at])) for _, at in families]
        )
        each, name = Groups(owner), market.terms.of(component).name
        lacking = each.first_where(parts.price_e8 == NULL)
        market.fail(
            lacking >= 0,
            Message.COMPONENT_HAS_NO_OPENING,
            name=name[lacking],
            cause=parts.finding[lacking],
        )
        if market.trace and market.is_priceable[0]:
            for row, price_e8 in enumerate(parts.price_e8):
                count = scaled(quantity.whole[row] * E8 + quantity.fraction[row], 8)
                price = scaled(price_e8, 8)
                market.step(
                    "{count} of {name}, opening at {price}",
                    market.trace.total + count * price,
                    count=count,
                    name=name.name_at(row),
                    price=price,
                )
        total_e8 = sum_of_products(*quantity, parts.price_e8, each)
        return prices.copy(price_e8=market.step_e8("Truncated at 8 decimals", total_e8))


def _from_the_close(market: Market, before: Prices) -> Prices:
    """Take the last close, with what was wrong with it. That day's margin does not count."""
    is_priced = before.price_before_provision_e8 != NULL
    about = {"day": market.day_before, "cause": before.finding}
    market.note(
        "Its close of {day}, which lastro explain traces on that date",
        in_reais(before.price_e8),
        day=market.day_before,
    )
    market.warn(
        is_priced & (before.finding != 0) & (before.unit_value_e8 != NULL),
        Message.OPENS_FROM_DOUBTFUL_CLOSE,
        **about,
    )
    market.fail(~is_priced, Message.OPENS_FROM_MISSING_CLOSE, **about)
    prices = before.select(*(name for name in before.filled if name not in _OF_THE_CLOSE))
    keeps_method = is_among(before.method, [Method.ACCRUAL.number, Method.SUM.number])
    return prices.copy(
        price_e8=before.price_before_provision_e8,
        method=np.where(keeps_method, before.method, Method.CARRIED.number),
    )


def _at_same_rates(market: Market, prices: Prices) -> Prices:
    """Price at the closing rate and curves, a day nearer to each flow, with the day's VNA."""
    marks, at_par = at_their_rates(prices), prices.method == Method.ACCRUAL.number
    marks.clear(at_par, ["rate_pct", "rate_kind", "index_pct"])
    market.fail(
        np.isnan(prices.rate_pct) & (prices.curve == 0) & ~at_par, Message.CLOSE_HAS_NO_RATE
    )
    market.note("How it opens", "at its closing rate and on the closing curves, a day later")
    moved = prices.copy()
    moved.put(np.arange(len(prices)), price_at(market, marks), ["price_e8", *_OF_A_MODEL])
    return moved


def _adjusted(market: Market, prices: Prices) -> Prices:
    """Adjust a share for the day's corporate actions; carry a future's PU if policy says so."""
    paid, shares = market.corporate_actions(market.id, market.day_before)
    adjusted_e8 = round_e8(
        (in_reais(prices.price_e8) - coalesce(prices.fx_rate, 1.0) * paid) / shares
    )
    price_e8 = np.where((paid != 0) | (shares != 1), adjusted_e8, prices.price_e8)
    is_carried: Mask = market.terms.overnight.is_known & (
        market.policy.funds.opening_futures == "carried"
    )
    if len(rows := np.flatnonzero(is_carried)):
        some = market[rows]
        price_e8[rows] = round_e8(
            carried(some.terms, some, in_reais(price_e8[rows]), some.day_before)
        )
    return prices.copy(
        price_e8=market.step_e8("With a day's carry, or its corporate actions", price_e8)
    )
