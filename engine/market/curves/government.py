"""The government's zero curves, and the coupons that differ from them by its spread."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lastro.arrays import Days, Floats, Ints, Mask
from lastro.arrays.groups import Groups, order_by
from lastro.kernels.bootstrap import Ladders, bootstrap
from lastro.kernels.conventions import BUSINESS_252
from lastro.kernels.interpolation import LINEAR, Knots, Method, interpolate
from lastro.kernels.runtime import frozen
from lastro.market.curves.curve import Curve, Vertices, method_of
from lastro.market.curves.inputs import CurveInputs, QuotedBonds
from lastro.memo import remembered
from lastro.messages import Message
from lastro.products.curves import CURVE_OF_INDEX

if TYPE_CHECKING:
    from lastro.market.curves.selection import Curves


class _Flows(NamedTuple):
    """Bonds' flows, by `slot`, then by the bond's `term`, then by `day`."""

    slot: Ints
    term: Floats
    day: Days
    years: Floats
    amount: Floats
    price: Floats

    def at(self, rows: Ints | Mask) -> "_Flows":
        return _Flows(*(column[rows] for column in self))


def bootstrapped(inputs: CurveInputs, index: str) -> Vertices:
    """Put a vertex at each bond's maturity, such that the curve gives the bond its price."""
    flows = _flows(inputs, index)
    if not len(flows.slot):
        return Vertices.concat()
    method = method_of(CURVE_OF_INDEX[index], inputs.policy)
    if inputs.policy.curves.bootstrap == "zero_rates" or index == "SELIC":
        vertices = _solve(inputs, flows, method)[0]
    else:
        # With nothing at all to build the index's own curve from, the bonds alone serve.
        base = inputs.curves.without(index, "NTN-B" if index == "IPCA" else "NTN-C")
        alone = base.has_no_source[flows.slot]
        plain = _solve(inputs, flows.at(alone), method)[0]
        vertices = Vertices.concat(plain, _over(inputs, base, flows.at(~alone), method))
    inputs.fail(vertices.slot, np.isnan(vertices.log), Message.BOOTSTRAP_FAILS)
    return vertices


def net_of_government_spread(inputs: CurveInputs) -> Vertices:
    """Give the IPCA coupon as NTN-B * pré / fixed-rate bonds (Santander 4.4)."""
    return _shifted(inputs, "GOV-IPCA", "PRE", "GOV-PRE")


def plus_government_spread(inputs: CurveInputs) -> Vertices:
    """Give the TDA's curve as TR coupon * fixed-rate bonds / pré (Santander 4.11)."""
    return _shifted(inputs, "TR", "GOV-PRE", "PRE")


def of_ntn_c(inputs: CurveInputs) -> Vertices:
    """Give the IGP-M coupon as the NTN-C's own curve (Cyrnel 3.2.3)."""
    bonds = _quoted_bonds(inputs.curves)
    quoted_on = bonds.today[inputs.book.terms.of(bonds.id).index == "IGPM"]
    if not len(quoted_on):
        return Vertices.concat()
    return inputs.needs(inputs.curves.get("GOV-IGPM"), inputs.dates.slot[quoted_on]).vertices


@remembered
def _quoted_bonds(curves: "Curves") -> QuotedBonds:
    return curves.data.quoted_bonds(curves.data, curves.dates.days)


def _flows(inputs: CurveInputs, index: str) -> _Flows:
    """List the quoted bonds of one index, with their flows.

    Where an LTN and an NTN-F mature together, no curve fits both, and the LTN is kept.
    """
    bonds = _quoted_bonds(inputs.curves)
    ours = inputs.book.terms.of(bonds.id).index == index
    ids, today, day, amount, price = (column[ours] for column in bonds)
    slot = inputs.dates.slot[today]
    inputs.fail(slot, np.isnan(price), Message.BOND_GIVES_NO_YIELD, name=inputs.names(ids))
    inputs.uses(ids, slot)
    terms = inputs.book.terms.of(ids)
    years = inputs.dates.years(BUSINESS_252, slot, day)
    each = Groups(ids, slot)
    term = years[each.last][each.of_row]
    order = order_by(slot, term, terms.product.codes, terms.maturity, day)
    same_term = Groups(slot[order], term[order])
    kept = order[ids[order] == ids[order][same_term.first][same_term.of_row]]
    return _Flows(slot, term, day, years, amount, price).at(kept[inputs.gap[slot[kept]] == 0])


def _solve(inputs: CurveInputs, flows: _Flows, method: Method) -> tuple[Vertices, Knots]:
    bonds = Groups(flows.slot, flows.term)
    last = flows.at(bonds.last)
    counts = np.bincount(last.slot, minlength=len(inputs.dates))
    ladders = Ladders(
        bonds=frozen(np.append(0, counts).cumsum(), np.int64),
        prices=frozen(last.price, np.float64),
        flows=frozen(np.append(bonds.first, len(flows.slot)), np.int64),
        years=frozen(flows.years, np.float64),
        amounts=frozen(flows.amount, np.float64),
    )
    logs = bootstrap(ladders, method)
    knots = Knots(ladders.bonds, frozen(last.term, np.float64), frozen(logs, np.float64))
    return Vertices(last.slot, last.day, logs), knots


def _over(inputs: CurveInputs, base: Curve, flows: _Flows, method: Method) -> Vertices:
    """Solve for a spread over a curve, flat to the first bond and then linear (Santander, annex I).

    The sum of the two gets a vertex at every flow, so that it keeps the prices.
    """
    flows = flows.at(inputs.needs(base, flows.slot).exists[flows.slot])
    logs = base.logs(flows.slot, flows.day)
    method = method._replace(interpolation=LINEAR)
    _, spreads = _solve(inputs, flows._replace(amount=flows.amount * np.exp(-logs)), method)
    spread = interpolate(spreads, method, flows.slot, flows.years)
    return Vertices(flows.slot, flows.day, logs + spread)


def _shifted(inputs: CurveInputs, name: str, times: str, over: str) -> Vertices:
    """Multiply a curve by one and divide it by another, with a vertex wherever any of them has."""
    if not inputs.curves.get(name).exists.any():
        return Vertices.concat()
    curves = [inputs.curves.get(each) for each in (name, times, over)]
    points = Vertices.concat(*(curve.vertices for curve in curves))
    slot, day, _ = points.at(curves[0].exists[points.slot])
    order = order_by(slot, day)
    slot, day = slot[order], day[order]
    first, second, third = (inputs.needs(curve, slot).logs(slot, day) for curve in curves)
    return Vertices(slot, day, first + second - third)
