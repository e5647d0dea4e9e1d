"""Cash-or-nothing options against QuantLib, and through the analyses that know nothing of them."""

import math

import pytest
import QuantLib as ql  # noqa: N813

from support.books import stored
from support.flat_market import DAY, END, PRE, du, fault, lot, quote, row, terms, value

SPOT, VOLATILITY_PCT, PAYOUT = 40, 30, 1000


def book(side="call", strike=42, maturity=END, premium=None, **columns):
    contract = {"option_type": side, "strike": strike, "maturity": maturity, "multiplier": PAYOUT}
    quotes = [quote("PETR4", SPOT), quote("X", source="BROKER-A", volatility_pct=VOLATILITY_PCT)]
    return {
        "instruments": [terms("X", "DIGITAL", underlying="PETR4", **contract | columns)],
        "quotes": [*quotes, *([quote("X", premium)] if premium else [])],
        "positions": [lot("X", 10)],
    }


def quantlib(side="call", strike=42, carry_pct=0, spot=SPOT, volatility_pct=VOLATILITY_PCT):
    years = du() / 252
    rate, carry = math.log1p(PRE / 100), math.log1p(carry_pct / 100)
    payoff = ql.CashOrNothingPayoff(ql.Option.Call if side == "call" else ql.Option.Put, strike, 1)
    forward, deviation = spot * math.exp((rate - carry) * years), volatility_pct / 100 * years**0.5
    black = ql.BlackCalculator(payoff, forward, deviation, math.exp(-rate * years))
    return {
        "price": black.value() * PAYOUT,
        "delta": black.delta(spot),
        "gamma": black.gamma(spot),
        "vega": black.vega(years) / 100,
        "theta": black.theta(spot, years) / 252,
        "rho": black.rho(years) / 100,
    }


@pytest.mark.parametrize("side", ["call", "put"])
@pytest.mark.parametrize(("strike", "carry_pct"), [(25, 0), (42, 0), (42, 6), (70, 3)])
def test_the_price_and_greeks_are_quantlibs(side, strike, carry_pct):
    found = row(value(**book(side, strike, carry_pct=carry_pct)), "X")
    expected = quantlib(side, strike, carry_pct)
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    ("side", "strike", "pays"),
    [("call", 39, PAYOUT), ("call", 40, 0), ("put", 40, 0), ("put", 41, PAYOUT)],
)
def test_on_its_expiry_it_is_worth_what_it_pays(side, strike, pays):
    assert row(value(**book(side, strike, DAY)), "X")["price"] == pays


def test_a_quoted_premium_is_applied_and_implies_no_volatility():
    found = row(value(**book(premium=0.5)), "X")
    assert (found["price"], found["volatility_pct"]) == (500, VOLATILITY_PCT)


def test_with_no_volatility_it_has_no_price():
    result = value(**book() | {"quotes": [quote("PETR4", SPOT)]})
    assert fault(result, "X")[0] == "no_volatility"


def test_explain_risk_and_stress_follow(store):
    stored(store, book())
    expected = quantlib()
    explained = str(store.explain("X"))
    assert "the discounted chance of ending in the money" in explained
    assert f"{expected['price']:.6f}"[:-1] in explained

    exposures = store.risk().exposures.filter(by="indexer", name="SHARES")
    assert float(exposures["exposure"].item()) == pytest.approx(
        10 * PAYOUT * SPOT * expected["delta"], rel=1e-3
    )

    shocks = {"fall": {"prices_pct": {"PETR4": -10}, "volatility_points": {"PETR4": 5}}}
    change = store.stress(shocks).funds["change"].item()
    fallen = quantlib(spot=SPOT * 0.9, volatility_pct=VOLATILITY_PCT + 5)
    assert float(change) == pytest.approx(10 * (fallen["price"] - expected["price"]), abs=0.02)
