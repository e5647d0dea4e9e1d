"""Federal bonds from rate to price, and from price to rate.

    total = truncated sum of each rounded flow / (1 + rate) ** (du / 252)
    PU    = total                      for LTN and NTN-F
    PU    = T6(VNA * total / 100)      for LFT, NTN-B and NTN-C, whose total is the quotation

This is the Treasury's methodology for its auctions. Rates, VNAs and PUs are whole millionths here.
"""

from typing import NamedTuple

import numpy as np

from lastro.arrays import NULL, Days, Floats, Ints, Mask, choose, only, ranges
from lastro.exact.amounts import MILLION, times_ratio, whole
from lastro.exact.discounting import discounted_sums
from lastro.instruments.terms import Terms
from lastro.kernels.cash_flows import MAX_RATE, MIN_RATE
from lastro.kernels.yields import yields
from lastro.market.lookups import Market
from lastro.market.vna import federal_vna
from lastro.messages import Message
from lastro.products.federal.catalogue import FACE, MAX_TIMES_VNA, MAX_VNA
from lastro.schemas.vocabulary import DAYS_A_YEAR


class Discounted(NamedTuple):
    """The total is null where a cell has no rate, or no sensible price at it."""

    total: Ints
    duration_days: Floats


class FlowsToCome(NamedTuple):
    """A row for each flow after each cell's day. Amounts are in units of the total's last digit."""

    row: Ints
    day: Days
    business_days: Ints
    amount: Floats

    @property
    def years(self) -> Floats:
        """The term of each flow."""
        return np.divide(self.business_days, DAYS_A_YEAR)


def require_outstanding(bond: Terms, market: Market, last_day: Days) -> None:
    """Fail the cells whose bond is not in circulation, up to a last day."""
    market.fail(bond.has_events, Message.BOND_HAS_EVENTS)
    market.fail(market.day < bond.issue_date, Message.BOND_NOT_ISSUED, day=bond.issue_date)
    market.fail(market.day > last_day, Message.MATURED, day=bond.maturity)


def require_discountable(bond: Terms, market: Market) -> None:
    """Fail the cells that have no price at any rate. A flow due on a cell's own day is paid."""
    require_outstanding(bond, market, bond.maturity - 1)
    market.fail(~market.calendar.is_open.take(market.day), Message.NOT_BUSINESS_DAY)


def is_indexed(bond: Terms) -> Mask:
    """Whether an index updates each bond's face value."""
    return bond.index != "PRE"


def vna_of(bond: Terms, market: Market, where: Mask, given_e8: Ints | None = None) -> Ints:
    """Give the VNA of some cells: the one that is given, or else the market's."""
    is_given = where & False if given_e8 is None else (given_e8 != NULL) & is_indexed(bond)
    vna = federal_vna(market, where & ~is_given)
    if given_e8 is not None and is_given.any():
        vna = np.where(is_given, given_e8 // 100, vna)
    fits = (vna >= 1) & (vna < MAX_VNA * MILLION)
    market.fail(where & ~fits, Message.BOND_OUT_OF_RANGE)
    return np.where(where & fits, vna, NULL)


def truncated_rate(rate_pct: Floats) -> Ints:
    """Give T6 of a rate in percent, in millionths.

    A float within 1e-12 of a six-decimal rate is that rate: 14.36 is not exact in binary.
    """
    millionths = rate_pct * MILLION
    return whole(millionths + np.sign(millionths) * 1e-6)


def in_percent(rate: Ints) -> Floats:
    """Give the float nearest to a rate in millionths of a percent."""
    return only(rate != NULL, rate / MILLION)


def discount(bond: Terms, market: Market, rate: Ints, where: Mask) -> Discounted:
    """Discount the flows of some cells at their rates."""
    total, duration = _sums(market, rate, where)
    at_par = choose(is_indexed(bond), MILLION, FACE * MILLION)
    is_sensible = (total >= 1) & (total <= at_par * MAX_TIMES_VNA)
    return Discounted(np.where(is_sensible, total, NULL), only(is_sensible, duration))


def unit_price(bond: Terms, total: Ints, vna: Ints) -> Ints:
    """Give the PU of a total, or null unless it is above zero."""
    price = choose(is_indexed(bond), times_fraction(vna, total, MILLION), total)
    return np.where(price > 0, price, NULL)


def times_fraction(amount: Ints, fraction: Ints, one: int) -> Ints:
    """Give `amount * fraction // one` for positive integers, without overflowing on the way."""
    ones = amount // one
    product = ones * fraction + (amount - ones * one) * fraction // one
    return np.where((amount == NULL) | (fraction == NULL), NULL, product)


def implied_rate(bond: Terms, market: Market, price_e8: Ints, vna: Ints) -> Ints:
    """Give the highest six-decimal rate whose PU is not under a price: the Treasury's rule.

    Truncation makes a whole interval of rates give one price. Where a rate with as few decimals as
    the market quotes is in it, that one is taken. Newton's method comes within a millionth, and
    the exact pricer chooses among its neighbours.
    """
    millionths = (price_e8 + 99) // 100
    least_quotation = times_ratio(-millionths, MILLION, vna.clip(1))
    target = np.where(is_indexed(bond), -least_quotation, millionths)
    where = (price_e8 != NULL) & (vna != NULL) & (target != NULL)
    flows, today = market.book.bond_flows().by_edition, market.calendar.ordinal[market.day]
    near = whole(np.floor(yields(flows, _in_kernel(market, where), today, target)))
    highest = np.full(len(market), NULL)
    for neighbour in (near - 1, near, near + 1):
        reaches = (near != NULL) & (_sums(market, neighbour, where)[0] >= target)
        highest = np.where(reaches, neighbour, highest)
    shorter = np.where(highest == NULL, NULL, highest // bond.rate_step * bond.rate_step)
    is_same = _sums(market, shorter, where)[0] == _sums(market, highest, where)[0]
    return np.where(is_same, shorter, highest)


def flows_to_come(bond: Terms, market: Market) -> FlowsToCome:
    """List the flows after each cell's day."""
    flows = market.book.bond_flows()
    first = flows.offsets[bond.id - flows.first_id]
    row, flow = ranges(first, flows.offsets[bond.id - flows.first_id + 1] - first)
    to_come = flows.day[flow] > market.day[row]
    row, flow, today = row[to_come], flow[to_come], market.day[row[to_come]]
    days = market.calendar.business_days(today, flows.day[flow], today)
    return FlowsToCome(
        row, flows.day[flow], days, flows.by_edition.amounts[flow] / bond.divisor[row]
    )


def _in_kernel(market: Market, where: Mask) -> Ints:
    edition = market.calendar.edition.take(market.day)
    return np.where(where, market.book.bond_flows().in_kernel(market.id, edition), -1)


def _sums(market: Market, rate: Ints, where: Mask) -> tuple[Ints, Floats]:
    bonds = _in_kernel(market, where & (rate >= MIN_RATE) & (rate <= MAX_RATE))
    today = market.calendar.ordinal.take(market.day)
    return discounted_sums(market.book.bond_flows().by_edition, bonds, today, rate)
