"""Projecting and discounting one leg on consecutive dates at once, in the processor's vectors.

    interest = balance * (growth at the contract rate * CDI expected over the period - 1)
    price    = T6(sum of (interest + principal) * index factor * exp(-log growth to the pay day))

A leg that truncates its payments takes T6 of each term of that sum.

These are the formulas of `projection.py` and `valuation.py`, step for step, so the two agree bit
for bit. Those take one date at a time and any leg. This takes the common legs 1.4 times as fast.
"""

import math

import numpy as np

from lastro.kernels.conventions import SIMPLE, log_growth
from lastro.kernels.digits import MILLION, millionths
from lastro.kernels.elementary import exp, log1p_small
from lastro.kernels.legs import DAILY, FLOWS, TERM, interest_on, paid
from lastro.kernels.projection import DAILY_RATE, LOG, YEARS, CurveValues, Model, Rows
from lastro.kernels.runtime import Floats, Indices, Mask, helper, inline, kernel, unsigned
from lastro.kernels.valuation import (
    PCT_OF_CDI,
    SPREAD,
    YIELD,
    DiscountMethod,
    Values,
    discount_factor,
)

LANES = 8
"""Dates are taken in whole vectors of so many. `CurveValues` has room to be read past its end."""
_MOST_DATES = 64

# Where each date's own figures start, in one working array. The compiler can then see that they
# do not overlap, which it must before it will use vectors.
_STARTS = range(0, 13 * _MOST_DATES, _MOST_DATES)
_ORDINAL, _YEAR_FRACTION, _INDEX_FACTOR, _SHARE, _LOG_A_YEAR = _STARTS[:5]
_EARNED, _LOG_AT_OPENING, _LOG, _INTEREST = _STARTS[5:9]
_PRICE, _UNROUNDED, _WEIGHTED, _END = _STARTS[9:]


def discount_across_dates(
    model: Model,
    curves: CurveValues,
    rows: Rows,
    accrued_cdi_factor: Floats,
    projection: Indices,
    method: DiscountMethod,
    rate: Floats,
    values: Values,
) -> Mask:
    """Put in `values` the rows that come in runs of dates, and say which those are."""
    is_done, work = np.zeros(len(rate), bool), np.zeros(_END)
    _discount_runs(
        model, curves, rows, accrued_cdi_factor, projection, method, rate, work, values, is_done
    )
    return is_done


@kernel("prices across dates", allocates=False)
def _discount_runs(
    model: Model,
    curves: CurveValues,
    rows: Rows,
    accrued_cdi_factor: Floats,
    projection: Indices,
    method: DiscountMethod,
    rate: Floats,
    work: Floats,
    values: Values,
    is_done: Mask,
) -> None:
    stop = 0
    while stop < len(rate):
        first, stop = stop, stop + 1
        if not _is_common(model, rows, method, rate, first):
            continue
        limit = min(len(rate), first + _MOST_DATES)
        while stop < limit and _continues(rows, projection, method, rate, first, stop):
            stop += 1
        if stop - first == 1:
            continue

        is_pct_of_cdi = method.kind[first] == PCT_OF_CDI
        for n, row in enumerate(range(first, stop)):
            spread = 0.0 if is_pct_of_cdi else rate[row]
            work[_LOG_A_YEAR + n] = log_growth(spread, method.times_a_year[row], 1.0)
            work[_SHARE + n] = rate[row] if is_pct_of_cdi else 1.0
            work[_ORDINAL + n] = rows.ordinal[row]
            work[_YEAR_FRACTION + n] = method.year_fraction[row]
            work[_INDEX_FACTOR + n] = rows.index_factor[row]
            work[_EARNED + n], work[_LOG_AT_OPENING + n] = accrued_cdi_factor[row], 0.0
            work[_PRICE + n] = work[_UNROUNDED + n] = work[_WEIGHTED + n] = 0.0

        dates = (stop - first + LANES - 1) // LANES * LANES
        _sum_flows(model, curves, rows, projection[first], method, first, dates, work)

        by_flow = model.legs.rounding[rows.leg[first]] >= FLOWS
        for n, row in enumerate(range(first, stop)):
            unrounded = work[_UNROUNDED + n]
            values.price[row] = work[_PRICE + n] if by_flow else millionths(unrounded / MILLION)
            values.unrounded_price[row] = unrounded
            values.duration[row] = work[_WEIGHTED + n] / unrounded - rows.ordinal[row]
            is_done[row] = True


@inline
def _is_common(model: Model, rows: Rows, method: DiscountMethod, rate: Floats, row: int) -> bool:
    """Whether a row is a regular leg, at a compounded yield, spread or percentage of CDI."""
    leg, kind = rows.leg[row], method.kind[row]
    return bool(
        rows.following[row] >= 0
        and not model.legs.irregular[leg]
        and model.legs.follows[leg] != TERM
        and kind in (YIELD, SPREAD, PCT_OF_CDI)
        and method.times_a_year[row] != SIMPLE
        and method.guaranteed[row] < 0
        and _has_plain_rate(method, rate, row)
    )


@inline
def _has_plain_rate(method: DiscountMethod, rate: Floats, row: int) -> bool:
    is_whole_cdi = method.kind[row] == PCT_OF_CDI and rate[row] == 1
    return bool(not math.isnan(rate[row]) and method.share[row] == 1 and not is_whole_cdi)


@inline
def _continues(
    rows: Rows, projection: Indices, method: DiscountMethod, rate: Floats, first: int, row: int
) -> bool:
    """Whether a row has the flows and the method of the first, on the curves of the next date."""
    later = row - first
    return bool(
        rows.following[row] == rows.following[first]
        and method.kind[row] == method.kind[first]
        and _is_later(projection, first, later)
        and _is_later(method.curve, first, later)
        and _is_later(method.credit_curve, first, later)
        and _has_plain_rate(method, rate, row)
    )


@inline
def _is_later(curve: Indices, first: int, later: int) -> bool:
    return bool(curve[first + later] == (-1 if curve[first] < 0 else curve[first] + later))


@helper
def _sum_flows(
    model: Model,
    curves: CurveValues,
    rows: Rows,
    projection: int,
    method: DiscountMethod,
    row: int,
    dates: int,
    work: Floats,
) -> None:
    """Add each flow to come to the sums of every date. Each loop over the dates is vectorized."""
    legs, flows, paths, _ = model
    leg, kind, points = rows.leg[row], method.kind[row], curves.points
    rounding, share = legs.rounding[leg], legs.share[leg]
    for flow in range(rows.following[row], legs.offsets[leg + 1]):
        pay_day = int(curves.pay_day[flow]) * curves.dates
        ordinal, repaid = float(flows.ordinal[flow]), paths.principal[flow]

        if legs.follows[leg] == DAILY:
            at = unsigned(projection + pay_day)
            if share == 1:
                for n in range(dates):
                    work[_LOG + n] = points[LOG, at + unsigned(n)]
            else:
                for n in range(dates):
                    daily = log1p_small(points[DAILY_RATE, at + unsigned(n)] * share)
                    work[_LOG + n] = daily * (ordinal - work[_ORDINAL + n])
            growth, closes = paths.growth[flow], flows.closes[flow]
            earning = paths.balance[flow - 1] if closes else repaid
            for n in range(dates):
                expected = exp(work[_LOG + n] - work[_LOG_AT_OPENING + n])
                work[_INTEREST + n] = growth * (work[_EARNED + n] * expected)
            for n in range(dates):
                work[_INTEREST + n] = interest_on(earning, work[_INTEREST + n], rounding)
            for n in range(dates if closes else 0):
                work[_LOG_AT_OPENING + n], work[_EARNED + n] = work[_LOG + n], 1.0
        else:
            interest = paths.interest[flow]
            for n in range(dates):
                work[_INTEREST + n] = interest

        at = unsigned(method.curve[row] + pay_day)
        if kind == YIELD:
            year_fraction = paths.year_fraction[flow]
            for n in range(dates):
                work[_LOG + n] = work[_LOG_A_YEAR + n] * (year_fraction - work[_YEAR_FRACTION + n])
        else:
            if kind == PCT_OF_CDI:
                for n in range(dates):
                    daily = log1p_small(points[DAILY_RATE, at + unsigned(n)] * work[_SHARE + n])
                    work[_LOG + n] = daily * (ordinal - work[_ORDINAL + n])
            else:
                for n in range(dates):
                    work[_LOG + n] = points[LOG, at + unsigned(n)]
            credit = unsigned(method.credit_curve[row] + pay_day)
            for n in range(dates if method.credit_curve[row] >= 0 else 0):
                work[_LOG + n] += points[LOG, credit + unsigned(n)]
            for n in range(dates):
                work[_LOG + n] += work[_LOG_A_YEAR + n] * points[YEARS, at + unsigned(n)]

        for n in range(dates):
            factor = work[_INDEX_FACTOR + n]
            amount = paid(work[_INTEREST + n] * factor, rounding) + paid(repaid * factor, rounding)
            present = amount * discount_factor(work[_LOG + n])
            work[_PRICE + n] += np.floor(present)
            work[_UNROUNDED + n] += present
            work[_WEIGHTED + n] += present * ordinal
