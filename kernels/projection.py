"""A leg on a date: what it has accrued, and what it is expected to pay from then on."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lastro.kernels.accrual import compounded
from lastro.kernels.conventions import THIRTY_360, years_between
from lastro.kernels.digits import cut, cut_as_displayed, millionths, rounded
from lastro.kernels.elementary import exp, log1p_small
from lastro.kernels.legs import (
    DAILY,
    FIXED,
    FLOWS,
    INDEXED_FIRST,
    TERM,
    Flows,
    Legs,
    Paths,
    grown,
    less,
    rounds_factors,
    with_daily_rate,
)
from lastro.kernels.runtime import Floats, Indices, Ints, frozen, kernel

LOG, YEARS, RATE, DAILY_RATE = range(4)
"""The last axis of a `Grid`'s points: log growth, term, zero rate, and its rate a business day."""


class Model(NamedTuple):
    """All that does not depend on the date."""

    legs: Legs
    flows: Flows
    paths: Paths
    sums: Floats


class Grid(NamedTuple):
    """Curves evaluated beforehand: a line for each curve and date, a column for each pay day."""

    points: Floats
    column: Indices
    """By flow."""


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
    clock: Floats
    lead: Floats
    """The daily rate's growth in the current period so far."""


class Payments(NamedTuple):
    """Row r is to receive entries `offsets[r]` to `offsets[r + 1]`, one for each flow left.

    Amounts are in millionths.
    """

    offsets: Ints
    interest: Floats
    principal: Floats


def following_flows(model: Model, leg: ArrayLike, day: ArrayLike) -> Indices:
    """Each leg's first flow after the day. Leg -1 gives -1, and so does a day outside its life."""
    legs, days = frozen(leg, np.int32), frozen(day, np.int32)
    following = np.full(len(legs), -1, np.int32)
    _locate(model.legs.offsets, model.flows.day, legs, days, following)
    return following


def accrue(model: Model, rows: Rows) -> Accrued:
    """Each row's balance and par. All are NaN on a skipped row."""
    accrued = Accrued(*np.full((4, len(rows.leg)), np.nan))
    _accrue(model, rows, accrued)
    return accrued


def project(model: Model, grid: Grid, rows: Rows, lead: Floats, line: Indices) -> Payments:
    """The expected payments. A floating rate is read off each row's `line` of the grid."""
    counts = np.where(rows.following < 0, 0, model.legs.offsets[rows.leg + 1] - rows.following)
    offsets = np.append(0, counts).cumsum()
    payments = Payments(offsets, np.empty(offsets[-1]), np.empty(offsets[-1]))
    _project(model, grid, rows, frozen(lead, np.float64), frozen(line, np.int32), payments)
    return payments


@kernel("schedule look-ups")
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


@kernel("accrued interest")
def _accrue(model: Model, rows: Rows, accrued: Accrued) -> None:
    legs, flows, paths, sums = model
    for row, flow in enumerate(rows.following):
        if flow < 0:
            continue
        leg, last, opened = rows.leg[row], flow - 1, paths.opened[flow]
        day_count, rounding = legs.day_count[leg], legs.rounding[leg]
        start, business_days = flows.day[last], rows.ordinal[row] - flows.ordinal[last]
        if 0 < day_count != THIRTY_360:
            years = flows.years[flow] * (rows.day[row] - start) / (flows.day[flow] - start)
        else:
            years = years_between(day_count, start, rows.day[row], business_days)
        clock = paths.clock[last] + years

        so_far = 1.0 if opened == last else paths.growth[last]
        growth = grown(so_far, flows.rate[flow], legs.times_a_year[leg], years)
        daily = 1.0
        if legs.follows[leg] == DAILY:
            first, stop = flows.ordinal[opened], rows.ordinal[row]
            daily = compounded(
                sums, legs.share[leg], legs.sums_row[leg] + first, legs.sums_row[leg] + stop
            )
        elif legs.follows[leg] == TERM:
            growth += rows.fixing[row] * (clock - paths.clock[opened])
        factor = with_daily_rate(growth, daily, rounding)

        vna = paths.balance[last] * rows.index_factor[row]
        vna = cut(vna) if rounding >= FLOWS else vna
        accrued.vna[row], accrued.par[row] = vna, vna * factor
        accrued.clock[row], accrued.lead[row] = clock, factor / growth


@kernel("cash flows")
def _project(
    model: Model, grid: Grid, rows: Rows, lead: Floats, line: Indices, payments: Payments
) -> None:
    """Two passes over a row's flows: the interest factors, and then the money."""
    legs, flows, paths, _ = model
    points, column = grid
    offsets, interest, principal = payments
    for row, first in enumerate(rows.following):
        if first < 0:
            continue
        leg, stop = rows.leg[row], legs.offsets[rows.leg[row] + 1]
        follows, rounding, share = legs.follows[leg], legs.rounding[leg], legs.share[leg]
        shift, current = offsets[row] - first, paths.opened[first]

        at_opening, earned = 0.0, lead[row]
        for flow in range(first, stop):
            factor = paths.growth[flow]
            if follows != FIXED:
                log = points[line[row], column[flow], LOG]
                if share != 1:
                    daily = points[line[row], column[flow], DAILY_RATE]
                    log = log1p_small(daily * share) * (flows.ordinal[flow] - rows.ordinal[row])
                if follows == DAILY:
                    factor *= earned * exp(log - at_opening)
                elif paths.opened[flow] == current:
                    factor += rows.fixing[row] * (paths.clock[flow] - paths.clock[current])
                else:
                    factor += math.expm1(log - at_opening)
                if flows.closes[flow]:
                    at_opening, earned = log, 1.0
            interest[flow + shift] = rounded(factor, 1e9) if rounds_factors(rounding) else factor

        balance, index_factor = paths.balance[first - 1], rows.index_factor[row]
        if rounding == INDEXED_FIRST:
            balance, index_factor = cut(balance * index_factor), 1.0
        cuts, irregular, alive = rounding >= FLOWS, legs.irregular[leg], 1.0
        for flow in range(first, stop):
            rate, closes = interest[flow + shift] - 1, flows.closes[flow]
            # Between interest dates, only the part that is repaid brings its interest with it.
            due = balance * rate if closes else balance * flows.repaid[flow] * rate
            if irregular and flows.capitalised[flow]:
                balance += due * flows.capitalised[flow]
                due *= 1 - flows.capitalised[flow]
            if cuts:
                due = cut(due + 1e-12) if rounding == INDEXED_FIRST else cut_as_displayed(due)
            repaid = 0.0
            if flows.repaid[flow]:
                repaid = balance * flows.repaid[flow]
                repaid = cut(repaid) if cuts else repaid
                balance = less(balance, repaid) if cuts else balance - repaid
            if irregular:
                called = balance * flows.called[flow]
                due = alive * (due if closes else due + called * rate)
                repaid, alive = alive * (repaid + called), alive * (1 - flows.called[flow])
            due, repaid = due * index_factor, repaid * index_factor
            interest[flow + shift] = millionths(due) if cuts else due * 1e6
            principal[flow + shift] = millionths(repaid) if cuts else repaid * 1e6
