"""The formula of each kind of option. A catalogue entry names the one that it takes.

Black-Scholes, Merton, Garman-Kohlhagen and Black-76 differ only in the `carry` of their terms.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from lastro.arrays import Floats, Mask
from lastro.kernels.european import POINT, Terms, Valued, european, european_volatilities
from lastro.kernels.normal import ROOT_TWO_PI
from lastro.kernels.trees import HIGHEST_VOLATILITY, american, american_volatilities
from lastro.schemas.vocabulary import DAYS_A_YEAR

_RATE_BUMP = 1e-4


class Value(Protocol):
    """Gives the premium at a volatility, and the Greeks unless they may be left out."""

    def __call__(
        self,
        terms: Terms,
        volatility: Floats,
        is_american: Mask,
        on_future: Mask,
        steps: int,
        *,
        with_greeks: bool,
    ) -> Valued: ...


class Formula(NamedTuple):
    """How one kind of option is valued."""

    description: str
    value: Value
    implied_volatility: Callable[[Terms, Floats, Mask, int], Floats] | None = None
    """With none, an option that has a premium takes its volatility as one with no premium does."""


def vanilla(
    terms: Terms,
    volatility: Floats,
    is_american: Mask,
    on_future: Mask,
    steps: int,
    *,
    with_greeks: bool = True,
) -> Valued:
    """Value calls and puts by Black-Scholes, or on a binomial tree if early exercise may pay.

    An option on a future keeps the future's price when rates move.
    """
    valued = european(terms, volatility, on_future)
    if (early := _may_be_exercised_early(terms, is_american)).any():
        some = _some(terms, early)
        if not with_greeks:  # They take three more trees.
            valued.premium[early] = american(some, volatility[early], steps)[0]
            return valued
        for column, values in zip(
            valued, _on_trees(some, volatility[early], on_future[early], steps), strict=True
        ):
            column[early] = values
    return valued


def vanilla_volatility(terms: Terms, premium: Floats, is_american: Mask, steps: int) -> Floats:
    """Find the volatility that gives each premium. It is NaN where none does, as at expiry."""
    volatility = european_volatilities(terms, premium)
    if (early := _may_be_exercised_early(terms, is_american)).any():
        volatility[early] = american_volatilities(_some(terms, early), premium[early], steps)
    return np.where(volatility <= HIGHEST_VOLATILITY, volatility, np.nan)


def cash_or_nothing(
    terms: Terms,
    volatility: Floats,
    is_american: Mask,
    on_future: Mask,
    steps: int,
    *,
    with_greeks: bool = True,
) -> Valued:
    """Value European digitals, which pay 1 if they end in the money (Reiner and Rubinstein).

        premium = exp(-rate * years) * N(side * d2)

    With no time or no volatility left, the forward decides, and one at the strike pays nothing.
    """
    from scipy.special import ndtr

    spot, strike, years, rate, carry, side = terms
    deviation, discount = volatility * np.sqrt(years), np.exp(-rate * years)
    moneyness, is_open = np.log(spot / strike) + (rate - carry) * years, deviation > 0
    d1 = moneyness / deviation + deviation / 2
    d2 = d1 - deviation
    premium = discount * np.where(is_open, ndtr(side * d2), side * moneyness > 0)

    by_d2 = side * discount * np.exp(-(d2**2) / 2) / ROOT_TWO_PI
    delta = np.where(is_open, by_d2 / (spot * deviation), 0)
    gamma = np.where(is_open, -delta * d1 / (spot * deviation), 0)
    decay = rate * premium - (rate - carry) * spot * delta - (volatility * spot) ** 2 * gamma / 2
    return Valued(
        premium,
        delta,
        gamma,
        vega=np.where(is_open, -by_d2 * d1 / volatility, 0) * POINT,
        theta=decay / DAYS_A_YEAR,
        rho=(spot * delta * ~on_future - premium) * years * POINT,
    )


FORMULAS = {
    "vanilla": Formula(
        "Black-Scholes, or a binomial tree if early exercise may pay", vanilla, vanilla_volatility
    ),
    "cash_or_nothing": Formula("the discounted chance of ending in the money", cash_or_nothing),
}


def _some(terms: Terms, rows: Mask) -> Terms:
    return Terms(*(column[rows] for column in terms))


def _may_be_exercised_early(terms: Terms, is_american: Mask) -> Mask:
    """Whether early exercise can pay.

    It never pays to if what is received earns nothing, and no more than what is given up.
    """
    if not is_american.any():
        return is_american
    received, given_up = np.where(
        terms.side > 0, (terms.carry, terms.rate), (terms.rate, terms.carry)
    )
    found: Mask = is_american & (terms.years > 0) & (received > np.minimum(given_up, 0))
    return found


def _on_trees(terms: Terms, volatility: Floats, on_future: Mask, steps: int) -> Valued:
    """Value American options on binomial trees.

    Vega and rho are by revaluation. Theta is what the others leave, or 0 once exercised.
    """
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
