"""A leg on a date: what it has accrued, and what it is expected to pay from then on."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lastro.kernels.accrual import compounded
from lastro.kernels.conventions import log_growth, years_between
from lastro.kernels.digits import truncate
from lastro.kernels.elementary import exp, log1p_small
from lastro.kernels.legs import (
    BY_PERIODS,
    DAILY,
    FIXED,
    FLOWS,
    INDEXED_FIRST,
    TERM,
    Flows,
    Legs,
    Paths,
    grown,
    interest_on,
    paid,
    repayment,
    with_daily_rate,
)
from lastro.kernels.runtime import Floats, Indices, Ints, frozen, helper, inline, kernel, unsigned

LOG, YEARS, RATE, DAILY_RATE = range(4)
"""The rows of `CurveValues.points`: log growth, term, zero rate, and rate a business day."""


class Model(NamedTuple):
    """All that does not depend on the date."""

    legs: Legs
    flows: Flows
    paths: Paths
    sums: Floats


class CurveValues(NamedTuple):
    """Curves evaluated beforehand on every pay day, so that a discount factor is a look-up.

    One curve on one date is known by its first point. Its point for the pay day numbered n is
    `n * dates` further on, which keeps the dates of one pay day together in memory.
    """

    points: Floats
    pay_day: NDArray[np.uint16]
    """By flow: the number of its pay day."""
    dates: int


class Rows(NamedTuple):
    """Legs on dates within their lives."""

    leg: Indices
    day: Indices
    ordinal: Indices
    following: Indices
    """The first flow after the date, or -1 to skip the row."""
    index_factor: Floats
    fixing: Floats
    """The term rate that was set for the current period."""


class Accrued(NamedTuple):
    """One entry a row."""

    vna: Floats
    par: Floats
    year_fraction: Floats
    accrued_cdi_factor: Floats
    """The daily rate's growth in the current period so far."""


class Payments(NamedTuple):
    """Row r is to receive entries `offsets[r]` to `offsets[r + 1]`, one for each flow left.

    Amounts are in millionths.
    """

    offsets: Ints
    interest: Floats
    principal: Floats


def following_flows(model: Model, leg: ArrayLike, day: ArrayLike) -> Indices:
    """Find each leg's first flow after the day. It is -1 for leg -1, and outside the leg's life."""
    legs, days = frozen(leg, np.int32), frozen(day, np.int32)
    following = np.full(len(legs), -1, np.int32)
    _locate(model.legs.offsets, model.flows.day, legs, days, following)
    return following


def accrue(model: Model, rows: Rows) -> Accrued:
    """Work out each row's balance and par. All are NaN on a skipped row."""
    accrued = Accrued(*np.full((4, len(rows.leg)), np.nan))
    _accrue(model, rows, accrued)
    return accrued


def project(
    model: Model, curves: CurveValues, rows: Rows, accrued_cdi_factor: Floats, projection: Indices
) -> Payments:
    """Work out the expected payments. A floating rate is read off each row's `projection` curve."""
    counts = np.where(rows.following < 0, 0, model.legs.offsets[rows.leg + 1] - rows.following)
    offsets = np.append(0, counts).cumsum()
    payments = Payments(offsets, np.empty(offsets[-1]), np.empty(offsets[-1]))
    _project(
        model,
        curves,
        rows,
        frozen(accrued_cdi_factor, np.float64),
        frozen(projection, np.int32),
        payments,
    )
    return payments


def flows_of(rows: Rows, payments: Payments) -> tuple[Ints, Ints]:
    """Give the row and the flow of each payment."""
    row = np.repeat(np.arange(len(rows.leg)), np.diff(payments.offsets))
    return row, rows.following[row] + np.arange(len(row)) - payments.offsets[row]


@inline
def curve_value(curves: CurveValues, curve: int, flow: int, figure: int) -> float:
    """Read one of the values that a curve has on a flow's pay day."""
    point = curve + np.int64(curves.pay_day[unsigned(flow)]) * curves.dates
    return float(curves.points[figure, unsigned(point)])  # type: ignore[arg-type, index]


@kernel("schedule look-ups", allocates=False)
def _locate(offsets: Ints, days: Indices, leg: Indices, day: Indices, following: Indices) -> None:
    for row in range(len(leg)):
        if leg[row] < 0:
            continue
        low, high = offsets[leg[row]], offsets[leg[row] + 1] - 1
        if days[low] <= day[row] < days[high]:
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if days[middle] <= day[row] else (low, middle)
            following[row] = high


@kernel("accrued interest", allocates=False)
def _accrue(model: Model, rows: Rows, accrued: Accrued) -> None:
    legs, flows, paths, sums = model
    known_for, log_a_year = -1, 0.0
    for row, flow in enumerate(rows.following):
        if flow < 0:
            continue
        leg, last, opened = rows.leg[row], flow - 1, paths.opened[flow]
        day_count, rounding = legs.day_count[leg], legs.rounding[leg]
        start, business_days = flows.day[last], rows.ordinal[row] - flows.ordinal[last]
        if day_count == BY_PERIODS:
            years = flows.years[flow] * (rows.day[row] - start) / (flows.day[flow] - start)
        else:
            years = years_between(day_count, start, rows.day[row], business_days)
        year_fraction = paths.year_fraction[last] + years

        so_far = 1.0 if opened == last else paths.growth[last]
        if flow != known_for:
            known_for, log_a_year = flow, log_growth(flows.rate[flow], legs.times_a_year[leg], 1.0)
        growth = grown(so_far, flows.rate[flow], log_a_year, legs.times_a_year[leg], years)
        daily = 1.0
        if legs.follows[leg] == DAILY:
            first, stop = flows.ordinal[opened], rows.ordinal[row]
            daily = compounded(
                sums, legs.share[leg], legs.sums_row[leg] + first, legs.sums_row[leg] + stop
            )
        elif legs.follows[leg] == TERM:
            growth += rows.fixing[row] * (year_fraction - paths.year_fraction[opened])
        factor = with_daily_rate(growth, daily, rounding)

        vna = paths.balance[last] * rows.index_factor[row]
        vna = truncate(vna) if rounding >= FLOWS else vna
        accrued.vna[row], accrued.par[row] = vna, vna * factor
        # CDI's part is taken from the whole factor, so that it carries that factor's rounding.
        accrued.year_fraction[row], accrued.accrued_cdi_factor[row] = year_fraction, factor / growth


@kernel("cash flows", allocates=False)
def _project(
    model: Model,
    curves: CurveValues,
    rows: Rows,
    accrued_cdi_factor: Floats,
    projection: Indices,
    payments: Payments,
) -> None:
    """Fill in each row's payments.

    A floating or irregular leg's `interest` first holds its factors, and then money.
    """
    legs, flows, paths, _ = model
    offsets, interest, principal = payments
    for row, first in enumerate(rows.following):
        if first < 0:
            continue
        leg, out, count = rows.leg[row], offsets[row], offsets[row + 1] - offsets[row]
        follows, rounding, share = legs.follows[leg], legs.rounding[leg], legs.share[leg]
        irregular, index_factor = legs.irregular[leg], rows.index_factor[row]

        if follows != FIXED:
            curve, current = projection[row], paths.opened[first]
            at_opening, earned = 0.0, accrued_cdi_factor[row]
            for n in range(count):
                flow, at = unsigned(first + n), unsigned(out + n)
                factor, log = paths.growth[flow], curve_value(curves, curve, flow, LOG)
                if share != 1:
                    daily = curve_value(curves, curve, flow, DAILY_RATE)
                    log = log1p_small(daily * share) * (flows.ordinal[flow] - rows.ordinal[row])
                if follows == DAILY:
                    factor *= earned * exp(log - at_opening)
                elif paths.opened[flow] == current:
                    factor += rows.fixing[row] * (
                        paths.year_fraction[flow] - paths.year_fraction[current]
                    )
                else:
                    factor += math.expm1(log - at_opening)
                if flows.closes[flow]:
                    at_opening, earned = log, 1.0
                interest[at] = factor
        if irregular:
            _walk(model, leg, first, index_factor, interest[out:], principal[out:])
            continue

        for n in range(count):
            flow, at = unsigned(first + n), unsigned(out + n)
            due, repaid = paths.interest[flow], paths.principal[flow]
            if follows != FIXED:
                earning = paths.balance[unsigned(first + n - 1)] if flows.closes[flow] else repaid
                due = interest_on(earning, interest[at], rounding)
            interest[at] = paid(due * index_factor, rounding)
            principal[at] = paid(repaid * index_factor, rounding)


@helper
def _walk(
    model: Model, leg: int, first: int, index_factor: float, interest: Floats, principal: Floats
) -> None:
    """Work out an irregular leg's payments, carrying its balance from flow to flow."""
    legs, flows, paths, _ = model
    rounding, balance, not_called = legs.rounding[leg], paths.balance[first - 1], 1.0
    if rounding == INDEXED_FIRST:
        balance, index_factor = truncate(balance * index_factor), 1.0
    for at, flow in enumerate(range(first, legs.offsets[leg + 1])):
        factor = paths.growth[flow] if legs.follows[leg] == FIXED else interest[at]
        due = interest_on(balance, factor, rounding) if flows.closes[flow] else 0.0
        balance += due * flows.capitalised[flow]
        due *= 1 - flows.capitalised[flow]
        repaid, balance = repayment(balance, flows.repaid[flow], rounding)
        repaid += balance * flows.called[flow]
        if not flows.closes[flow]:
            due = interest_on(repaid, factor, rounding)
        interest[at] = paid(not_called * due * index_factor, rounding)
        principal[at] = paid(not_called * repaid * index_factor, rounding)
        not_called *= 1 - flows.called[flow]
