"""Options as arrays: premium and Greeks from a volatility, and the volatility of a premium.

Black-Scholes, Merton, Garman-Kohlhagen and Black-76 differ only in the `carry` of `Terms`.
"""

import numpy as np

from lastro.kernels.european import POINT, Terms, Valued, european, european_volatilities
from lastro.kernels.runtime import Floats, Mask
from lastro.kernels.trees import HIGHEST_VOLATILITY, american, american_volatilities
from lastro.schemas.vocabulary import DAYS_A_YEAR

_RATE_BUMP = 1e-4


def value_options(
    terms: Terms, volatility: Floats, is_american: Mask, on_future: Mask, steps: int
) -> Valued:
    """An option on a future keeps the future's price when rates move."""
    valued = european(terms, volatility, on_future)
    if (early := _may_be_exercised_early(terms, is_american)).any():
        found = _american(_some(terms, early), volatility[early], on_future[early], steps)
        for column, values in zip(valued, found, strict=True):
            column[early] = values
    return valued


def model_premiums(terms: Terms, volatility: Floats, is_american: Mask, steps: int) -> Floats:
    """The premiums alone, which take a quarter of the trees."""
    premium = european(terms, volatility, np.zeros_like(is_american)).premium
    if (early := _may_be_exercised_early(terms, is_american)).any():
        premium[early] = american(_some(terms, early), volatility[early], steps)[0]
    return premium


def implied_volatilities(terms: Terms, premium: Floats, is_american: Mask, steps: int) -> Floats:
    """NaN where none gives the premium, as on the day of expiry."""
    volatility = european_volatilities(terms, premium)
    if (early := _may_be_exercised_early(terms, is_american)).any():
        volatility[early] = american_volatilities(_some(terms, early), premium[early], steps)
    return np.where(volatility <= HIGHEST_VOLATILITY, volatility, np.nan)


def _some(terms: Terms, rows: Mask) -> Terms:
    return Terms(*(column[rows] for column in terms))


def _may_be_exercised_early(terms: Terms, is_american: Mask) -> Mask:
    """It never pays to if what is got earns nothing, and no more than what is given up."""
    if not is_american.any():
        return is_american
    got, given = np.where(terms.side > 0, (terms.carry, terms.rate), (terms.rate, terms.carry))
    found: Mask = is_american & (terms.years > 0) & (got > np.minimum(given, 0))
    return found


def _american(terms: Terms, volatility: Floats, on_future: Mask, steps: int) -> Valued:
    """Vega and rho are by revaluation. Theta is what the others leave, or 0 once exercised."""
    spot, _, _, rate, carry, _ = terms
    premium, delta, gamma = american(terms, volatility, steps)
    high, low = volatility + POINT, (volatility - POINT).clip(0)
    by_volatility = american(terms, high, steps)[0] - american(terms, low, steps)[0]
    bumped = terms._replace(rate=rate + _RATE_BUMP, carry=carry + _RATE_BUMP * on_future)
    decay = rate * premium - (rate - carry) * spot * delta - (volatility * spot) ** 2 * gamma / 2
    return Valued(
        premium,
        delta,
        gamma,
        vega=by_volatility / (high - low) * POINT,
        theta=decay.clip(None, 0) / DAYS_A_YEAR,
        rho=(american(bumped, volatility, steps)[0] - premium) / _RATE_BUMP * POINT,
    )
