"""The present value of projected payments: at a yield, or on a curve with a spread."""

import math
from typing import NamedTuple

import numpy as np

from lastro.kernels.conventions import SIMPLE, log_growth
from lastro.kernels.digits import MILLION, millionths
from lastro.kernels.elementary import exp, log1p_small
from lastro.kernels.legs import FLOWS, INDEXED_FIRST
from lastro.kernels.projection import (
    DAILY_RATE,
    LOG,
    RATE,
    YEARS,
    CurveValues,
    Model,
    Payments,
    Rows,
    curve_value,
)
from lastro.kernels.runtime import Floats, Indices, inline, kernel, unsigned

YIELD, DISCOUNT, SPREAD, ADDED_SPREAD, PCT_OF_CDI = range(1, 6)
"""What a row's rate is. `PCT_OF_CDI` is of the curve's daily rate: 1.1 for 110%."""

_LARGEST_LOG = 600.0


class DiscountMethod(NamedTuple):
    """How each row is discounted, apart from its rate."""

    kind: Indices
    times_a_year: Floats
    """The compounding of the rate."""
    year_fraction: Floats
    """The row's own, from which a yield counts time."""
    curve: Indices
    """The curve under the spread, as its first point in the `CurveValues`."""
    share: Floats
    """Of that curve's daily rate."""
    credit_curve: Indices
    """A curve of spreads to go on top, or -1."""
    guaranteed: Indices
    """How many coming payments of interest take no spread, nor does the principal; or -1."""


class Values(NamedTuple):
    """One entry a row, NaN where its rate is. Amounts are in millionths."""

    price: Floats
    unrounded_price: Floats
    """The price with no present value truncated."""
    duration: Floats
    """Business days to each flow, weighted by its present value."""


def discount(
    model: Model,
    curves: CurveValues,
    rows: Rows,
    payments: Payments,
    method: DiscountMethod,
    rate: Floats,
) -> Values:
    """Discount each row's payments at its `rate`."""
    values = Values(*np.full((3, len(rate)), np.nan))
    factor = np.zeros(payments.offsets[-1])
    _discount(model, curves, rows, payments, method, rate, factor, np.empty((0, 2)), values)
    return values


def itemized(
    model: Model,
    curves: CurveValues,
    rows: Rows,
    payments: Payments,
    method: DiscountMethod,
    rate: Floats,
) -> tuple[Floats, Floats, Floats]:
    """Give the terms of the sums: each payment's factor, its present value, and that truncated."""
    factor = np.zeros(payments.offsets[-1])
    terms = np.full((payments.offsets[-1], 2), np.nan)
    values = Values(*np.empty((3, len(rate))))
    _discount(model, curves, rows, payments, method, rate, factor, terms, values)
    return factor, terms[:, 0], terms[:, 1]


@inline
def discount_factor(log: float) -> float:
    """Give what 1 is worth today, from ln of its growth. It is NaN at an absurd rate."""
    return exp(-log) * (1.0 if abs(log) < _LARGEST_LOG else np.nan)


@kernel("present values", allocates=False)
def _discount(
    model: Model,
    curves: CurveValues,
    rows: Rows,
    payments: Payments,
    method: DiscountMethod,
    rate: Floats,
    factor: Floats,
    terms: Floats,
    values: Values,
) -> None:
    """Discount all flows in three passes, so that the one that takes exponentials is vectorized."""
    legs, flows, paths, _ = model
    offsets, interest, principal = payments
    for row, first in enumerate(rows.following):
        if first < 0 or math.isnan(rate[row]):
            continue
        kind, times, curve = method.kind[row], method.times_a_year[row], method.curve[row]
        share, spread = (rate[row], 0.0) if kind == PCT_OF_CDI else (method.share[row], rate[row])
        a_year, credit_curve = log_growth(spread, times, 1.0), method.credit_curve[row]
        out, count = offsets[row], offsets[row + 1] - offsets[row]
        if kind == SPREAD and share == 1 and times != SIMPLE and credit_curve < 0:
            # The commonest case, with no test in its loop.
            for n in range(count):
                flow = first + n
                years = curve_value(curves, curve, flow, YEARS)
                factor[unsigned(out + n)] = curve_value(curves, curve, flow, LOG) + a_year * years
            continue
        for n in range(count):
            flow, at = unsigned(first + n), unsigned(out + n)
            log, added = 0.0, 0.0
            if kind <= DISCOUNT:
                years = paths.year_fraction[flow] - method.year_fraction[row]
            else:
                years = curve_value(curves, curve, flow, YEARS)
                if kind == ADDED_SPREAD:
                    added = curve_value(curves, curve, flow, RATE)
                elif share == 1:
                    log = curve_value(curves, curve, flow, LOG)
                else:
                    daily = curve_value(curves, curve, flow, DAILY_RATE)
                    log = log1p_small(daily * share) * (flows.ordinal[flow] - rows.ordinal[row])
                if credit_curve >= 0:
                    log += curve_value(curves, credit_curve, flow, LOG)
            if kind == DISCOUNT:
                log = -math.log1p(-spread * years)
            elif kind == ADDED_SPREAD or times == SIMPLE:
                log += log_growth(spread + added, times, years)
            else:
                log += a_year * years
            factor[at] = log

    for at in range(len(factor)):
        factor[unsigned(at)] = discount_factor(factor[unsigned(at)])

    for row, first in enumerate(rows.following):
        if first < 0 or math.isnan(rate[row]):
            continue
        out, count = offsets[row], offsets[row + 1] - offsets[row]
        price = unrounded_price = weighted = 0.0
        rounding = legs.rounding[rows.leg[row]]
        guaranteed = method.guaranteed[row] if method.kind[row] > DISCOUNT else -1
        if guaranteed < 0 and rounding != INDEXED_FIRST and not len(terms):
            for n in range(count):
                at = unsigned(out + n)
                present = (interest[at] + principal[at]) * factor[at]
                price += np.floor(present)
                unrounded_price += present
                weighted += present * flows.ordinal[unsigned(first + n)]
        else:
            for n in range(count):
                of_interest = of_principal = factor[out + n]
                if guaranteed >= 0:
                    of_principal = exp(-curve_value(curves, method.curve[row], first + n, LOG))
                    of_interest = of_principal if n < guaranteed else of_interest
                parts = interest[out + n] * of_interest, principal[out + n] * of_principal
                if guaranteed < 0 and rounding != INDEXED_FIRST:
                    parts = (interest[out + n] + principal[out + n]) * of_interest, 0.0
                whole = np.floor(parts[0]) + np.floor(parts[1])
                if len(terms):
                    terms[out + n, 0], terms[out + n, 1] = parts[0] + parts[1], whole
                price += whole
                unrounded_price += parts[0] + parts[1]
                weighted += (parts[0] + parts[1]) * flows.ordinal[first + n]
        values.price[row] = price if rounding >= FLOWS else millionths(unrounded_price / MILLION)
        values.unrounded_price[row] = unrounded_price
        values.duration[row] = weighted / unrounded_price - rows.ordinal[row]
