"""The present value of projected payments: at a yield, or on a curve with a spread."""

import math
from typing import NamedTuple

import numpy as np

from lastro.kernels.conventions import SIMPLE, log_growth
from lastro.kernels.digits import MILLION, millionths
from lastro.kernels.elementary import exp, log1p_small
from lastro.kernels.legs import FLOWS, INDEXED_FIRST
from lastro.kernels.projection import DAILY_RATE, LOG, RATE, YEARS, Grid, Model, Payments, Rows
from lastro.kernels.runtime import Floats, Indices, kernel, unsigned

YIELD, DISCOUNT, SPREAD, ADDED_SPREAD, SHARE = range(5)
"""What a row's rate is. `SHARE` is of the curve's daily rate: 1.1 for 110%."""

_LARGEST_LOG = 600.0


class Bases(NamedTuple):
    """How each row is discounted, apart from its rate."""

    kind: Indices
    times_a_year: Floats
    """The compounding of the rate."""
    clock: Floats
    """The row's own, from which a yield counts time."""
    line: Indices
    """Of the grid: the curve under the spread."""
    share: Floats
    """Of that curve's daily rate."""
    credit_line: Indices
    """A curve of spreads to go on top, or -1."""
    guaranteed: Indices
    """How many coming payments of interest take no spread, nor does the principal; or -1."""


class Values(NamedTuple):
    """One entry a row, NaN where its rate is. Amounts are in millionths."""

    price: Floats
    smooth: Floats
    """The price with no present value cut."""
    duration: Floats
    """Business days to each flow, weighted by its present value."""


def discount(
    model: Model, grid: Grid, rows: Rows, payments: Payments, bases: Bases, rate: Floats
) -> Values:
    """Discount each row's payments at its `rate`."""
    values = Values(*np.full((3, len(rate)), np.nan))
    factor = np.zeros(payments.offsets[-1])
    _discount(model, grid, rows, payments, bases, rate, factor, np.empty((0, 2)), values)
    return values


def itemized(
    model: Model, grid: Grid, rows: Rows, payments: Payments, bases: Bases, rate: Floats
) -> tuple[Floats, Floats, Floats]:
    """The terms of the same sums: each payment's factor, its present value, and that cut."""
    factor, terms = np.zeros(payments.offsets[-1]), np.full((payments.offsets[-1], 2), np.nan)
    values = Values(*np.empty((3, len(rate))))
    _discount(model, grid, rows, payments, bases, rate, factor, terms, values)
    return factor, terms[:, 0], terms[:, 1]


@kernel("present values", allocates=False)
def _discount(
    model: Model,
    grid: Grid,
    rows: Rows,
    payments: Payments,
    bases: Bases,
    rate: Floats,
    factor: Floats,
    terms: Floats,
    values: Values,
) -> None:
    """Three passes over all flows, so that the one that takes the exponentials is vectorized."""
    legs, flows, paths, _ = model
    points, column = grid
    offsets, interest, principal = payments
    for row, first in enumerate(rows.following):
        if first < 0 or math.isnan(rate[row]):
            continue
        kind, times, line = bases.kind[row], bases.times_a_year[row], unsigned(bases.line[row])
        share, spread = (rate[row], 0.0) if kind == SHARE else (bases.share[row], rate[row])
        a_year, credit_line = log_growth(spread, times, 1.0), bases.credit_line[row]
        out, count = offsets[row], offsets[row + 1] - offsets[row]
        if kind == SPREAD and share == 1 and times != SIMPLE and credit_line < 0:
            # The commonest case, with no test in its loop.
            for n in range(count):
                day = column[unsigned(first + n)]
                factor[unsigned(out + n)] = (
                    points[line, day, LOG] + a_year * points[line, day, YEARS]
                )
            continue
        for n in range(count):
            flow, at = unsigned(first + n), unsigned(out + n)
            log, added = 0.0, 0.0
            if kind <= DISCOUNT:
                years = paths.clock[flow] - bases.clock[row]
            else:
                years = points[line, column[flow], YEARS]
                if kind == ADDED_SPREAD:
                    added = points[line, column[flow], RATE]
                elif share == 1:
                    log = points[line, column[flow], LOG]
                else:
                    daily = points[line, column[flow], DAILY_RATE]
                    log = log1p_small(daily * share) * (flows.ordinal[flow] - rows.ordinal[row])
                if credit_line >= 0:
                    log += points[credit_line, column[flow], LOG]
            if kind == DISCOUNT:
                log = -math.log1p(-spread * years)
            elif kind == ADDED_SPREAD or times == SIMPLE:
                log += log_growth(spread + added, times, years)
            else:
                log += a_year * years
            factor[at] = log

    for at in range(len(factor)):
        log = factor[unsigned(at)]
        factor[unsigned(at)] = exp(-log) * (1.0 if abs(log) < _LARGEST_LOG else np.nan)

    for row, first in enumerate(rows.following):
        if first < 0 or math.isnan(rate[row]):
            continue
        out, count = offsets[row], offsets[row + 1] - offsets[row]
        price = smooth = weighted = 0.0
        rounding = legs.rounding[rows.leg[row]]
        guaranteed = bases.guaranteed[row] if bases.kind[row] > DISCOUNT else -1
        if guaranteed < 0 and rounding != INDEXED_FIRST and not len(terms):
            for n in range(count):
                at = unsigned(out + n)
                present = (interest[at] + principal[at]) * factor[at]
                price += np.floor(present)
                smooth += present
                weighted += present * flows.ordinal[unsigned(first + n)]
        else:
            for n in range(count):
                of_interest = of_principal = factor[out + n]
                if guaranteed >= 0:
                    of_principal = exp(-points[bases.line[row], column[first + n], LOG])
                    of_interest = of_principal if n < guaranteed else of_interest
                parts = interest[out + n] * of_interest, principal[out + n] * of_principal
                if guaranteed < 0 and rounding != INDEXED_FIRST:
                    parts = (interest[out + n] + principal[out + n]) * of_interest, 0.0
                whole = np.floor(parts[0]) + np.floor(parts[1])
                if len(terms):
                    terms[out + n, 0], terms[out + n, 1] = parts[0] + parts[1], whole
                price += whole
                smooth += parts[0] + parts[1]
                weighted += (parts[0] + parts[1]) * flows.ordinal[first + n]
        values.price[row] = price if rounding >= FLOWS else millionths(smooth / MILLION)
        values.smooth[row], values.duration[row] = smooth, weighted / smooth - rows.ordinal[row]
