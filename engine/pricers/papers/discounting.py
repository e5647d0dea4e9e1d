"""From a rate to a price, and from a price to the rate, a block of rows at a time.

Only a block's flows are laid out at once, so they stay in the processor's cache.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from lastro.kernels.projection import Grid, Model, Rows, project
from lastro.kernels.runtime import Floats, Indices
from lastro.kernels.valuation import SHARE, Bases, Values, discount

LOWEST_RATE, HIGHEST_RATE = -0.5, 10.0
RATES = f"from {LOWEST_RATE:.0%} to {HIGHEST_RATE:,.0%}"

_BLOCK_ROWS = 4096
_MAX_STEPS = 60
_CONVERGED = 1e-11
# In percent, a rate is quoted to four decimals, and implied to six or to all that it takes.
_DECIMALS = (6, 8, 10, 12)

_Columns = TypeVar("_Columns", Rows, Bases)


class Discounted(NamedTuple):
    """One entry a row, NaN where it has none. The price is in millionths."""

    rate: Floats
    price: Floats
    duration: Floats


def discounted(
    model: Model,
    grid: Grid,
    rows: Rows,
    lead: Floats,
    projection_line: Indices,
    bases: Bases,
    rate: Floats,
    target: Floats,
) -> Discounted:
    """Price each row at its `rate`, or at the one that gives its `target` price."""
    found = Discounted(rate.copy(), *np.empty((2, len(rate))))

    def work(at: slice) -> None:
        block, basis = _part(rows, at), _part(bases, at)
        payments = project(model, grid, block, lead[at], projection_line[at])

        def value(rates: Floats) -> Values:
            return discount(model, grid, block, payments, basis, rates)

        sought = ~np.isnan(target[at])
        if sought.any():
            guess = np.where(basis.kind == SHARE, 1.0, 0.05)
            implied = _implied(value, target[at], np.where(sought, guess, np.nan))
            found.rate[at] = np.where(sought, implied, rate[at])
        found.price[at], _, found.duration[at] = value(found.rate[at])

    for start in range(0, len(rate), _BLOCK_ROWS):
        work(slice(start, start + _BLOCK_ROWS))
    return found


def _part(columns: _Columns, at: slice) -> _Columns:
    parts: list[Any] = [column[at] for column in columns]
    return type(columns)(*parts)


def _implied(value: Callable[[Floats], Values], target: Floats, guess: Floats) -> Floats:
    """The rate with the fewest decimals that gives the price, or else the nearest with six.

    Cutting each present value loses a few millionths, so the price is solved for twice: the second
    time, with that loss added.
    """
    rate = _solve(value, target + 0.5, guess)
    near = value(rate)
    rate = _solve(value, target + (near.smooth - near.price), rate)
    chosen, open_rows = rate.round(_DECIMALS[1]), ~np.isnan(rate)
    for decimals in _DECIMALS:
        candidate = np.where(open_rows, rate.round(decimals), np.nan)
        exact = value(candidate).price == np.floor(target + 1e-3)
        chosen[exact], open_rows = candidate[exact], open_rows & ~exact
        if not open_rows.any():
            break
    return chosen


def _solve(value: Callable[[Floats], Values], target: Floats, guess: Floats) -> Floats:
    """The secant method, on ln(price) against ln(1 + rate). A row stops as soon as it converges."""

    def gap(log_rate: Floats) -> Floats:
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.log(value(np.expm1(log_rate)).smooth / target)

    lowest, highest = np.log1p([LOWEST_RATE, HIGHEST_RATE])
    solved, before = np.full(len(guess), np.nan), np.log1p(guess)
    now, gap_before = before - 1e-3, gap(before)
    for _ in range(_MAX_STEPS):
        gap_now = gap(now)
        with np.errstate(invalid="ignore", divide="ignore"):
            step = gap_now * (now - before) / (gap_before - gap_now)
        done = (np.abs(step) < _CONVERGED) | (np.abs(gap_now) < 1e-14)
        solved[done] = np.expm1(now + np.nan_to_num(step, posinf=0, neginf=0))[done]
        # A simple rate may overshoot to where growth is negative: then go back half the way.
        overshot = np.isnan(gap_now)
        following = np.where(overshot, (before + now) / 2, (now + step).clip(lowest, highest))
        before, gap_before = (
            np.where(overshot, before, now),
            np.where(overshot, gap_before, gap_now),
        )
        now = np.where(done, np.nan, following)
        if np.isnan(now).all():
            break
    return solved
