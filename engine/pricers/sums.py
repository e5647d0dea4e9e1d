"""The pricer of swaps, forwards and structures, each of which is the sum of its components.

A swap is its `/receive` leg less its `/pay` leg. To receive k% a year against CDI, on a face N:

    receive = R8(N * (1 + k) ** (all its du / 252) / Z)
    pay     = R8(N * CDI accrued so far * (1 + pré) ** (du / 252) / Z)
    Z       = (1 + pré) ** (du / 252) * (1 + s) ** (du / 252), with du business days left

`products/legs.py` makes the legs from its terms, and `papers/pricing.py` prices them. The
counterparty's spread s is the swap's `spread_pct`, or a rate quoted for it, which
`market/quotes.py` hands to both legs. So the sum itself takes no mark.
"""

import numpy as np

from lastro.arrays import NULL, Ints, is_known, marked
from lastro.arrays.groups import Groups
from lastro.exact.amounts import in_reais, sum_of_products
from lastro.exact.rounding import CONTEXT
from lastro.instruments.components import components_of
from lastro.instruments.terms import Terms
from lastro.market.data import MarketData
from lastro.market.lookups import Market
from lastro.market.prices import Marks, Prices
from lastro.market.trace import scaled
from lastro.messages import Message
from lastro.pricers.interface import MarkedBy, Payments, Pricer
from lastro.pricers.papers.payments import paid_flows
from lastro.products.catalogue import Family
from lastro.products.legs import WITH_LEGS
from lastro.schemas.vocabulary import Method, PaymentKind
from lastro.text import as_text

_LOPSIDED = 10


class Sums(Pricer):
    """price = T8(sum of quantity * the component's price), in exact arithmetic

    A sum takes the most severe finding among its components, the first of them by name.
    """

    marked_by = MarkedBy.OWN_QUOTE

    def price(self, contract: Terms, market: Market, mark: Marks) -> Prices:
        listed = components_of(market.book)
        market.fail(np.diff(listed.offsets)[contract.id] == 0, Message.NO_COMPONENTS)
        rows = np.flatnonzero(market.is_priceable)
        owner, line = listed.of(contract.id[rows])
        cells, component, quantity = rows[owner], listed.component[line], listed.quantity.at(line)
        scenario = None if market.scenario is None else market.scenario[cells]
        parts = market.fresh(contract.id[cells], market.day[cells], scenario)
        price_e8, terms = parts.depend_on(component).price_e8, contract.of(component)
        parts.fail(terms.is_margined, Message.COMPONENT_IS_A_FUTURE, name=terms.name)

        each = Groups(owner)
        worst = each.first_where(parts.severity == each.max(parts.severity)[each.of_row])
        market[rows].adopt(parts.finding[worst], parts.severity[worst])
        size = np.abs(quantity.as_floats() * in_reais(price_e8))
        largest = each.max(size)
        is_lopsided = is_known(contract.strike[rows]) & (largest > _LOPSIDED * each.min(size))
        market[rows].warn(is_lopsided, Message.LOPSIDED_LEGS, times=_LOPSIDED)
        total = sum_of_products(*quantity, price_e8, each)
        if market.trace:
            _record(market, terms, quantity.whole * 10**8 + quantity.fraction, price_e8, total)
        found = Prices(len(rows), price_e8=total, value=in_reais(total), largest_component=largest)
        return Prices.placed(len(contract), [(rows, found)]).copy(method=Method.SUM.number)

    def payments(self, contract: Terms, data: MarketData) -> Payments:
        """List the net of each contract's legs. What a price leg pays is not known."""
        book, listed = data.book, components_of(data.book)
        contract = contract[contract.product.is_in(WITH_LEGS)]
        owner, line = listed.of(contract.id)
        leg, of_leg = listed.component[line], np.zeros(book.size, np.int64)
        of_leg[leg] = np.arange(len(leg))
        paid = paid_flows(data) if book.papers else Payments(0)
        paid = paid[marked(leg, book.size)[paid.id]]
        signed = paid.amount_e8 * listed.quantity.whole[line[of_leg[paid.id]]]
        paid = paid.copy(
            id=contract.id[owner[of_leg[paid.id]]],
            amount_e8=np.where(paid.amount_e8 == NULL, NULL, signed),
        )

        by_price = contract[owner[contract.of(leg).is_of(Family.PRICE_LEG)]]
        day = book.calendar.first_open(by_price.maturity)
        is_due = (day >= data.days[0]) & (day <= data.days[-1])
        why = data.findings.add(Message.SETTLEMENT_NOT_KNOWN, int(is_due.sum()))
        unknown = Payments(len(why), id=by_price.id[is_due], day=day[is_due], finding=why)
        return Payments.concat([paid, unknown]).copy(kind=PaymentKind.SETTLEMENT.number).summed()


def _record(
    market: Market, component: Terms, quantity_e8: Ints, price_e8: Ints, total_e8: Ints
) -> None:
    if not market.trace:
        return
    market.reads("component", "components", instrument=market.terms.name)
    market.trace.related += component.id[::-1].tolist()
    if len(total_e8) and market.is_priceable[0]:
        for row in reversed(range(len(component))):
            quantity, price = scaled(quantity_e8[row], 8), scaled(price_e8[row], 8)
            label = f"{as_text(quantity)} of {component.name.name_at(row)}, at {as_text(price)}"
            market.trace.add(label, CONTEXT.multiply(quantity, price))
        market.step_e8("Truncated at 8 decimals", total_e8)
