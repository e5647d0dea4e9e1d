"""Options as arrays: premium and Greeks from a volatility, and the volatility of a premium.

Black-Scholes, Merton, Garman-Kohlhagen and Black-76 differ only in the `carry` of `Terms`.
"""

from typing import NamedTuple

import numpy as np

from lastro.kernels import black
from lastro.kernels.runtime import Floats, Mask
from lastro.kernels.trees import HIGHEST_VOLATILITY, Terms, american, american_volatilities
from lastro.schemas.vocabulary import DAYS_A_YEAR

_POINT = 0.01
_RATE_BUMP = 1e-4


class Valued(NamedTuple):
    """Vega and rho are for one percentage point, and theta for one business day."""

    premium: Floats
    delta: Floats
    gamma: Floats
    vega: Floats
    theta: Floats
    rho: Floats


def value_options(
    terms: Terms, volatility: Floats, is_american: Mask, on_future: Mask, steps: int
) -> Valued:
    """An option on a future keeps the future's price when rates move."""
    valued = _european(terms, volatility, on_future)
    if (early := _may_be_exercised_early(terms, is_american)).any():
        found = _american(_some(terms, early), volatility[early], on_future[early], steps)
        for column, values in zip(valued, found, strict=True):
            column[early] = values
    return valued


def implied_volatilities(terms: Terms, premium: Floats, is_american: Mask, steps: int) -> Floats:
    """NaN where none gives the premium, as on the day of expiry."""
    deviation = black.deviations(*_taken_to_today(terms), premium, terms.side)
    volatility = deviation / np.sqrt(np.where(terms.years > 0, terms.years, np.nan))
    if (early := _may_be_exercised_early(terms, is_american)).any():
        volatility[early] = american_volatilities(_some(terms, early), premium[early], steps)
    return np.where(volatility <= HIGHEST_VOLATILITY, volatility, np.nan)


def _some(terms: Terms, rows: Mask) -> Terms:
    return Terms(*(column[rows] for column in terms))


def _may_be_exercised_early(terms: Terms, is_american: Mask) -> Mask:
    """It never pays to if what is got earns nothing, and no more than what is given up."""
    got, given = np.where(terms.side > 0, (terms.carry, terms.rate), (terms.rate, terms.carry))
    found: Mask = is_american & (terms.years > 0) & (got > np.minimum(given, 0))
    return found


def _taken_to_today(terms: Terms) -> tuple[Floats, Floats]:
    years = terms.years
    return terms.spot * np.exp(-terms.carry * years), terms.strike * np.exp(-terms.rate * years)


def _european(terms: Terms, volatility: Floats, on_future: Mask) -> Valued:
    spot, _, years, rate, carry, side = terms
    (forward, strike), root = _taken_to_today(terms), np.sqrt(years)
    deviation = volatility * root
    parts = black.parts(forward, strike, deviation, side)
    asset, cash, bell = (
        side * forward * parts.asset,
        side * strike * parts.cash,
        forward * parts.density,
    )
    premium = np.abs(asset - cash)
    spread = np.divide(bell, deviation, np.zeros_like(bell), where=deviation > 0)
    return Valued(
        premium,
        delta=asset / spot,
        gamma=spread / spot**2,
        vega=bell * root * _POINT,
        theta=(carry * asset - rate * cash - spread * volatility**2 / 2)
        * (years > 0)
        / DAYS_A_YEAR,
        rho=np.where(on_future, -premium, cash) * years * _POINT,
    )


def _american(terms: Terms, volatility: Floats, on_future: Mask, steps: int) -> Valued:
    """Vega and rho are by revaluation. Theta is what the others leave, or 0 once exercised."""
    spot, _, _, rate, carry, _ = terms
    premium, delta, gamma = american(terms, volatility, steps)
    high, low = volatility + _POINT, (volatility - _POINT).clip(0)
    by_volatility = american(terms, high, steps)[0] - american(terms, low, steps)[0]
    bumped = terms._replace(rate=rate + _RATE_BUMP, carry=carry + _RATE_BUMP * on_future)
    decay = rate * premium - (rate - carry) * spot * delta - (volatility * spot) ** 2 * gamma / 2
    return Valued(
        premium,
        delta,
        gamma,
        vega=by_volatility / (high - low) * _POINT,
        theta=decay.clip(None, 0) / DAYS_A_YEAR,
        rho=(american(bumped, volatility, steps)[0] - premium) / _RATE_BUMP * _POINT,
    )
