"""European options from their terms: the premium and its Greeks, in one vectorized pass."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lastro.kernels.black import deviations, probabilities
from lastro.kernels.cash_flows import DAYS_A_YEAR
from lastro.kernels.elementary import exp
from lastro.kernels.normal import ROOT_TWO_PI
from lastro.kernels.runtime import Floats, by_row, kernel

POINT = 0.01


class Terms(NamedTuple):
    """Rates are continuous, and `side` is 1 for a call and -1 for a put."""

    spot: Floats
    strike: Floats
    years: Floats
    rate: Floats
    carry: Floats
    """What the underlying earns: a dividend yield, a foreign rate, or `rate` for a future."""
    side: Floats


class Valued(NamedTuple):
    """Vega and rho are for one percentage point, and theta for one business day."""

    premium: Floats
    delta: Floats
    gamma: Floats
    vega: Floats
    theta: Floats
    rho: Floats


def european(terms: Terms, volatility: ArrayLike, on_future: ArrayLike) -> Valued:
    """Give the premiums and Greeks of European options, by Black, Scholes and Merton.

    An option on a future keeps the future's price when rates move.
    """
    return Valued(*by_row(_european, len(Valued._fields), *terms, volatility, on_future))


def european_volatilities(terms: Terms, premium: ArrayLike) -> Floats:
    """Find the volatility that gives each premium. It is NaN where none does, as at expiry."""
    forward, strike, scale = by_row(_taken_to_today, 3, *terms[:-1])
    found = deviations(forward, strike, premium, terms.side)
    return np.multiply(found, scale, found)


@kernel("the Greeks", allocates=False)
def _european(
    spots: Floats,
    strikes: Floats,
    years: Floats,
    rate: Floats,
    carry: Floats,
    side: Floats,
    volatility: Floats,
    on_future: Floats,
    premium: Floats,
    delta: Floats,
    gamma: Floats,
    vega: Floats,
    theta: Floats,
    rho: Floats,
) -> None:
    """Work out each option's premium and Greeks.

    In passes over few arrays, as LLVM will not vectorize a loop that it must check many of.

    Until their own turn, the outputs hold the parts that they are made of.
    """
    forward, strike, deviation, bell = gamma, rho, theta, vega
    for i in range(len(spots)):
        forward[i] = spots[i] * exp(-carry[i] * years[i])
    for i in range(len(spots)):
        strike[i] = strikes[i] * exp(-rate[i] * years[i])
        deviation[i] = volatility[i] * math.sqrt(years[i])
    asset, cash = delta, premium
    for i in range(len(spots)):
        n1, n2, height = probabilities(forward[i], strike[i], deviation[i], side[i])
        asset[i], cash[i] = side[i] * forward[i] * n1, side[i] * strike[i] * n2
        bell[i] = forward[i] * height / ROOT_TWO_PI
    for i in range(len(spots)):
        gets, pays, value = asset[i], cash[i], abs(asset[i] - cash[i])
        spread = bell[i] / deviation[i] if deviation[i] > 0 else 0.0
        decay = carry[i] * gets - rate[i] * pays - spread * volatility[i] ** 2 / 2
        premium[i], delta[i], gamma[i] = value, gets / spots[i], spread / spots[i] ** 2
        vega[i] = bell[i] * math.sqrt(years[i]) * POINT
        theta[i] = decay / DAYS_A_YEAR if years[i] > 0 else 0.0
        rho[i] = (-value if on_future[i] else pays) * years[i] * POINT


@kernel("discounted strikes", allocates=False)
def _taken_to_today(
    spots: Floats,
    strikes: Floats,
    years: Floats,
    rate: Floats,
    carry: Floats,
    forward: Floats,
    strike: Floats,
    scale: Floats,
) -> None:
    for i in range(len(spots)):
        forward[i] = spots[i] * exp(-carry[i] * years[i])
        strike[i] = strikes[i] * exp(-rate[i] * years[i])
        scale[i] = 1 / math.sqrt(years[i]) if years[i] > 0 else math.nan
