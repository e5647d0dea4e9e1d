"""What papers pay: the flows that fall due, and those that are expected."""

from typing import NamedTuple

import numpy as np

from lastro.arrays import Days, Floats, Ints, coalesce, distinct, only
from lastro.exact.amounts import E8, MILLION, scaled_up, whole
from lastro.kernels.projection import CurveValues, flows_of, project
from lastro.kernels.runtime import frozen
from lastro.market.data import MarketData
from lastro.market.lookups import Market
from lastro.market.prices import Marks
from lastro.memo import remembered
from lastro.pricers.interface import Payments
from lastro.pricers.papers.accrual import accrual, require_outstanding
from lastro.pricers.papers.curve_values import CurveWindow
from lastro.pricers.papers.model import PaperModel, contractual_model, priced_model
from lastro.schemas.vocabulary import PaymentKind


class ExpectedFlows(NamedTuple):
    """One entry for each payment to come, in the paper's currency and at the day's VNA."""

    row: Ints
    day: Days
    business_days: Ints
    interest: Floats
    principal: Floats


def expected_flows(
    market: Market, mark: Marks, model: PaperModel, curves: CurveWindow
) -> ExpectedFlows:
    """List the payments that each cell's price is the present value of."""
    require_outstanding(market.terms, market)
    accrued = accrual(market.terms, market, model, mark.index_factor)
    projection = curves.locate(market, market.terms.projection_curve)
    rows = accrued.of_priceable(market)
    payments = project(
        model.kernel, curves.values, rows, accrued.accrued.accrued_cdi_factor, projection
    )
    (row, flow), (_, interest, principal) = flows_of(rows, payments), payments
    business_days = model.kernel.flows.ordinal[flow] - rows.ordinal[row]
    columns = (
        row,
        model.kernel.flows.day[flow],
        business_days,
        interest / MILLION,
        principal / MILLION,
    )
    return ExpectedFlows._make(column[(interest != 0) | (principal != 0)] for column in columns)


@remembered
def paid_flows(data: MarketData) -> Payments:
    """List what each paper pays by its contract. A call or a repricing pays nothing here.

    A flow is paid on the first business day from its own.
    """
    book, calendar, found = data.book, data.book.calendar, [Payments(0)]
    span = np.arange(calendar.day_before(data.days[:1])[0] + 1, data.days[-1] + 1)
    for edition in distinct(calendar.edition[span])[0].tolist():
        days = span[calendar.edition[span] == edition]
        priced = priced_model(book, edition)
        contractual = contractual_model(book, edition)
        paid = _paid(data, priced, days[0], days[-1])
        found.append(paid if contractual is None else paid[contractual.leg_of[paid.id] < 0])
        if contractual:
            found.append(_paid(data, contractual, days[0], days[-1]))
    summed = Payments.concat(found).summed()
    return summed[summed.amount_e8 != 0]


def _paid(data: MarketData, model: PaperModel, first: int, last: int) -> Payments:
    legs, flows, _, _ = model.kernel
    flow = np.flatnonzero((flows.day >= first) & (flows.day <= last))
    leg = np.searchsorted(legs.offsets, flow, "right") - 1
    ids = np.flatnonzero(model.leg_of >= 0)[leg]
    is_due = flows.day[flow] > data.book.terms.start[ids]
    flow, leg, market = (
        flow[is_due],
        leg[is_due],
        Market(data, ids[is_due], flows.day[flow[is_due]]),
    )
    paper, paid_on = market.terms, market.calendar.first_open(market.day)
    fx_rate = coalesce(market.on(paid_on).exchange_rate(paper.currency), 1.0)
    rows, accrued = accrual(paper, market, model, np.full(len(flow), np.nan), unpaid=True)
    # On its own day a flow has nothing left to project, so a curve of zeros serves.
    every_day = frozen(np.zeros(len(flows.day), np.uint16), np.uint16)
    zeros = CurveValues(frozen(np.zeros((1, 4)), np.float64), every_day, 0)
    offsets, interest, principal = project(
        model.kernel, zeros, rows, accrued.accrued_cdi_factor, np.zeros_like(leg)
    )

    def in_reais(millionths: Floats) -> Ints:
        reais = (
            only(market.is_priceable, np.append(millionths, 0)[offsets[:-1]] * fx_rate) / MILLION
        )
        to_six = scaled_up(whole(reais * MILLION * (1 + 1e-14)), 100)
        return np.where(paper.is_leg, whole(reais * E8 * (1 + 1e-14)), to_six)

    paid = Payments(
        len(flow),
        id=paper.id,
        day=paid_on,
        finding=market.finding,
        indexation=rows.index_factor * fx_rate,
    )
    is_last = flow == legs.offsets[leg + 1] - 1
    repaid = np.where(is_last, PaymentKind.REDEMPTION.number, PaymentKind.AMORTIZATION.number)
    coupons = paid.copy(kind=PaymentKind.COUPON.number, amount_e8=in_reais(interest))
    return Payments.concat([coupons, paid.copy(kind=repaid, amount_e8=in_reais(principal))])
