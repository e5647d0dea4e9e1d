"""Options in a book: their market, the choice of premium, and the sources of volatility."""

import math
import random
from datetime import date

import polars as pl
import pytest
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq
from scipy.stats import norm

import lastro

from support.flat_market import (
    BEFORE,
    COUPON,
    DAY,
    END,
    FIXINGS,
    FLAT,
    PRE,
    black,
    dc,
    du,
    fac,
    fault,
    fixing,
    lot,
    price,
    quote,
    row,
    simple,
    terms,
    value,
    vertex,
)

SPOT, FORWARD = [quote("PETR4", 38)], 38 * fac(PRE)
DOLLAR = 5.2 * fac(PRE) / simple(COUPON)


def option(name="X", side="call", strike=40, underlying="PETR4", **more):
    stated = {"option_type": side, "strike": strike, "exercise": "european", "maturity": END}
    return terms(name, "OPTION", underlying=underlying, **stated | more)


def listed(name, side, strike, volatility_pct):
    return option(name, side, strike), quote(
        name, f"{black(side, FORWARD, strike, volatility_pct):.8f}"
    )


@pytest.mark.parametrize(
    ("underlying", "more", "forward", "size"),
    [
        ("PETR4", {}, FORWARD, 1),
        ("PETR4", {"carry_pct": 9}, FORWARD / fac(9), 1),
        ("IBOV", {"multiplier": 0.2}, 170_000 * fac(PRE), 0.2),
        ("IDI", {}, 50_000 * fac(PRE), 1),
        ("USD", {"multiplier": 1e6}, DOLLAR, 1e6),
        ("DOL", {"multiplier": 50}, 1000 * DOLLAR, 50),
        ("BGIZ26", {}, 340, 330),
    ],
)
def test_each_underlying_takes_its_model(underlying, more, forward, size):
    strike = round(forward * 1.02, 2)
    result = value(
        instruments=[option(side, side, strike, underlying, **more) for side in ("call", "put")],
        quotes=[
            *SPOT,
            quote("BGIZ26", 340),
            *(quote(side, volatility_pct=25) for side in ("call", "put")),
        ],
        fixings=[*FIXINGS, fixing("IBOV", 170_000), fixing("IDI", 50_000)],
    )
    for side in ("call", "put"):
        assert price(result, side) == pytest.approx(
            size * black(side, forward, strike, 25), rel=1e-11, abs=1e-8
        )
    assert price(result, "call") - price(result, "put") == pytest.approx(
        size * (forward - strike) / fac(PRE), abs=1e-6
    )


def test_an_option_abroad_takes_that_currencys_rates():
    result = value(
        instruments=[
            terms("AAPL", "FOREIGN-SHARE", currency="USD"),
            option(strike=250, underlying="AAPL", multiplier=100),
        ],
        quotes=[quote("AAPL", 260), quote("X", volatility_pct=30)],
        vertices=[vertex("USD-RATES", 4)],
    )
    growth = 1.02 ** (2 * dc() / 360)
    assert price(result, "X") == pytest.approx(
        530 * black("call", 260 * growth, 250, 30, rate_pct=0) / growth
    )


def test_a_dollar_options_ticker_states_its_terms():
    name, expiry = "DOLF27P005500", "2027-01-04"
    result = value(
        quotes=[quote(name, volatility_pct=15)],
        vertices=[FLAT[0], vertex("USD", 5, maturity=expiry)],
    )
    forward = 5200 * fac(PRE, du(expiry)) / simple(5, dc(expiry))
    assert price(result, name) == pytest.approx(50 * black("put", forward, 5500, 15, du(expiry)))


def test_a_premium_is_applied_with_its_volatility_or_without():
    stated, premium = listed("X", "put", 36, 33)
    found = row(value(instruments=[stated], quotes=[*SPOT, premium]), "X")
    assert (found["volatility_pct"], found["volatility_source"]) == (
        pytest.approx(33, abs=1e-6),
        "implied",
    )
    alone = value(instruments=[stated], quotes=[premium], positions=[lot("X")])
    assert (price(alone, "X"), row(alone, "X")["delta"]) == (float(premium["price"]), None)
    assert alone.exceptions.is_empty()


def test_an_option_is_worth_what_it_pays_on_its_expiry_and_is_gone_after():
    tables = {
        "instruments": [
            option(side, side, maturity=DAY, exercise="american") for side in ("call", "put")
        ],
        "quotes": SPOT,
        "vertices": [],
        "positions": [lot("put")],
    }
    assert value(**tables).prices.filter(method="model").select(
        "price", "delta", "gamma"
    ).rows() == [(0, 0, 0), (2, -1, 0)]
    assert fault(value("2026-06-11", **tables), "put")[0] == "matured"


@pytest.mark.parametrize(("strike", "expected"), [(30, 40), (37.5, 37.5), (42, 33.8), (60, 32)])
def test_the_smile_is_linear_in_the_strike_and_heeds_what_is_out_of_the_money(strike, expected):
    peers = [
        listed("A", "put", 35, 40),
        listed("B", "call", 35, 55),
        listed("C", "call", 40, 35),
        listed("D", "call", 45, 32),
    ]
    stated, premiums = zip(*peers, strict=True)
    other_expiry = [option("E", maturity="2026-11-19", strike=41)], [quote("E", 9)]
    result = value(
        instruments=[*stated, *other_expiry[0], option(strike=strike)],
        quotes=[*SPOT, *premiums, *other_expiry[1]],
    )
    assert row(result, "X")["volatility_source"] == "smile"
    assert price(result, "X") == pytest.approx(black("call", FORWARD, strike, expected), abs=1e-7)


DELTAS, SMILES = [10, 25, 50, 75, 90], {63: [19, 16.5, 14, 13, 12.8], 252: [21, 18, 15.5, 14, 13.9]}


def surface(name="USD", source="B3"):
    return [
        {
            "date": DAY,
            "underlying": name,
            "source": source,
            "business_days": days,
            "delta_pct": delta,
            "volatility_pct": pct,
        }
        for days, smile in SMILES.items()
        for delta, pct in zip(DELTAS, smile, strict=True)
    ]


@pytest.mark.parametrize("maturity", ["2026-07-01", END, "2028-01-03"])
@pytest.mark.parametrize("strike", [4000, 5200, 5500, 5900, 9000])
def test_a_surface_gives_the_volatility_whose_delta_gives_it_back(strike, maturity):
    days = du(maturity)
    forward = 5200 * fac(PRE, days) / simple(COUPON, dc(maturity))

    def read(volatility):
        deviation = volatility / 100 * math.sqrt(days / 252)
        delta = min(
            max(100 * norm.cdf(math.log(forward / strike) / deviation + deviation / 2), 10), 90
        )
        near, far = (
            CubicSpline(DELTAS, smile, bc_type="natural")(delta) for smile in SMILES.values()
        )
        term = min(max(days, 63), 252)
        return math.sqrt((near**2 * 63 * (252 - term) + far**2 * 252 * (term - 63)) / 189 / term)

    result = value(
        instruments=[option(strike=strike, underlying="DOL", maturity=maturity)],
        volatilities=surface(),
        vertices=[FLAT[0], vertex("USD", COUPON, maturity=maturity)],
    )
    assert row(result, "X")["volatility_pct"] == pytest.approx(
        brentq(lambda v: read(v) - v, 1, 50), abs=1e-8
    )


def test_surfaces_of_equal_rank_are_not_chosen_between():
    result = value(
        instruments=[option(underlying="USD", strike=5.5)],
        volatilities=surface(source="A") + surface(source="B"),
    )
    assert fault(result, "X")[0] == "ambiguous_quote"


def test_the_policy_orders_the_sources(setting):
    then = black("call", 36 * fac(15, du(END, BEFORE)), 40, 28, du(END, BEFORE), 15)
    tables = {
        "instruments": [option()],
        "quotes": [
            *SPOT,
            quote("PETR4", 36, BEFORE),
            quote("X", f"{then:.8f}", BEFORE),
            quote("X", source="A", volatility_pct=30),
            quote("X", source="B", volatility_pct=33),
        ],
        "vertices": [*FLAT, vertex("PRE", 15, BEFORE)],
        "volatilities": surface("PETR4"),
        "positions": [lot("X")],
    }
    assert row(value(**tables), "X")["volatility_source"] == "surface"
    for source, volatility, status in (("broker", 31.5, "ok"), ("last", 28, "warning")):
        result = value(policy=setting("options", volatility=["smile", source]), **tables)
        assert price(result, "X") == pytest.approx(black("call", FORWARD, 40, volatility), abs=1e-7)
        assert result.nav["status"][0] == status
    too_old = setting("options", volatility=["last"], max_volatility_age_days=0)
    assert fault(value(policy=too_old, **tables), "X")[0] == "no_volatility"


def series(day, strike, maturity=END):
    return {
        "date": day,
        "instrument": "PETRL400",
        "underlying": "PETR4",
        "option_type": "call",
        "exercise": "european",
        "strike": strike,
        "maturity": maturity,
    }


def test_a_series_strike_follows_dividends_until_a_newer_one_is_loaded():
    tables = {
        "quotes": [*SPOT, quote("PETRL400", volatility_pct=30)],
        "corporate_actions": [
            {"instrument": "PETR4", "date": BEFORE, "action": "dividend", "value": 1.25}
        ],
    }
    for loaded, strike in (([], 38.75), ([series(DAY, 38.7), series("2026-06-11", 1)], 38.7)):
        result = value(option_series=[series("2026-06-01", 40), *loaded], **tables)
        assert price(result, "PETRL400") == pytest.approx(black("call", FORWARD, strike, 30))


def test_a_ticker_that_is_used_again_is_priced_by_its_premium_alone():
    old = [series("2025-12-01", 31, "2025-12-19")]
    result = value(option_series=old, quotes=[*SPOT, quote("PETRL400", 2.5)])
    assert (price(result, "PETRL400"), row(result, "PETRL400")["delta"]) == (2.5, None)


def genial(counts):
    """Section 10.1, day by day."""
    liquid, states = counts[0] >= 90, []
    for day, trades in enumerate(counts):
        recent = counts[: day + 1]
        if day and all(n < 20 for n in recent[-2:]):
            liquid = False
        if trades > 90 or (day > 1 and all(n > 30 for n in recent[-3:])):
            liquid = True
        states.append(liquid)
    return states


def test_the_trade_count_rule_carries_its_state_as_the_manual_does(setting, store):
    shut = {date(2025, 12, 24), date(2025, 12, 31)} | set(lastro.holidays()["date"])
    days = [
        d
        for d in pl.date_range(date(2025, 10, 1), date(2026, 3, 31), eager=True)
        if d.weekday() < 5 and d not in shut
    ]
    draw = random.Random(10)
    counts = {
        f"PETRL{n}": [
            draw.choice([1, 50, 89, 90, 91]),
            *draw.choices([0, 5, 19, 20, 25, 30, 31, 60, 90, 91], k=len(days) - 1),
        ]
        for n in range(40)
    }
    counts["PETRL99"] = [90] + [25] * (len(days) - 1)
    quotes = pl.DataFrame(
        [
            quote(name, 2 if n else None, day, reference_price=1, trades=n or None)
            for name, each in counts.items()
            for day, n in zip(days, each, strict=True)
        ],
        infer_schema_length=None,
    )
    policy = setting("options", liquidity="trade_count")
    prices = lastro.value_book(
        lastro.read(quotes=quotes), days[0], days[-1], policy=policy
    ).prices.filter(pl.col("date").is_in(days))
    for name, each in counts.items():
        expected = [2 if liquid and n else 1 for liquid, n in zip(genial(each), each, strict=True)]
        assert prices.filter(instrument=name)["price"].to_list() == expected, name

    store.load(quotes=quotes)
    store.value(days[-1], policy=policy)
    assert store.table("prices").equals(prices.filter(date=days[-1]))


def test_an_option_on_a_rate_has_no_model():
    quotes = [quote("DI1F28", rate_pct=14), quote("X", volatility_pct=10)]
    assert (
        "has no model"
        in fault(value(instruments=[option(underlying="DI1F28", strike=14)], quotes=quotes), "X")[1]
    )


def test_a_volatility_written_as_a_fraction_is_a_warning():
    result = value(
        instruments=[option()], quotes=[*SPOT, quote("X", volatility_pct=0.3)], positions=[lot("X")]
    )
    assert fault(result, "X")[0] == "implausible_input"
