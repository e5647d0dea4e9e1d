"""1,000,000 options, beside QuantLib's fastest calls on the same arguments."""

import math
from typing import NamedTuple

import numpy as np
import polars as pl
import pytest

import lastro
from lastro.kernels import black, trees
from lastro.kernels.european import Terms

OPTIONS, STEPS = 1_000_000, 200
FORMULA_SAMPLE, TREE_SAMPLE = 200_000, 1000


class Chain(NamedTuple):
    frame: pl.DataFrame
    terms: Terms
    volatility: np.ndarray
    forward: np.ndarray
    strike: np.ndarray
    deviation: np.ndarray
    premium: np.ndarray


@pytest.fixture(scope="module")
def chain():
    """Strikes within about two deviations of the forward, from a week to two years."""
    random = np.random.default_rng(0)
    spot, volatility = random.uniform(5, 200, OPTIONS), random.uniform(0.1, 0.8, OPTIONS)
    years, side = random.integers(7, 730, OPTIONS) / 365, random.choice([-1.0, 1.0], OPTIONS)
    rate, carry = random.uniform(0.02, 0.15, OPTIONS), random.uniform(0.01, 0.08, OPTIONS)
    deviation = volatility * np.sqrt(years)
    strike = spot * np.exp((rate - carry) * years + random.uniform(-2, 2, OPTIONS) * deviation)
    today = spot * np.exp(-carry * years), strike * np.exp(-rate * years)
    frame = pl.DataFrame(
        {
            "option_type": np.where(side > 0, "call", "put"),
            "spot": spot,
            "strike": strike,
            "years": years,
            "rate_pct": np.expm1(rate) * 100,
            "carry_pct": np.expm1(carry) * 100,
            "volatility_pct": volatility * 100,
        }
    )
    terms = Terms(spot, strike, years, rate, carry, side)
    return Chain(
        frame, terms, volatility, *today, deviation, black.premiums(*today, deviation, side)
    )


def arguments(chain, last):
    columns = chain.terms.side.astype(int), chain.strike, chain.forward, last
    return list(zip(*(column[:FORMULA_SAMPLE].tolist() for column in columns), strict=True))


def test_premiums(measure, chain):
    given = chain.forward, chain.strike, chain.deviation, chain.terms.side
    assert measure("option premiums", lambda: black.premiums(*given), OPTIONS, 41).min() > 0


def test_premiums_and_greeks_from_a_frame(measure, chain):
    priced = measure("price_options", lambda: lastro.price_options(chain.frame), OPTIONS, 9)
    assert np.abs(priced["premium"].to_numpy() - chain.premium).max() < 1e-9


def test_quantlib_premiums(measure, chain):
    formula, cases = pytest.importorskip("QuantLib").blackFormula, arguments(chain, chain.deviation)
    theirs = measure("blackFormula", lambda: [formula(*case) for case in cases], len(cases), 9)
    assert np.abs(theirs - chain.premium[: len(cases)]).max() < 1e-9


def test_implied(measure, chain):
    given = chain.forward, chain.strike, chain.premium, chain.terms.side
    found = measure("implied volatilities", lambda: black.deviations(*given), OPTIONS, 21)
    assert np.abs(found - chain.deviation).max() < 1e-10


def test_implied_from_a_frame(measure, chain):
    quoted = chain.frame.with_columns(premium=chain.premium)
    found = measure("implied_volatilities", lambda: lastro.implied_volatilities(quoted), OPTIONS, 9)
    assert (found["volatility_pct"] - quoted["volatility_pct"]).abs().max() < 1e-7


@pytest.mark.parametrize("solver", ["", "LiRS"])
def test_quantlib_implied(measure, chain, solver):
    """At its default accuracy of 1e-6, which is less than ours."""
    invert = getattr(pytest.importorskip("QuantLib"), f"blackFormulaImpliedStdDev{solver}")
    cases = arguments(chain, chain.premium)
    theirs = measure(f"ImpliedStdDev{solver}", lambda: [invert(*c) for c in cases], len(cases), 5)
    assert np.abs(theirs - chain.deviation[: len(cases)]).max() < 1e-4


def test_trees(measure, chain):
    found = measure(
        "American trees", lambda: trees.american(chain.terms, chain.volatility, STEPS), OPTIONS, 1
    )
    assert (found[0] > chain.premium - 0.003 * chain.terms.spot).all()


def test_quantlib_trees(measure, chain):
    """Its options and engines are built beforehand, and only `recalculate` is timed."""
    ql = pytest.importorskip("QuantLib")
    today, count = ql.Settings.instance().evaluationDate, ql.Actual365Fixed()
    some = Terms(*(column[:TREE_SAMPLE] for column in chain.terms))
    options = []
    for spot, strike, years, rate, carry, side, volatility in zip(
        *some, chain.volatility, strict=False
    ):
        process = ql.BlackScholesMertonProcess(
            ql.QuoteHandle(ql.SimpleQuote(spot)),
            *(ql.YieldTermStructureHandle(ql.FlatForward(today, r, count)) for r in (carry, rate)),
            ql.BlackVolTermStructureHandle(
                ql.BlackConstantVol(today, ql.NullCalendar(), volatility, count)
            ),
        )
        exercise = ql.AmericanExercise(today, today + math.floor(years * 365 + 0.5))
        options.append(ql.VanillaOption(ql.PlainVanillaPayoff(int(side), strike), exercise))
        options[-1].setPricingEngine(ql.BinomialCRRVanillaEngine(process, STEPS))

    measure(
        "QuantLib's trees", lambda: [option.recalculate() for option in options], TREE_SAMPLE, 5
    )
    # QuantLib approximates the probability of a rise, so the two differ by a tree's error.
    ours = trees.american(some, chain.volatility[:TREE_SAMPLE], STEPS)[0]
    assert (np.abs([option.NPV() for option in options] - ours) < 2e-3 * some.spot).all()
