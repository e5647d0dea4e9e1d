"""Papers, from price to rate. NaN stands for a row that is not, or no longer, being solved."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from lastro.kernels.runtime import Floats
from lastro.kernels.valuation import Values

LOWEST_RATE, HIGHEST_RATE = -0.5, 10.0


_MAX_STEPS = 60
_CONVERGED = 1e-11
_HALVINGS = 12
# In percent, these are the four decimals that the market quotes, then six, eight and ten.
_DECIMALS = (6, 8, 10, 12)

PriceAtRate: TypeAlias = Callable[[Floats], Values]


def implied(value: PriceAtRate, target: Floats, guess: Floats) -> Floats:
    """Find the rate with the fewest decimals that gives the price, or else the nearest with six.

    Truncating each present value loses a few millionths, by an amount that wavers with the rate. So
    the unrounded price is solved for, with and without that loss, and the gap between is bisected.
    """
    asked, target = target, np.floor(target + 1e-3)
    high = _solve(value, target - 0.5, guess)
    near = value(high)
    loss = near.unrounded_price - near.price
    low = _solve(value, target + 2 * loss + 4, high)
    low = np.where(np.isnan(low), high, low)
    likely = high + (low - high) * (loss + 0.5) / (2 * loss + 4.5)
    chosen = np.full(len(target), np.nan)

    def take_if_exact(rate: Floats) -> None:
        candidate = np.where(np.isnan(chosen), rate, np.nan)
        np.copyto(chosen, candidate, where=np.abs(value(candidate).price - asked) < 0.999)

    for decimals in _DECIMALS[:2]:
        take_if_exact(likely.round(decimals))
    if np.isnan(chosen[~np.isnan(high)]).any():
        low, high = (np.where(np.isnan(chosen), end, np.nan) for end in (low, high))
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            reaches = value(middle).price >= target
            low, high = np.where(reaches, middle, low), np.where(reaches, high, middle)
        for decimals in _DECIMALS:
            take_if_exact((np.floor(high * 10**decimals) / 10**decimals).round(decimals))
        take_if_exact(low.round(_DECIMALS[-1]))
    return np.where(np.isnan(chosen), likely.round(_DECIMALS[1]), chosen)


def _solve(value: PriceAtRate, target: Floats, guess: Floats) -> Floats:
    """Apply the secant method to ln(price) against ln(1 + rate). A row stops once it converges."""

    def gap(log_rate: Floats) -> Floats:
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.log(value(np.expm1(log_rate)).unrounded_price / target)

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
        before = np.where(overshot, before, now)
        gap_before = np.where(overshot, gap_before, gap_now)
        now = np.where(done, np.nan, following)
        if np.isnan(now).all():
            break
    return solved
