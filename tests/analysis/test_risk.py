"""Sensitivities against the whole book valued afresh on bumped inputs, and against formulas."""

import polars as pl
import pytest

import lastro

from support.books import decision, paper, rate, shares, stored
from support.flat_market import DAY, du, fac, lot, quote, terms
from support.moved_inputs import MIDDLE, NAMES, book, worths

FUNDS = ["F", "FEEDER", "TOP"]


@pytest.fixture(scope="module")
def risk(tmp_path_factory):
    return stored(lastro.Store(tmp_path_factory.mktemp("risk")), book()).risk()


def bumped(name, by=0.1):
    """What each loses for a basis point. The bump is ten, to drown the prices' truncation."""
    up, down = worths(**{name: by}), worths(**{name: -by})
    return {each: (down[each] - up[each]) / (200 * by) for each in [*NAMES, *FUNDS]}


def figures(tables, column, **where):
    """By instrument and by fund; 0 for those that have no row."""
    found = dict.fromkeys([*NAMES, *FUNDS], 0.0)
    for rows, key in zip(tables, ("instrument", "fund"), strict=True):
        totals = rows.filter(pl.col(key).is_in(list(found)), **where).group_by(key)
        found |= dict(totals.agg(pl.col(column).cast(pl.Float64).sum()).rows())
    return found


@pytest.mark.parametrize(
    ("curve", "move"), [("PRE", "pre"), ("USD", "coupon"), ("USD-RATES", "abroad")]
)
def test_dv01_by_curve_is_that_of_a_bumped_revaluation(risk, curve, move):
    found = figures((risk.instrument_vertices, risk.fund_vertices), "dv01", curve=curve)
    # A debenture reads the curve cut at two decimals, and a DI1's PU is rounded to the cent.
    assert found == pytest.approx(bumped(move), rel=2e-3, abs=2e-4)


def test_spread_dv01_is_that_of_a_bumped_revaluation(risk):
    found = figures((risk.instruments, risk.funds), "spread_dv01")
    assert found == pytest.approx(bumped("spread"), rel=1e-4, abs=1e-6)
    assert found["LTN-2028-07-01"] == found["AT-PAR"] == 0


def test_the_vertices_add_up_to_the_total(risk):
    total = figures((risk.instruments, risk.funds), "dv01")
    by_vertex = figures((risk.instrument_vertices, risk.fund_vertices), "dv01")
    assert by_vertex == pytest.approx(total, rel=1e-4, abs=1e-8)


def test_each_flow_is_shared_between_the_vertices_on_its_sides(risk):
    vertices, expected = (21, 42, 63, 126, 252, 504, 756, 1008, 1260, 2520), {}
    for year in range(2026, 2034):
        for due in (f"{year}-01-01", f"{year}-07-01"):
            if DAY < due <= "2033-01-01":
                days, amount = du(due), 48.80885 + 1000 * (due == "2033-01-01")
                dv01 = amount / fac(13.9, days) * days / 252 / 1.139 / 10_000
                high = next(vertex for vertex in vertices if vertex >= days)
                low = max((vertex for vertex in vertices if vertex < days), default=None)
                near = 1 if low is None else (days - low) / (high - low)
                for vertex, part in ((high, near), (low, 1 - near)):
                    if part:
                        expected[vertex] = expected.get(vertex, 0) + dv01 * part
    found = risk.instrument_vertices.filter(instrument="NTN-F-2033-01-01")
    assert dict(found.select("vertex", "dv01").rows()) == pytest.approx(expected, rel=1e-5)


def test_a_swaps_risk_is_on_the_vertices_about_its_maturity(risk):
    found = dict(risk.instrument_vertices.filter(instrument="SWAP").select("vertex", "dv01").rows())
    days = du(MIDDLE)
    assert found[504] / (found[252] + found[504]) == pytest.approx((days - 252) / 252, rel=1e-5)


def test_durations(risk):
    ltn = risk.instruments.filter(instrument="LTN-2028-07-01").row(0, named=True)
    assert ltn["duration_days"] == du("2028-07-01")
    assert ltn["modified_duration"] == pytest.approx(du("2028-07-01") / 252 / 1.135, abs=1e-5)
    assert risk.funds["duration_days"].n_unique() == 1


def test_an_lfts_yield_is_a_spread_and_no_interest_rate(valued):
    lft = valued.risk().instruments.filter(instrument="LFT-2030-03-01").row(0, named=True)
    assert lft["dv01"] == 0
    years = du("2030-03-01", "2026-06-30") / 252
    assert lft["spread_dv01"] == pytest.approx(float(lft["price"]) * years / 10_000, rel=2e-3)


def exposures(risk, fund, by):
    return dict(
        risk.exposures.filter(fund=fund, by=by)
        .select("name", pl.col("exposure").cast(pl.Float64))
        .rows()
    )


@pytest.mark.parametrize(
    ("by", "name", "move"), [("currency", "USD", "dollar"), ("indexer", "SHARES", "share")]
)
def test_an_exposure_is_what_a_bump_of_its_price_makes(risk, by, name, move):
    up, down = worths(**{move: 1.01}), worths(**{move: 0.99})
    for fund in FUNDS:
        assert exposures(risk, fund, by)[name] == pytest.approx(
            (up[fund] - down[fund]) / 0.02, rel=1e-5
        )


def test_each_breakdown_adds_up_to_nav_through_two_levels_of_feeders(risk):
    for fund, nav in risk.funds.select("fund", "nav").rows():
        for by in ("indexer", "currency", "issuer"):
            assert sum(exposures(risk, fund, by).values()) == pytest.approx(float(nav), abs=0.25)
    whole = exposures(risk, "F", "issuer")
    assert {"TESOURO NACIONAL", "ACME", "OTHER", "PETR4", None} <= whole.keys()
    assert exposures(risk, "TOP", "issuer") == pytest.approx(
        {n: v / 5 for n, v in whole.items()}, abs=0.01
    )


def test_derivatives_are_long_one_indexer_and_short_another(store):
    some = book() | {
        "positions": [lot("DI1F28", -10, fund="FUTURE"), lot("SWAP", 1000, fund="SWAPS")],
        "funds": [],
    }
    risk, prices = stored(store, some).risk(), worths()
    notional = 10 * round(100_000 / fac(14, du("2028-01-03")), 2)
    assert exposures(risk, "FUTURE", "indexer")["PRE"] == pytest.approx(-notional)
    legs = {"PRE": 1000 * prices["SWAP/receive"], "CDI": -1000 * prices["SWAP/pay"]}
    assert exposures(risk, "SWAPS", "indexer") == pytest.approx(legs, abs=0.01)


def test_what_no_model_can_see_into_is_counted_apart(store):
    some = {
        "instruments": [paper(), terms("THEIRS", "FUND")],
        "quotes": [quote("THEIRS", 2), quote("PETRL300", 1.5), rate("X", 16)],
        "decisions": [decision("price", 700)],
        "funds": [shares("F")],
        "positions": [
            lot("X"),
            lot("THEIRS", 50),
            lot("PETRL300", -10),
            lot("FILED", 1, filed_value=9),
            lot("NOTHING", fund="BLOCKED"),
        ],
    }
    risk = stored(store, some).risk()
    assert risk.funds.select("fund", "dv01", "unmodelled").rows() == [
        ("BLOCKED", None, None),
        ("F", 0, 824),
    ]
    assert risk.instruments["dv01"].null_count() == 3


def test_the_command(cli, valued, tmp_path):
    shown = cli("risk", "--fund", "SAMPLE11", "--out", "risk.xlsx", "--store", valued.folder).out
    assert all(title in shown for title in ("Funds on 2026-06-30", "Fund vertices", "Exposures"))
    assert "TESOURO NACIONAL" in shown
    assert set(
        pl.read_excel(tmp_path / "risk.xlsx", sheet_name="exposures", engine="openpyxl")["fund"]
    ) == {"SAMPLE11"}
    assert cli("risk", "--fund", "NOBODY", "--store", valued.folder).code == 2
