"""The option models, against QuantLib over a seeded grid and against their own identities."""

import math

import numpy as np
import polars as pl
import pytest
import QuantLib as ql  # noqa: N813
from scipy.special import erfcx

import lastro
from lastro.kernels import black
from lastro.kernels.elementary import log
from lastro.kernels.normal import scaled_tail

GREEKS = ["delta", "gamma", "vega", "theta", "rho"]
TODAY = ql.Date(5, 1, 2026)


def grid(count, seed=0, **fixed):
    random = np.random.default_rng(seed)
    spot, on_future = random.uniform(5, 200, count), random.random(count) < 0.25
    return pl.DataFrame(
        {
            "option_type": random.choice(["call", "put"], count),
            "spot": spot,
            "strike": spot * np.exp(random.normal(0, 0.25, count)),
            "years": random.integers(1, 1100, count) / 365,
            "rate_pct": random.uniform(-1, 25, count),
            "carry_pct": random.uniform(-3, 15, count) * (random.random(count) < 0.6) * ~on_future,
            "on_future": on_future,
            "volatility_pct": random.uniform(3, 120, count),
        }
    ).with_columns(**{name: pl.lit(cell) for name, cell in fixed.items()})


def quantlib(terms, steps=None):
    ql.Settings.instance().evaluationDate = TODAY
    count, expiry = ql.Actual365Fixed(), TODAY + round(terms["years"] * 365)
    carry = terms["rate_pct"] if terms["on_future"] else terms["carry_pct"]
    curves = (
        ql.YieldTermStructureHandle(ql.FlatForward(TODAY, math.log1p(pct / 100), count))
        for pct in (carry, terms["rate_pct"])
    )
    surface = ql.BlackConstantVol(TODAY, ql.NullCalendar(), terms["volatility_pct"] / 100, count)
    process = ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(terms["spot"])),
        *curves,
        ql.BlackVolTermStructureHandle(surface),
    )
    payoff = ql.PlainVanillaPayoff(
        ql.Option.Call if terms["option_type"] == "call" else ql.Option.Put, terms["strike"]
    )
    option = ql.VanillaOption(
        payoff, ql.AmericanExercise(TODAY, expiry) if steps else ql.EuropeanExercise(expiry)
    )
    option.setPricingEngine(
        ql.BinomialVanillaEngine(process, "lr", steps)
        if steps
        else ql.AnalyticEuropeanEngine(process)
    )
    return option


def test_european_premiums_and_greeks_agree_with_quantlib():
    for ours in lastro.price_options(grid(3000)).iter_rows(named=True):
        theirs = quantlib(ours)
        rho = theirs.rho() + theirs.dividendRho() * ours["on_future"]
        expected = [
            theirs.NPV(),
            theirs.delta(),
            theirs.gamma(),
            theirs.vega() / 100,
            theirs.theta() / 252,
            rho / 100,
        ]
        assert [ours[name] for name in ["premium", *GREEKS]] == pytest.approx(
            expected, abs=1e-9, rel=0
        )


@pytest.mark.parametrize("steps", [200, 1601])
@pytest.mark.slow
def test_american_premiums_agree_with_a_finer_tree_to_the_error_of_ours(setting, steps):
    """A tree's error is about spot * volatility * sqrt(years) / steps, and more where it drifts."""
    options = grid(150, exercise="american").filter(pl.col("volatility_pct") > 10)
    for ours in lastro.price_options(
        options, policy=setting("options", tree_steps=steps)
    ).iter_rows(named=True):
        theirs = quantlib(ours, 1601)
        scale = (
            max(ours["spot"], ours["strike"])
            * (ours["volatility_pct"] + ours["rate_pct"])
            / 100
            * ours["years"] ** 0.5
        )
        assert ours["premium"] == pytest.approx(theirs.NPV(), abs=0.4 * scale / steps)
        assert ours["delta"] == pytest.approx(theirs.delta(), abs=8 / steps)


def test_a_tree_with_next_to_no_early_exercise_has_the_european_greeks():
    options = grid(
        200, 1, option_type="put", rate_pct=1e-6, carry_pct=0.0, volatility_pct=40.0
    ).filter(pl.col("years") > 0.2)
    european, american = (
        lastro.price_options(options.with_columns(exercise=pl.lit(how)))
        for how in ("european", "american")
    )
    assert (european["premium"] != american["premium"]).all()
    for name in GREEKS[:4]:
        assert american[name].to_list() == pytest.approx(
            european[name].to_list(), rel=0.06, abs=1e-3
        ), name


def test_american_rho_is_the_change_in_the_premium():
    options = grid(100, 2, option_type="put", exercise="american").filter(pl.col("rate_pct") > 2)
    moved = [
        lastro.price_options(
            options.with_columns((pl.col("rate_pct") + 100) * math.exp(step) - 100)
        )["premium"]
        for step in (-0.001, 0.001)
    ]
    assert lastro.price_options(options)["rho"].to_list() == pytest.approx(
        ((moved[1] - moved[0]) * 5).to_list(), rel=0.02, abs=2e-3
    )


def test_put_call_parity():
    calls, puts = (
        lastro.price_options(grid(5000, 3, option_type=side)) for side in ("call", "put")
    )
    carry = pl.when("on_future").then("rate_pct").otherwise("carry_pct")
    forward = pl.col("spot") / (1 + carry / 100) ** pl.col("years") - pl.col("strike") / (
        1 + pl.col("rate_pct") / 100
    ) ** pl.col("years")
    assert (
        calls["premium"] - puts["premium"] - calls.select(forward).to_series()
    ).abs().max() < 1e-12


@pytest.mark.parametrize("exercise", ["european", "american"])
@pytest.mark.parametrize("edge", [{"years": 0.0}, {"volatility_pct": 0.0}])
def test_expiry_day_and_zero_volatility_give_what_is_sure(exercise, edge):
    options = grid(200, 4, exercise=exercise, **edge)
    priced = lastro.price_options(pl.concat([options, options.with_columns(strike="spot")]))
    assert np.isfinite(priced.select("premium", *GREEKS).to_numpy()).all()
    for ours in priced.iter_rows(named=True):
        times = np.linspace(0, ours["years"], 2001)[0 if exercise == "american" else -1 :]
        carry = ours["rate_pct"] if ours["on_future"] else ours["carry_pct"]
        gains = (
            ours["spot"] / (1 + carry / 100) ** times
            - ours["strike"] / (1 + ours["rate_pct"] / 100) ** times
        )
        sure = (gains if ours["option_type"] == "call" else -gains).clip(0).max()
        assert ours["premium"] == pytest.approx(
            sure, abs=1e-4 * ours["spot"] if len(times) > 1 else 1e-12
        )


@pytest.mark.parametrize(("exercise", "count"), [("european", 20_000), ("american", 1000)])
def test_a_premium_implies_its_own_volatility(exercise, count):
    priced = lastro.price_options(grid(count, 5, exercise=exercise))
    implied = lastro.implied_volatilities(priced)
    gap = (implied["volatility_pct"] - priced["volatility_pct"]).abs().filter(priced["vega"] > 1e-2)
    assert len(gap) > 0.7 * count
    assert gap.null_count() == 0
    assert gap.quantile(0.995) < 1e-6
    assert (lastro.price_options(implied)["premium"] - priced["premium"]).abs().max() < 1e-8


@pytest.mark.parametrize("exercise", ["european", "american"])
def test_no_volatility_is_made_up(exercise):
    put = {"option_type": "put", "spot": 30, "strike": 40, "rate_pct": 10, "exercise": exercise}
    rows = pl.DataFrame({**put, "premium": [5.0, 45.0, 10.0], "business_days": [21, 21, 0]})
    assert lastro.implied_volatilities(rows)["volatility_pct"].to_list() == [None] * 3


def test_the_inverse_holds_at_the_extremes_whatever_rows_are_beside_it():
    random, count = np.random.default_rng(6), 100_000
    forward, side = np.ones(count), random.choice([-1.0, 1.0], count)
    strike = np.exp(random.normal(size=count) * 10 ** random.uniform(-9, 0.5, count))
    premium = black.premiums(forward, strike, 10 ** random.uniform(-5, 1, count), side)
    found = black.deviations(forward, strike, premium, side)
    assert (
        np.abs(black.premiums(forward, strike, found, side) - premium) < 1e-14 * strike.clip(1)
    ).all()
    assert (
        black.deviations(forward[::7], strike[::7], premium[::7], side[::7]) == found[::7]
    ).all()


def test_the_elementary_functions_keep_their_stated_errors():
    for x in np.append(0, np.geomspace(1e-6, 1e6, 3000)):
        assert scaled_tail(x) == pytest.approx(erfcx(x / math.sqrt(2)) / 2, rel=3e-15, abs=0)
    for x in [*np.geomspace(1e-300, 1e300, 2001), *np.linspace(0.5, 2, 2001)]:
        assert log(x) == pytest.approx(math.log(x), rel=6e-16, abs=0)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"spot": 0}, "spot"),
        ({"business_days": 21}, "but not both"),
        ({"on_future": True, "carry_pct": 3}, "a future has none"),
        ({"on_future": "maybe"}, "neither true nor false"),
        ({"exercize": "american"}, "rename it to exercise"),
        ({"volatility_pct": -1}, "volatility_pct"),
    ],
)
def test_bad_arguments_are_named(change, cause):
    with pytest.raises(lastro.InputError, match=cause):
        lastro.price_options(grid(1, **change))
