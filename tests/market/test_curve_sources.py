"""Where each curve comes from, on made-up quotes, and what is said when it cannot be built."""

import json
from datetime import date
from decimal import Decimal

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy.optimize import brentq

import lastro

from support import reference
from support.made_up_files import CURVA_ZERO
from support.tables import column, fixings, positions, quotes, table

EVE, DAY, NEXT = date(2026, 6, 25), date(2026, 6, 26), date(2026, 6, 29)
Q26, F27, F28 = date(2026, 8, 3), date(2027, 1, 4), date(2028, 1, 3)
FIXINGS = [
    f"CDI,{DAY},14.4,",
    f"USD,{EVE},5,",
    f"USD,{DAY},5.05,",
    f"EUR,{EVE},5.8,",
    f"EUR,{DAY},5.9,",
    f"JPY,{EVE},0.032,",
    f"JPY,{DAY},0.033,",
]
DI1 = ["DI1F27,B3,14,", "DI1F28,B3,13,"]
DDI = ["DDIQ26,B3,-5,", "DDIF27,B3,4,"]
FORWARD = "EURUSD-2027-01-04,MANAGER,,1.17"
BONDS = {
    "LTN-2026-10-01": "14.1",
    "LTN-2027-07-01": "13.9",
    "NTN-F-2029-01-01": "13.2",
    "NTN-F-2033-01-01": "13.8",
    "NTN-B-2027-05-15": "8.9",
    "NTN-B-2030-08-15": "8",
    "NTN-B-2045-05-15": "7.3",
    "NTN-C-2031-01-01": "8.1",
    "LFT-2027-03-01": "-0.01",
    "LFT-2031-09-01": "0.09",
}
BOND_QUOTES = [f"{bond},ANBIMA,{rate}," for bond, rate in BONDS.items()]
FIRST_DAY = 1.144 ** (1 / 252)


def vertices(*rows, day=DAY):
    return table("date,curve,source,business_days,rate_pct", *(f"{day},{row}" for row in rows))


def market(*rows, without=None, loaded=()):
    frames = {"fixings": fixings(*(row for row in FIXINGS if row.rsplit(",", 2)[0] != without))}
    if rows:
        frames["quotes"] = quotes(*(f"{DAY},{row}" for row in rows))
    if loaded:
        frames["vertices"] = vertices(*loaded)
    return lastro.read(**frames)


@pytest.fixture
def policy(write):
    def policy(discounting="yield", **curves):
        lines = ['extends = "standard"', "[federal]", f'discounting = "{discounting}"', "[curves]"]
        lines += [f"{key} = {json.dumps(value)}" for key, value in curves.items()]
        return write("policy.toml", "\n".join(lines))

    return policy


def du(maturity):
    return reference.business_days(DAY, maturity)


def compounded(rate_pct, maturity):
    return (1 + rate_pct / 100) ** (du(maturity) / 252)


def simple(rate_pct, maturity, start=DAY):
    return 1 + rate_pct / 100 * (maturity - start).days / 360


def flat_forward(days, growth, at):
    knots, logs = np.r_[0, days], np.r_[0, np.log(growth)]
    forward = (logs[-1] - logs[-2]) / (knots[-1] - knots[-2])
    return np.exp(np.interp(at, knots, logs) + forward * np.maximum(np.subtract(at, knots[-1]), 0))


def pre(days):
    growth = [FIRST_DAY, compounded(14, F27), compounded(13, F28)]
    return flat_forward([1, du(F27), du(F28)], growth, days)


def check(built, curve, source, growth, rel=1e-11):
    ours = built.filter(curve=curve)
    assert set(ours["source"]) == {source}
    assert ours["maturity"].to_list() == list(growth)
    assert (1 / ours["discount_factor"]).to_list() == pytest.approx(list(growth.values()), rel=rel)


def read_off(inputs, curve, business_days=100, **options):
    asked = pl.DataFrame({"date": DAY, "curve": curve, "business_days": business_days})
    return lastro.curve_rates(asked, inputs, **options)


def test_pre_from_di1_by_rate_or_price():
    inputs = market("DI1F28,B3,13,50000", "DI1Q26,B3,,98600.5", "DI1F27,B3,14,")
    growth = {
        NEXT: FIRST_DAY,
        Q26: 100_000 / 98600.5,
        F27: compounded(14, F27),
        F28: compounded(13, F28),
    }
    check(lastro.curves(inputs, DAY), "PRE", "DI1", growth)


def test_an_expired_future_is_passed_over():
    built = lastro.curves(market("DI1M26,B3,,100000", "DI1F27,B3,14,"), DAY)
    check(built, "PRE", "DI1", {NEXT: FIRST_DAY, F27: compounded(14, F27)})


def test_the_best_ranked_quote_makes_the_vertex():
    built = lastro.curves(market("DI1F27,BROKER,15,", "DI1F27,B3,14,"), DAY)
    check(built, "PRE", "DI1", {NEXT: FIRST_DAY, F27: compounded(14, F27)})


def test_dollar_coupon_from_ddi_dirty_and_clean():
    built = lastro.curves(market(*DDI, "DDIF28,B3,,93000"), DAY)
    dirty = {NEXT: FIRST_DAY / 1.01, Q26: simple(-5, Q26), F27: simple(4, F27), F28: 100 / 93}
    check(built, "USD", "DDI", dirty)
    check(built, "USD-CLEAN", "DDI", {maturity: 1.01 * g for maturity, g in dirty.items()})


def test_dollar_coupon_from_frc(policy):
    inputs = market("DDIN26,B3,-60,", *DDI, "FRCF27,B3,5.5,", "FRCF28,B3,5.2,")
    built = lastro.curves(inputs, DAY, policy=policy(sources=["FRC", "DDI"]))
    dirty = {
        NEXT: FIRST_DAY / 1.01,
        date(2026, 7, 1): simple(-60, date(2026, 7, 1)),
        Q26: simple(-5, Q26),
        F27: simple(-5, Q26) * simple(5.5, F27, Q26),
        F28: simple(-5, Q26) * simple(5.2, F28, Q26),
    }
    check(built, "USD", "FRC", dirty)
    check(built, "USD-CLEAN", "FRC", {maturity: 1.01 * g for maturity, g in dirty.items()})


def test_the_ddi_that_starts_the_frcs_does_not_shut_them_out():
    built = lastro.curves(market(DDI[0], "FRCF28,B3,5.2,"), DAY)
    last = simple(-5, Q26) * simple(5.2, F28, Q26)
    check(built, "USD", "FRC", {NEXT: FIRST_DAY / 1.01, Q26: simple(-5, Q26), F28: last})


def test_dollar_coupon_from_dol():
    built = lastro.curves(market(*DI1, "DOLQ26,B3,,5090.5", "DOLF28,B3,,5700"), DAY)
    dirty = {NEXT: FIRST_DAY / 1.01, Q26: pre(du(Q26)) * 5 / 5.0905, F28: pre(du(F28)) * 5 / 5.7}
    check(built, "USD", "DOL", dirty)
    check(built, "USD-CLEAN", "DOL", {maturity: 1.01 * g for maturity, g in dirty.items()})


def test_dollar_coupon_from_three_dol():
    forwards = {"Q26": (Q26, 5090.5), "F27": (F27, 5300), "F28": (F28, 5700)}
    rows = [f"DOL{month},B3,,{price}" for month, (_, price) in forwards.items()]
    dirty = {due: pre(du(due)) * 5000 / price for due, price in forwards.values()}
    check(lastro.curves(market(*DI1, *rows), DAY), "USD", "DOL", {NEXT: FIRST_DAY / 1.01, **dirty})


def test_other_coupons_from_forwards_quoted_either_way():
    built = lastro.curves(market(*DDI, FORWARD, "USDJPY-2027-01-04,MANAGER,,152"), DAY)
    built = built.filter(pl.col("maturity") > NEXT)
    euro, yen = simple(4, F27) * (5.8 / 5) / 1.17, simple(4, F27) * (0.032 / 5) * 152
    check(built, "EUR", "FORWARDS", {F27: euro})
    check(built, "EUR-CLEAN", "FORWARDS", {F27: euro * 5.9 / 5.8})
    check(built, "JPY", "FORWARDS", {F27: yen})
    check(built, "JPY-CLEAN", "FORWARDS", {F27: yen * 0.033 / 0.032})


@pytest.mark.parametrize(("currency", "move"), [("USD", 5.05 / 5), ("EUR", 5.9 / 5.8)])
def test_dirty_and_clean_differ_by_the_days_move_at_every_term(currency, move):
    # Otherwise a paper's value would depend on which day's PTAX the policy starts from.
    inputs, terms = market(*DDI, FORWARD), [1, 21, 100, du(F27), 500]
    dirty, clean = (read_off(inputs, name, terms) for name in (currency, f"{currency}-CLEAN"))
    ratios = dirty["discount_factor"] / clean["discount_factor"]
    assert ratios.to_list() == pytest.approx([move] * len(terms), rel=1e-9)


def test_ipca_coupon_from_dap_which_expires_on_the_15th_or_after():
    built = lastro.curves(market("DAPK27,B3,8.5,", "DAPQ28,B3,,85000"), DAY)
    monday = date(2027, 5, 17)
    check(built, "IPCA", "DAP", {monday: compounded(8.5, monday), date(2028, 8, 15): 100 / 85})


def test_ipca_coupon_from_ntn_b_and_gov_tr():
    inputs = market(
        *DI1,
        "LTN-2028-01-01,ANBIMA,13.5,",
        "NTN-B-2030-08-15,ANBIMA,8,",
        loaded=["TR,MANAGER,504,11"],
    )
    terms = np.array([1, 50, du(F27), 300, du(F28), 504, 900, 3000])
    government_spread = 1.135 ** (terms / 252) / pre(terms)
    for curve, source, growth in [
        ("IPCA", "NTN-B", 1.08 ** (terms / 252) / government_spread),
        ("GOV-TR", "BONDS", 1.11 ** (terms / 252) * government_spread),
    ]:
        ours = read_off(inputs, curve, terms)
        assert set(ours["source"]) == {source}
        assert 1 / ours["discount_factor"].to_numpy() == pytest.approx(growth, rel=1e-5)


def bootstrapped(bonds, draw):
    """The rate at each bond's maturity, given how `draw` turns such rates into growth."""
    days, rates = [], []
    for bond in bonds:
        left = [(du(due), float(amount)) for due, amount in reference.flows(bond) if due > DAY]
        terms, amounts = np.array(left).T
        price = (amounts / (1 + float(BONDS[bond]) / 100) ** (terms / 252)).sum()
        days.append(terms[-1])

        def excess(rate, terms=terms, amounts=amounts, price=price):
            return (amounts / draw(np.array(days), np.r_[rates, rate], terms)).sum() - price

        rates.append(brentq(excess, -0.2, 0.5, xtol=1e-14))
    return np.array(days), np.array(rates)


def test_bootstrap_of_zero_rates():
    def draw(days, rates, at):
        return flat_forward(days, (1 + rates) ** (days / 252), at)

    built = lastro.curves(market(*BOND_QUOTES), DAY)
    families = {"GOV-PRE": ("LTN", "NTN-F"), "GOV-IPCA": "NTN-B", "GOV-IGPM": "NTN-C", "LFT": "LFT"}
    for curve, kinds in families.items():
        bonds = [bond for bond in BONDS if bond.startswith(kinds)]
        days, rates = bootstrapped(bonds, draw)
        maturities = [date.fromisoformat(bond[-10:]) for bond in bonds]
        growth = dict(zip(maturities, (1 + rates) ** (days / 252), strict=True))
        # A quotation is cut at a millionth of the VNA, so a range of curves gives it back.
        check(built, curve, "BONDS", growth, rel=1e-8 if curve == "GOV-PRE" else 5e-6)


def test_with_no_curve_to_spread_over_the_bonds_alone_are_bootstrapped(policy):
    inputs = market(*BOND_QUOTES)
    ours = lastro.curves(inputs, DAY, policy=policy(bootstrap="spread")).filter(curve="GOV-PRE")
    assert ours.rows() == lastro.curves(inputs, DAY).filter(curve="GOV-PRE").rows() != []


def test_bootstrap_of_spreads(policy):
    def draw(days, spreads, at):
        return pre(at) * (1 + np.interp(at, days, spreads)) ** (at / 252)

    bonds = list(BONDS)[:4]
    inputs = market(*DI1, *BOND_QUOTES[:4])
    ours = lastro.curves(inputs, DAY, policy=policy(bootstrap="spread")).filter(curve="GOV-PRE")
    flows = {due for bond in bonds for due, _ in reference.flows(bond) if due > DAY}
    assert flows <= set(ours["maturity"])
    growth = draw(*bootstrapped(bonds, draw), ours["business_days"].to_numpy())
    assert 1 / ours["discount_factor"].to_numpy() == pytest.approx(growth, rel=1e-8)


def test_an_ltn_is_kept_over_the_ntn_f_of_its_maturity():
    built = lastro.curves(market("NTN-F-2029-01-01,ANBIMA,12,", "LTN-2029-01-01,ANBIMA,13,"), DAY)
    maturity = date(2029, 1, 1)
    check(built, "GOV-PRE", "BONDS", {maturity: compounded(13, maturity)}, rel=1e-8)


@pytest.fixture(scope="module")
def bond_market():
    """Quoted bonds with all that their VNAs need, and the VNAs that this gives."""
    days = pl.date_range(reference.SELIC_START, DAY, closed="left", eager=True)
    selic = {day: "12" for day in days if reference.is_business_day(day)}
    months = {date(2000, 6, 1): Decimal(100), date(2026, 5, 1): Decimal(450)}
    numbers = {month: (value, None) for month, value in months.items()}
    projected = [(date(2026, 6, 1), Decimal("0.4"), date(2026, 6, 1))]
    vna = {
        "LFT": reference.selic_vna(DAY, selic),
        "NTN-B": reference.inflation_vna(DAY, 15, numbers, projected),
        "NTN-C": reference.inflation_vna(DAY, 1, numbers, projected),
    }
    indices = ("IPCA", "IGPM")
    inputs = lastro.read(
        quotes=quotes(*(f"{DAY},{row}" for row in [*BOND_QUOTES, *DI1, "DAPK27,B3,8.5,"])),
        fixings=fixings(
            *FIXINGS,
            *(f"SELIC,{day},{rate}," for day, rate in selic.items()),
            *(f"{index},{month},{value}," for index in indices for month, value in months.items()),
        ),
        projections=table(
            "index,month,rate_pct,valid_from",
            *(f"{index},2026-06-01,0.4,2026-06-01" for index in indices),
        ),
        vertices=vertices("IGPM,MANAGER,252,7.5", "IGPM,MANAGER,1260,8"),
        positions=positions(*(f"{DAY},F,LTN-{due},1" for due in ("2027-01-01", "2035-01-01"))),
    )
    return inputs, vna


@pytest.mark.parametrize("bootstrap", ["zero_rates", "spread"])
@pytest.mark.parametrize("interpolation", ["flat_forward", "linear", "log_linear", "spline"])
def test_a_bootstrap_gives_back_its_bonds(bond_market, policy, interpolation, bootstrap):
    inputs, vna = bond_market
    chosen = policy("curve", interpolation=interpolation, bootstrap=bootstrap)
    prices = lastro.value_book(inputs, DAY, DAY, policy=chosen).prices
    assert set(prices.filter(pl.col("instrument").is_in(list(BONDS)))["method"]) == {"curve"}
    assert column(
        prices.filter(pl.col("instrument").is_in(list(BONDS))), "price", "instrument"
    ) == {
        bond: reference.price(bond, DAY, rate, vna.get(bond[:-11])) for bond, rate in BONDS.items()
    }


def test_an_unquoted_maturity_is_priced_on_the_curve_only(bond_market, policy):
    inputs, _ = bond_market
    bond, first, second = "LTN-2027-01-01", date(2026, 10, 1), date(2027, 7, 1)
    growth = [compounded(14.1, first), compounded(13.9, second)]
    expected = 1000 / flat_forward([du(first), du(second)], growth, du(date(2027, 1, 1)))

    prices = lastro.value_book(inputs, DAY, DAY, policy=policy("curve")).prices
    row = prices.filter(instrument=bond).row(0, named=True)
    assert float(row["price"]) == pytest.approx(expected, abs=2e-6)
    assert (row["curve"], row["reason"]) == ("GOV-PRE", None)
    assert row["rate_pct"] == pytest.approx(
        float(reference.ltn_rate(row["price"], du(date(2027, 1, 1)))), abs=1e-6
    )
    by_yield = lastro.value_book(inputs, DAY, DAY).prices
    assert column(by_yield, "reason", "instrument")[bond] == "no_quote"


def test_order_of_sources(policy):
    rows = [*DI1, *DDI, "FRCF27,B3,5,", "DOLF27,B3,,5300", "DAPK27,B3,8.5,", *BOND_QUOTES]
    loaded = [f"{curve},B3,252,9" for curve in ("PRE", "USD", "IPCA")]
    loaded += [f"{curve},ANBIMA,252,9" for curve in ("GOV-PRE", "IPCA")]
    inputs = market(*rows, loaded=loaded)

    def sources(inputs, **curves):
        built = column(lastro.curves(inputs, DAY, policy=policy(**curves)), "source", "curve")
        return [built[curve] for curve in ("PRE", "USD", "IPCA", "GOV-PRE")]

    assert sources(inputs) == ["DI1", "DDI", "B3", "BONDS"]
    others = ["DOL", "DAP", "ANBIMA", "B3", "DI1", "DDI", "BONDS"]
    assert sources(inputs, sources=others) == ["B3", "DOL", "DAP", "ANBIMA"]
    others = ["NTN-B", "FRC", "BONDS", "DI1", "ANBIMA", "B3"]
    assert sources(inputs, sources=others) == ["DI1", "FRC", "NTN-B", "BONDS"]
    own = market(
        *rows,
        loaded=[
            *loaded,
            "PRE,MANAGER,252,9",
            "GOV-PRE,MANAGER,252,9",
        ],
    )
    assert sources(own) == ["MANAGER", "DDI", "B3", "MANAGER"]


def test_the_policy_ranks_your_own_sources(policy):
    inputs = market(loaded=["PRE,X,252,9", "PRE,Y,252,10"])
    ours = read_off(inputs, "PRE", policy=policy(sources=["Y", "X"]))
    assert ours.select("source", "rate_pct").row(0) == ("Y", pytest.approx(10))


def test_a_later_load_replaces_all_of_a_sources_vertices(store):
    store.load(
        vertices=vertices(
            "PRE,MANAGER,21,9",
            "PRE,MANAGER,252,10",
            "TR,MANAGER,21,8",
        )
    )
    store.load(vertices=vertices("PRE,MANAGER,126,11"))
    built = lastro.curves(store.inputs(), DAY).select("curve", "business_days", "rate_pct")
    assert sorted(built.rows()) == [("PRE", 126, 11), ("TR", 21, 8)]


def test_a_curve_with_no_data_says_what_to_load():
    hints = {
        "PRE": "quotes of DI1",
        "USD": "DDI or FRC or DOL",
        "USD-CLEAN": "DDI or FRC or DOL",
        "EUR": "forwards",
        "IPCA": "DAP or NTN-B",
        "GOV-PRE": "federal bonds",
        "LFT": "federal bonds",
        "TR": "vertices",
        "CREDIT-AA": "vertices",
    }
    result = read_off(market(), list(hints))
    assert set(result["reason"]) == {"missing_curve"}
    assert result["rate_pct"].null_count() == len(hints)
    for curve, message in column(result, "message", "curve").items():
        assert f"no {curve} curve on {DAY}" in message
        assert hints[curve] in message


MISSING = {
    "no CDI": ("PRE", DI1, f"CDI,{DAY}", "CDI fixing of that day"),
    "no CDI for DDI": ("USD", DDI, f"CDI,{DAY}", "CDI fixing of that day"),
    "no PTAX": ("USD", DDI, f"USD,{DAY}", "USD fixing of that day"),
    "no PTAX before": ("USD", DDI, f"USD,{EVE}", "USD fixing of the business day before"),
    "no euro before": ("EUR", [*DDI, FORWARD], f"EUR,{EVE}", "EUR fixing of the business day"),
    "no euro": ("EUR-CLEAN", [*DDI, FORWARD], f"EUR,{DAY}", "EUR fixing of that day"),
    "FRC alone": ("USD", ["FRCF28,B3,5,"], None, "the DDI on which the FRCs start"),
    "FRC by price": ("USD", [DDI[0], "FRCF28,B3,,5"], None, "FRCF28 has no rate"),
    "DOL alone": ("USD", ["DOLF27,B3,,5300"], None, "needs the PRE curve"),
    "DOL by rate": ("USD", [*DI1, "DOLF27,B3,5,"], None, "DOLF27 has no price"),
    "forward alone": ("EUR", [FORWARD], None, "needs the USD curve"),
    "forward by rate": (
        "EUR",
        [*DDI, "EURUSD-2027-01-04,MANAGER,2,"],
        None,
        "has no price",
    ),
    "a cause further up": (
        "EUR",
        [*DDI, FORWARD],
        f"CDI,{DAY}",
        "which is missing as the CDI fixing",
    ),
    "futures disagree": ("PRE", ["DI1F27,X,14,", "DI1F27,Y,13,"], None, "DI1F27 disagree (X, Y)"),
    "negative growth": ("USD", ["DDIF30,B3,-50,"], None, "impossible rate"),
    "a rate given as the price": ("PRE", [DI1[1], "DI1F27,B3,,14.5"], None, "impossible rate"),
    "bonds disagree": (
        "GOV-PRE",
        ["LTN-2027-01-01,X,14,", "LTN-2027-01-01,Y,13,"],
        None,
        "LTN-2027-01-01",
    ),
    "one bond of two in doubt": (
        "GOV-PRE",
        ["LTN-2027-01-01,X,14,", "LTN-2028-01-01,X,13,", "LTN-2028-01-01,Y,12,"],
        None,
        "LTN-2028-01-01",
    ),
    "a PU with no VNA": ("GOV-IPCA", ["NTN-B-2030-08-15,X,,4300"], None, "NTN-B-2030-08-15"),
}


@pytest.mark.parametrize(("curve", "rows", "without", "cause"), MISSING.values(), ids=MISSING)
def test_faulty_data_is_named_and_the_next_source_does_not_take_over(curve, rows, without, cause):
    inputs = market(*rows, without=without, loaded=[f"{curve},ANBIMA,252,9"])
    row = read_off(inputs, curve).row(0, named=True)
    assert (row["reason"], row["source"], row["rate_pct"]) == ("missing_curve", None, None)
    assert f"no {curve} curve on {DAY}" in row["message"]
    assert cause in row["message"]


@pytest.mark.parametrize(
    ("curve", "rows", "loaded", "settings", "cause"),
    [
        ("PRE", [], ["PRE,X,21,9", "PRE,Y,21,9"], {}, "X and Y: rank them"),
        ("PRE", [], ["PRE,X,21,-100"], {}, "impossible rate"),
        ("IPCA", BOND_QUOTES, [], {}, "needs the PRE curve"),
        ("IPCA", [*DI1, BOND_QUOTES[5]], [], {}, "needs the GOV-PRE curve"),
        ("GOV-TR", BOND_QUOTES, ["TR,X,21,9"], {}, "needs the PRE curve"),
        ("GOV-PRE", BOND_QUOTES, ["PRE,X,21,-100"], {"bootstrap": "spread"}, "needs the PRE curve"),
        ("PRE", DI1, [], {"sources": ["BONDS"]}, "no source"),
        # The coupons that the LTN discounts are already worth more than the NTN-F's price.
        (
            "GOV-PRE",
            ["LTN-2030-01-01,X,1,", "NTN-F-2031-01-01,X,90,"],
            [],
            {},
            "no curve gives all its bonds their prices",
        ),
    ],
)
def test_other_causes_of_a_missing_curve(policy, curve, rows, loaded, settings, cause):
    ours = read_off(market(*rows, loaded=loaded), curve, policy=policy(**settings))
    assert ours.select("reason", "rate_pct").row(0) == ("missing_curve", None)
    assert cause in ours["message"][0]


def test_a_curve_serves_its_own_date_only():
    asked = pl.DataFrame({"date": [EVE, DAY, NEXT], "curve": "PRE", "business_days": 21})
    reasons = lastro.curve_rates(asked, market(*DI1))["reason"]
    assert reasons.to_list() == ["missing_curve", None, "missing_curve"]


VERTEX_HEADER = "date,curve,source,rate_pct,maturity,business_days,calendar_days"


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (["9,,,"], "exactly one of maturity, business_days, calendar_days"),
        (["9,2027-01-04,130,"], "exactly one of maturity, business_days, calendar_days"),
        (["9,,0,"], "must be from 1"),
        ([f"9,{DAY},,"], "must be after date"),
        (["9,,21,", "10,,21,"], "already has a vertex at this term"),
    ],
)
def test_bad_vertices_are_refused(rows, cause):
    with pytest.raises(lastro.InputError, match=cause):
        lastro.read(vertices=table(VERTEX_HEADER, *(f"{DAY},PRE,X,{row}" for row in rows)))


def test_one_term_written_in_two_ways_cannot_have_two_rates():
    rows = [f"{DAY},PRE,X,9,,1,", f"{DAY},PRE,X,10,{NEXT},,"]
    try:
        inputs = lastro.read(vertices=table(VERTEX_HEADER, *rows))
    except lastro.InputError:
        return
    assert read_off(inputs, "PRE").select("reason", "rate_pct").row(0) == ("missing_curve", None)


@pytest.mark.parametrize("settings", [{}, {"interpolation": "spline", "bootstrap": "spread"}])
def test_many_dates_at_once_equal_one_by_one(policy, settings):
    # The dates differ in their sources, and span the expiry of a future and a coupon.
    futures = ["DI1N26,B3,14.3,", *DI1, "DAPK27,B3,8.5,"]
    quoted = {
        "2026-06-26": [*futures, *DDI, FORWARD, *BOND_QUOTES],
        "2026-06-29": [*futures, "DOLF27,B3,,5300", *BOND_QUOTES[1:]],
        "2026-06-30": BOND_QUOTES[::2],
        "2026-07-01": [*futures, DDI[0], "FRCF28,B3,5,", FORWARD, *BOND_QUOTES],
    }
    inputs = lastro.read(
        quotes=quotes(*(f"{day},{row}" for day, rows in quoted.items() for row in rows)),
        fixings=fixings(
            *(
                f"{index},{day},{level + n / 100:.2f},"
                for n, day in enumerate([EVE, *quoted])
                for index, level in {"CDI": 14.4, "USD": 5, "EUR": 5.8}.items()
            )
        ),
        vertices=vertices("PRE,B3,252,13", "TR,B3,252,11", day="2026-06-30"),
    )
    chosen = policy(**settings)
    together = lastro.curves(inputs, DAY, "2026-07-01", policy=chosen)
    assert together["date"].n_unique() == 4
    apart = pl.concat(lastro.curves(inputs, day, policy=chosen) for day in quoted)
    assert_frame_equal(together, apart, check_exact=True)


@pytest.fixture
def loaded(store):
    rows = [*DI1, *DDI, FORWARD]
    store.load(quotes=quotes(*(f"{DAY},{row}" for row in rows)), fixings=fixings(*FIXINGS))
    return store


def cells(output):
    return [line.split() for line in output.splitlines()]


def test_a_run_stores_its_curves_and_no_prices_of_forwards(cli, loaded):
    assert cli("value", "--date", DAY).code == 0
    assert not loaded.table("prices")["instrument"].str.contains("EURUSD").any()
    assert cli("export", "curves", "--out", "curves.csv").code == 0
    exported = pl.read_csv("curves.csv", try_parse_dates=True)
    assert set(exported["curve"]) == {"PRE", "USD", "USD-CLEAN", "EUR", "EUR-CLEAN"}
    growth = {NEXT: FIRST_DAY, F27: compounded(14, F27), F28: compounded(13, F28)}
    check(exported, "PRE", "DI1", growth)
    assert exported.filter(curve="USD", maturity=F27).drop("discount_factor").to_dicts() == [
        {
            "date": DAY,
            "curve": "USD",
            "maturity": F27,
            "business_days": du(F27),
            "calendar_days": 192,
            "rate_pct": 4,
            "convention": "ACT/360 simple",
            "source": "DDI",
        }
    ]
    assert f"PRE on {DAY}" in "".join(cli("curve", "PRE")[1:])

    loaded.load(vertices=vertices("PRE,MANAGER,252,10"))
    assert set(loaded.table("curves").filter(curve="PRE")["source"]) == {"DI1"}
    loaded.value(DAY)
    assert loaded.table("curves").filter(curve="PRE")["rate_pct"].to_list() == [10]


def test_command_lists_the_curves(cli, loaded):
    listed = cli("curve", "--date", DAY)
    assert listed.code == 0
    assert ["PRE", "DI1", "BUS/252", "compounded", "3", str(F28)] in cells(listed.out)
    assert ["USD", "DDI", "ACT/360", "simple", "3", str(F27)] in cells(listed.out)
    assert loaded.last_valued() is None


def test_command_prints_the_vertices(cli, loaded):
    printed = cli("curve", "PRE", "--date", DAY)
    assert printed.code == 0
    assert "from DI1" in printed.out + printed.err
    rows = [[row[0], *map(float, row[1:])] for row in cells(printed.out)[-3:]]
    assert rows == [
        [str(due), du(due), (due - DAY).days, rate, round(1 / compounded(rate, due), 8)]
        for due, rate in {NEXT: 14.4, F27: 14, F28: 13}.items()
    ]


def test_command_reads_the_curve_at_terms_under_a_policy(cli, loaded, policy):
    def rates(*options):
        printed = cli("curve", "PRE", "--date", DAY, "--at", "252,21,2030-01-02", *options)
        assert printed.code == 0
        return [float(row[3]) for row in cells(printed.out)[-3:]]

    terms = np.array([252, 21, du(date(2030, 1, 2))])
    assert rates() == pytest.approx(100 * (pre(terms) ** (252 / terms) - 1), abs=1e-6)
    straight = np.interp(terms, [1, du(F27), du(F28)], [14.4, 14, 13])
    chosen = policy(interpolation="linear", extrapolation="flat")
    assert rates("--policy", chosen) == pytest.approx(straight, abs=1e-6)


def test_command_plots(cli, loaded):
    plotted = cli("curve", "PRE", "--date", DAY, "--plot")
    assert plotted.code == 0
    assert "(years)" in plotted.out
    levels = [float(row[0]) for row in cells(plotted.out) if row[1:2] == ["|"]]
    assert 12.5 < min(levels) <= 13
    assert 14.4 <= max(levels) < 15


def test_command_plots_a_lone_vertex(cli, store):
    store.load(vertices=vertices("TR,MANAGER,1,11"))
    assert cli("curve", "TR", "--date", DAY, "--plot").code == 0


def test_command_errors(cli, loaded):
    errors = {
        "PRE": "give --date",
        f"TR --date {DAY}": "That date has EUR, EUR-CLEAN, PRE, USD, USD-CLEAN",
        f"--date {EVE}": f"there is no curve on {EVE}",
        "--date 2026-06-28": "not a business day",
        f"--date {DAY} --plot": "name the curve",
        f"--date {DAY} --at 21": "name the curve",
        f"PRE --date {DAY} --at 21 --plot": "either --at or --plot",
        f"PRE --date {DAY} --at soon": "'soon'",
        f"PRE --date {DAY} --at 0": "'0' must be from 1",
        f"PRE --date {DAY} --at 2020-01-02": "'2020-01-02' must be after",
        f"--date {DAY} --store elsewhere": "there is no store at elsewhere",
    }
    for arguments, message in errors.items():
        refused = cli("curve", *arguments.split())
        assert refused.code == 2, arguments
        assert message in refused.err, arguments


def swap_record(code, maturity, rate_pct, day="20260626"):
    days = f"{(maturity - DAY).days:05}"
    value = f"{round(rate_pct * 10**7):+015}"
    return f"00000100101{day}T1{code:<5}{'Descrição':<15}{days}{du(maturity):05}{value}F{days}"


@pytest.mark.parametrize("line_end", ["\r\n", "\n"])
def test_taxa_swap(write, line_end):
    in_reais = {"PRE": "PRE", "DIC": "IPCA", "DIM": "IGPM", "TR": "TR"}
    abroad = {"DOL": "USD", "DOC": "USD-CLEAN", "ECC": "EUR", "EUC": "EUR-CLEAN"}
    curves = in_reais | abroad | {"LIB": "USD-RATES"}
    rates = {code: {NEXT: -1.25 - n, F28: 5.1234567 + n} for n, code in enumerate([*curves, "PTX"])}
    records = [swap_record(code, *vertex) for code in rates for vertex in rates[code].items()]
    path = write("any.txt", (line_end.join(records) + line_end).encode("latin-1"))
    built = lastro.curves(lastro.read(path), DAY)
    assert set(built["curve"]) == {*curves.values()}
    for code, curve in curves.items():
        grow = compounded if code in in_reais else simple
        check(built, curve, "B3", {due: grow(rate, due) for due, rate in rates[code].items()})


RECORD = swap_record("PRE", F27, 14)


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        (RECORD[:60], "not a whole TaxaSwap record"),
        (RECORD.replace("+", "*"), "not a whole TaxaSwap record"),
        (RECORD.replace("0F", "xF"), "not a whole TaxaSwap record"),
        (swap_record("PRE", F27, 14, day="20261326"), "not a date"),
        (swap_record("PRE", DAY, 14), "must be from 1"),
        (swap_record("PRE", NEXT, 15), "already has a vertex"),
    ],
    ids=["cut", "sign", "letter", "date", "no term", "repeated"],
)
def test_damaged_taxa_swap(write, second, cause):
    path = write("swap.txt", f"{swap_record('PRE', NEXT, 14.4)}\r\n{second}\r\n".encode("latin-1"))
    with pytest.raises(lastro.InputError, match=cause) as refused:
        lastro.read(path)
    assert [problem.line for problem in refused.value.problems] == [2]


def test_taxa_swap_with_no_known_curve(write):
    with pytest.raises(lastro.InputError, match="none of the curves"):
        lastro.read(write("swap.txt", swap_record("PTX", F27, 5.3).encode("latin-1")))


@pytest.mark.parametrize(("encoding", "line_end"), [("latin-1", "\r\n"), ("utf-8", "\n")])
def test_curva_zero(write, encoding, line_end):
    path = write("any.csv", CURVA_ZERO.replace("\n", line_end).encode(encoding))
    built = lastro.curves(lastro.read(path), DAY)
    assert set(built["source"]) == {"ANBIMA"}
    assert sorted(built.select("curve", "business_days", "rate_pct").rows()) == [
        ("GOV-IPCA", 126, -0.5),
        ("GOV-IPCA", 1008, 7.75),
        ("GOV-PRE", 21, 14.4),
        ("GOV-PRE", 126, 14.25),
        ("IPCA", 126, -0.5),
        ("IPCA", 1008, 7.75),
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CURVA_ZERO.replace("7,7500", "7,7x"), "line 8, column ETTJ IPCA: '7,7x' is not a number"),
        (CURVA_ZERO.replace("7,7500", "7.750"), "line 8, column ETTJ IPCA: '7.750' is not a"),
        (CURVA_ZERO.replace("1.008", "1.0x8"), "line 8: is not a whole row"),
        (CURVA_ZERO.replace("-0,5000;", ""), "line 7: is not a whole row"),
        (CURVA_ZERO.partition("500;;")[0], "line 8: is not a whole row"),
        (CURVA_ZERO.partition("ETTJ")[0], "no vertices"),
        (CURVA_ZERO.replace("26/06", "31/06"), "is not a date"),
    ],
    ids=["letter", "decimal point", "term", "short row", "cut", "no vertices", "date"],
)
def test_damaged_curva_zero(write, text, cause):
    with pytest.raises(lastro.InputError, match=cause):
        lastro.read(write("curve.csv", text.encode("latin-1")))
