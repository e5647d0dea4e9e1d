"""Scenarios against the whole book valued afresh on moved inputs."""

import polars as pl
import pytest

import lastro

from support.books import rate, stored
from support.flat_market import COUPON, DAY, PRE, dc, du, fac, lot, quote, simple
from support.moved_inputs import MIDDLE, NAMES, book, worths

pytestmark = pytest.mark.slow

SCENARIOS = {
    "null": ({}, {}),
    "rates": (
        {"curves_bp": {"PRE": 250, "USD": -100, "USD-RATES": 50}},
        {"pre": 2.5, "coupon": -1, "abroad": 0.5},
    ),
    "credit": ({"spreads_bp": 300}, {"spread": 3}),
    "dollar": ({"currencies_pct": {"USD": 25}}, {"dollar": 1.25}),
    "crash": (
        {"prices_pct": {"shares": -30}, "volatility_points": 20},
        {"share": 0.7, "volatility": 20},
    ),
    "all": (
        {
            "curves_bp": {"PRE": -300},
            "spreads_bp": -50,
            "currencies_pct": -10,
            "prices_pct": {"shares": 15},
        },
        {"pre": -3, "spread": -0.5, "dollar": 0.9, "share": 1.15},
    ),
}


@pytest.fixture(scope="module")
def valued_book(tmp_path_factory):
    return stored(lastro.Store(tmp_path_factory.mktemp("stress")), book())


@pytest.fixture(scope="module")
def stressed(valued_book):
    return valued_book.stress({name: shocks for name, (shocks, _) in SCENARIOS.items()})


def changes(stressed, scenario):
    rows = stressed.prices.filter(scenario=scenario)
    return dict(rows.select("instrument", pl.col("change").cast(pl.Float64)).rows())


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_a_scenario_gives_what_its_moved_inputs_do(stressed, scenario):
    expected = worths(**SCENARIOS[scenario][1])
    prices = dict(
        stressed.prices.filter(scenario=scenario).select("instrument", "stressed_value").rows()
    )
    for name in NAMES:
        assert float(prices[name]) == pytest.approx(
            expected[name], abs=0.011 if name == "DI1F28" else 2e-5
        ), name
    for fund, nav in stressed.funds.filter(scenario=scenario).select("fund", "stressed_nav").rows():
        assert float(nav) == pytest.approx(expected[fund], abs=11)  # A cent on each DI1.


def test_a_null_scenario_changes_nothing_in_the_sample(valued):
    zeros = {
        "curves_bp": {"PRE": {"21": 0, "2520": 0}},
        "spreads_bp": 0,
        "currencies_pct": 0,
        "prices_pct": {"shares": 0},
    }
    found = valued.stress(
        {"empty": {}, "zeros": zeros, "other": {"curves_bp": {"PRE": {"63": 5}}, "spreads_bp": 9}}
    )
    navs = valued.table("nav", "2026-06-30")["nav"].to_list()
    for name in ("empty", "zeros"):
        assert found.funds.filter(scenario=name)["stressed_nav"].to_list() == navs
        assert set(found.prices.filter(scenario=name)["change"]) == {0}


def test_a_twist_is_linear_between_its_terms_and_flat_beyond(valued_book):
    found = changes(
        valued_book.stress({"steeper": {"curves_bp": {"PRE": {"252": -100, "756": 100}}}}),
        "steeper",
    )
    base = worths()

    def at(days):
        return max(-1, (days - 252) / 504 * 2 - 1)

    days = du("2028-07-01")
    assert found["LTN-2028-07-01"] == pytest.approx(
        1000 / fac(13.5 + at(days), days) - 1000 / fac(13.5, days), abs=1e-5
    )
    for leg, days in (("SWAP/receive", du(MIDDLE)), ("NDF/pay", du())):
        assert found[leg] == pytest.approx(
            base[leg] * (fac(PRE, days) / fac(PRE + at(days), days) - 1), abs=1e-6
        )


def test_the_nearest_name_decides(valued_book):
    scenario = {
        "spreads_bp": {"all": 300, "ACME": 100, "FIXED": 0},
        "prices_pct": {"shares": -10, "ADR": 5},
    }
    found, base = changes(valued_book.stress({"s": scenario}), "s"), worths()
    assert (found["FIXED"], found["PETR4"], found["ADR"]) == (0, -3, 3)
    for name, points in (("SPREAD", 1), ("RATED", 3)):
        assert found[name] == pytest.approx(worths(spread=points)[name] - base[name], abs=1e-6)


def test_a_future_follows_its_underlying_and_its_curves(store):
    quotes = [
        quote(n, p, previous_price=p)
        for n, p in (("INDZ26", 170_000), ("WDOF27", 5200), ("BGIV26", 300))
    ]
    scenario = {
        "curves_bp": {"PRE": 100, "USD": 200},
        "currencies_pct": 10,
        "prices_pct": {"shares": -20, "BGI": 5},
    }
    found = changes(stored(store, {"quotes": quotes}).stress({"s": scenario}), "s")
    grown = {end: fac(PRE + 1, du(end)) / fac(PRE, du(end)) for end in ("2026-12-16", "2027-01-04")}
    coupon = simple(COUPON), simple(COUPON + 2)
    assert found["INDZ26"] == pytest.approx(170_000 * (0.8 * grown["2026-12-16"] - 1))
    assert found["WDOF27"] == pytest.approx(
        52_000
        * (1.1 * grown["2027-01-04"] * (coupon[0] / coupon[1]) ** (dc("2027-01-04") / dc()) - 1),
        rel=1e-3,
    )
    assert found["BGIV26"] == pytest.approx(15 * 330)


def test_a_price_that_a_scenario_takes_out_of_range_leaves_its_holders_no_result(store, caplog):
    some = {
        "quotes": [rate("LTN-2028-07-01", -2)],
        "positions": [lot("LTN-2028-07-01"), lot("BRL", fund="SAFE")],
    }
    found = stored(store, some).stress({"absurd": {"curves_bp": {"PRE": -5000}}})
    assert found.funds.select("fund", "change").rows() == [("F", None), ("SAFE", 0)]
    assert "takes LTN-2028-07-01 out of the range" in caplog.text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "has no scenario"),
        ("[a\n", "line 1"),
        ("spreads_bp = 5", "spreads_bp must be inside a scenario"),
        ("[a]\ncurve_bp.PRE = 1", "a.curve_bp is not a key of a scenario: did you mean curves_bp?"),
        ("[a]\ncurves_bp = 100", "must say what moves, as in curves_bp.PRE = 100"),
        ("[a]\ncurves_bp.pre = 100", "USD or LFT: did you mean PRE?"),
        ("[a]\ncurves_bp.PRE = {1y = 5}", "go by business days"),
        ("[a]\ncurrencies_pct.BRL = 5", "is not a foreign currency"),
        ("[a]\nprices_pct.shares = -100", "must be a number from -99 to 1,000"),
        ("[a]\nspreads_bp = '50'", "must be a number"),
        ("[a]\nspreads_bp = nan", "must be a number"),
        (
            "[a]\nprices_pct.PETR5 = -10",
            "spreads_bp) in the book: did you mean PETR4?",
        ),
    ],
)
def test_a_bad_file_is_refused_with_its_key(cli, write, valued_book, text, cause):
    outcome = cli("stress", write("s.toml", text), "--store", valued_book.folder)
    assert outcome.code == 2
    assert cause in outcome.err


def test_the_command(cli, write, valued_book, tmp_path):
    file = write(
        "s.toml", '\ufeff["alta do dólar"]\r\ndescription = "Up"\r\ncurrencies_pct.USD = 25\r\n'
    )
    shown = cli("stress", file, "--date", DAY, "--out", "s.csv", "--store", valued_book.folder).out
    assert "alta do dólar" in shown.partition("Largest losses")[2]
    written = pl.read_csv(tmp_path / "s.csv").filter(fund="F")["stressed_nav"].item()
    assert written == pytest.approx(worths(dollar=1.25)["F"], abs=0.2)
