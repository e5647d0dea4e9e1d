"""Swaps, forwards and structures, against the manuals' formulas as the errata correct them."""

from itertools import combinations

import pytest

import lastro

from support.flat_market import (
    BEFORE,
    CDI,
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
from support.tables import frame

START, NOTIONAL = "2026-06-08", 10_000_000
WHOLE, DAILY = du(END, START), round(fac(CDI, 1) - 1, 8)


def at_cdi(share=1, daily=DAILY):
    return round((1 + share * daily) ** 2, 8) * (1 + share * (fac(PRE, 1) - 1)) ** du() / fac(PRE)


def pro_rata(change_pct, opens, closes):
    return (1 + change_pct / 100) ** (2 / du(closes, opens))


# By name: a leg's terms, and what 1 of notional is worth.
LEGS = {
    "fixed": ({"index": "PRE", "rate_pct": 13}, fac(13, WHOLE) / fac(PRE)),
    "% of CDI": ({"index": "CDI", "index_pct": 110}, at_cdi(1.1)),
    "CDI plus": ({"index": "CDI", "rate_pct": 2}, at_cdi() * fac(2, WHOLE)),
    "Selic": ({"index": "SELIC"}, at_cdi(daily=round(fac(14.5, 1) - 1, 8))),
    "dollar": (
        {"index": "USD", "rate_pct": 6},
        5.2 / 5.1 * simple(6, dc(END, START)) / simple(COUPON),
    ),
    "euro": (
        {"index": "EUR", "rate_pct": 2, "index_base": 5.9},
        6 / 5.9 * simple(2, dc(END, START)) / simple(3),
    ),
    "IPCA": (
        {"index": "IPCA", "rate_pct": 7},
        pro_rata(0.5, "2026-05-15", "2026-06-15") * fac(7, WHOLE) / fac(8),
    ),
    "IGP-M": (
        {"index": "IGPM", "rate_pct": 6},
        pro_rata(0.4, "2026-06-01", "2026-07-01") * fac(6, WHOLE) / fac(7),
    ),
    "TR": (
        {"index": "TR", "rate_pct": 10},
        pro_rata(0.17, "2026-05-18", "2026-06-18") * fac(10, WHOLE) / fac(11),
    ),
    "share": (
        {"index": "PRICE", "underlying": "PETR4", "index_base": 40, "rate_pct": 1},
        38 / 40 * fac(1, WHOLE),
    ),
    "commodity": ({"index": "PRICE", "underlying": "GOLD", "index_base": 4000}, 4200 / 4000),
    "future": ({"index": "PRICE", "underlying": "BGIZ26", "index_base": 330}, 340 / 330 / fac(PRE)),
}
MARKET = {
    "vertices": [*FLAT, vertex("EUR", 3), vertex("IPCA", 8), vertex("IGPM", 7), vertex("TR", 11)],
    "fixings": [
        *FIXINGS,
        *(fixing("SELIC", 14.5, day) for day in (START, BEFORE)),
        fixing("EUR", 6, BEFORE),
        fixing("TR", 0.17, "2026-05-18"),
    ],
    "projections": [
        {"index": index, "month": month, "rate_pct": pct, "valid_from": month}
        for index, month, pct in (("IPCA", "2026-05-01", 0.5), ("IGPM", "2026-06-01", 0.4))
    ],
}
QUOTES = [quote("PETR4", 38), quote("GOLD", 4200), quote("BGIZ26", 340)]


def swap(name, receives, pays, **more):
    paid = {f"pay_{column}": cell for column, cell in LEGS[pays][0].items()}
    dates = {"issue_date": START, "maturity": END}
    return terms(name, "SWAP", face=NOTIONAL, **dates | LEGS[receives][0] | paid | more)


def valued(*rows, quotes=(), **tables):
    gold = terms("GOLD", "COMMODITY", currency="USD")
    return value(instruments=[*rows, gold], quotes=[*QUOTES, *quotes], **MARKET | tables)


@pytest.fixture(scope="module")
def every_pair():
    return valued(*(swap(f"{a} x {b}", a, b) for a in LEGS for b in LEGS))


@pytest.mark.parametrize("name", LEGS)
def test_each_leg_is_shown_at_its_value(every_pair, name):
    for leg in (f"{name} x fixed/receive", f"fixed x {name}/pay"):
        assert price(every_pair, leg) == pytest.approx(NOTIONAL * LEGS[name][1], rel=1.1e-8)


def test_a_swap_is_exactly_its_legs_and_its_two_sides_mirror_each_other(every_pair):
    prices = dict(every_pair.prices.select("instrument", "price").rows())
    for a, b in combinations(LEGS, 2):
        name = f"{a} x {b}"
        assert prices[name] == prices[f"{name}/receive"] - prices[f"{name}/pay"] != 0
        assert prices[name] == -prices[f"{b} x {a}"]


@pytest.mark.parametrize(
    ("stated", "quoted", "discount"),
    [
        (1.5, {}, fac(PRE) * fac(1.5)),
        (1.5, {"rate_pct": 2}, fac(PRE) * fac(2)),
        (None, {"rate_pct": 2, "rate_kind": "added_spread"}, fac(PRE + 2)),
        (None, {"rate_pct": 105, "rate_kind": "cdi_pct"}, (1 + 1.05 * (fac(PRE, 1) - 1)) ** du()),
    ],
)
def test_a_counterparty_spread_discounts_both_legs(stated, quoted, discount):
    result = valued(
        swap("X", "fixed", "CDI plus", spread_pct=stated),
        quotes=[quote("X", source="COMMITTEE", **quoted)] if quoted else [],
    )
    riskless = NOTIONAL * (LEGS["fixed"][1] - LEGS["CDI plus"][1])
    assert price(result, "X") == pytest.approx(riskless * fac(PRE) / discount, abs=1e-3)


def test_both_legs_follow_the_swaps_events():
    day = "2026-09-01"
    events = [{"instrument": "X", "date": day, "event": "amortization", "pct": 40, "basis": "face"}]
    result = valued(swap("X", "fixed", "CDI plus"), events=events)
    early = fac(13, du(day, START)) / fac(PRE, du(day)) - at_cdi() * fac(2, du(day, START))
    late = LEGS["fixed"][1] - LEGS["CDI plus"][1]
    assert price(result, "X") == pytest.approx(NOTIONAL * (0.4 * early + 0.6 * late), abs=0.01)
    assert fault(valued(swap("X", "share", "fixed"), events=events), "X")[0] == "conflicting_terms"


def test_a_split_does_not_move_a_share_leg():
    split = [{"instrument": "PETR4", "date": BEFORE, "action": "split", "value": 2}]
    result = valued(swap("X", "share", "fixed"), corporate_actions=split)
    assert price(result, "X/receive") == pytest.approx(2 * NOTIONAL * LEGS["share"][1])


def test_a_leg_with_no_curve_is_reported_once_through_its_swap():
    result = valued(
        swap("X", "dollar", "fixed"), vertices=FLAT[:1], fixings=FIXINGS, positions=[lot("X")]
    )
    assert result.exceptions["code"].to_list() == ["missing_underlying", "fund_blocked"]
    assert "X/receive, which has no price: there is no USD curve" in fault(result, "X")[1]


def test_a_long_leg_far_below_par_is_no_quote_in_the_wrong_units():
    end = "2040-06-11"
    result = valued(
        swap("X", "fixed", "% of CDI", rate_pct=5, maturity=end),
        vertices=[vertex("PRE", PRE, maturity=end)],
        positions=[lot("X")],
    )
    leg = NOTIONAL * fac(5, du(end, START)) / fac(PRE, du(end))
    assert price(result, "X/receive") == pytest.approx(leg, rel=1e-7)
    assert leg < 0.4 * NOTIONAL
    assert result.exceptions.is_empty()


def test_a_swap_has_settled_on_its_maturity():
    result = valued(swap("X", "fixed", "Selic", maturity=DAY), positions=[lot("X")])
    assert fault(result, "X") == ("matured", f"it ended on {DAY}")


def test_forwards():
    forward = {"maturity": END, "strike": 41}
    rate = {"issue_date": START, "maturity": END, "rate_pct": 13}
    financed = 1e6 / fac(13, WHOLE) * at_cdi()
    expected = {
        "BOUGHT": 38 - 41 / fac(PRE),
        "LENT": 100 * (38 / fac(3) - 41 / fac(PRE)),
        "COVERED": 41 / fac(PRE),
        "NDF": (5.2 * fac(PRE) / simple(COUPON) - 5.45) / fac(PRE),
        "DI": 1e6 / fac(PRE) - financed,
        "IGPM": 1e6 * pro_rata(0.4, "2026-06-01", "2026-07-01") / fac(7) - financed,
    }
    result = valued(
        terms("BOUGHT", "TERMO", underlying="PETR4", **forward),
        terms("LENT", "TERMO", underlying="PETR4", carry_pct=3, multiplier=100, **forward),
        terms("COVERED", "TERMO-COVERED", **forward),
        terms("NDF", "NDF", underlying="USD", maturity=END, strike=5.45),
        terms("DI", "DI-FORWARD", **rate),
        terms("IGPM", "IGPM-FORWARD", **rate),
        positions=[
            lot(name, size, fund=fund)
            for name in expected
            for fund, size in (("BUYS", 777), ("SELLS", -777))
        ],
    )
    for name, worth in expected.items():
        assert price(result, name) == pytest.approx(worth, abs=0.011 if name == "IGPM" else 1e-7), (
            name
        )
    assert result.nav["nav"][0] == -result.nav["nav"][1] != 0


def test_fras_before_their_fixing():
    opens, period = "2026-09-18", {"accrual_start": "2026-09-18", "maturity": END, "face": 1e6}
    result = value(
        instruments=[
            terms("BRL-FRA", "FRA", index="CDI", rate_pct=13, **period),
            terms("USD-FRA", "FRA", index="SOFR-3M", currency="USD", rate_pct=3.5, **period),
        ],
        vertices=[*FLAT, vertex("USD-RATES", 4)],
    )
    assert price(result, "BRL-FRA") == pytest.approx(
        1e6 / fac(PRE, du(opens)) - 1e6 * fac(13, du(END, opens)) / fac(PRE)
    )
    near, far = (1.02 ** (-2 * dc(day) / 360) for day in (opens, END))
    assert price(result, "USD-FRA") == pytest.approx(
        5.3e6 * (near - simple(3.5, dc(END, opens)) * far)
    )


def part(name, component, quantity=1):
    return {"instrument": name, "component": component, "quantity": quantity}


def test_a_coe_is_its_bond_and_its_call_spread():
    call = {"underlying": "IBOV", "option_type": "call", "exercise": "european", "maturity": END}
    tables = {
        "instruments": [
            terms("COE", "COE", maturity=END),
            terms("SPREAD", "STRUCTURE"),
            terms(
                "ZERO", "CDB", issue_date=START, maturity=END, face=1000, index="PRE", rate_pct=0
            ),
            terms("LOW", "OPTION", strike=170_000, **call),
            terms("HIGH", "OPTION", strike=200_000, **call),
        ],
        "components": [
            part("COE", "ZERO"),
            part("COE", "SPREAD", 0.006),
            part("SPREAD", "LOW"),
            part("SPREAD", "HIGH", -1),
        ],
        "fixings": [fixing("IBOV", 170_000)],
    }
    quotes = [
        quote("ZERO", rate_pct=15),
        *(quote(name, volatility_pct=20) for name in ("LOW", "HIGH")),
    ]
    low, high = (black("call", 170_000 * fac(PRE), strike, 20) for strike in (170_000, 200_000))
    worth = pytest.approx(1000 / fac(15) + 0.006 * (low - high), abs=2e-6)
    assert price(value(**tables, quotes=quotes), "COE") == worth
    published = row(value(**tables, quotes=[*quotes, quote("COE", 990, source="ISSUER")]), "COE")
    assert (published["price"], published["model_price"]) == (990, worth)
    assert price(value(**tables, quotes=[quote("COE", 990)]), "COE") == 990


def test_a_bi_indexed_swap_is_a_leg_and_an_option_whose_strike_grows():
    dates = {"issue_date": START, "maturity": END}
    result = value(
        instruments=[
            terms("X", "BI-INDEXED-SWAP"),
            terms("CDI-LEG", "LEG", index="CDI", index_pct=90, face=5_100_000, **dates),
            terms("FIXED-LEG", "LEG", index="PRE", rate_pct=15, face=5_100_000, **dates),
            terms(
                "BETTER",
                "OPTION",
                underlying="USD",
                option_type="call",
                exercise="european",
                strike=5.1,
                index="CDI",
                index_pct=90,
                **dates,
            ),
        ],
        components=[
            part("X", "CDI-LEG"),
            part("X", "BETTER", 1_000_000),
            part("X", "FIXED-LEG", -1),
        ],
        quotes=[quote("BETTER", volatility_pct=14)],
    )
    option = black("call", 5.2 * fac(PRE) / simple(COUPON), 5.1 * at_cdi(0.9) * fac(PRE), 14)
    legs = 5.1e6 * (at_cdi(0.9) - fac(15, WHOLE) / fac(PRE))
    assert price(result, "X") == pytest.approx(legs + 1e6 * option, abs=0.02)


@pytest.mark.parametrize(
    ("parts", "code", "cause"),
    [
        ([], "incomplete_terms", "no components"),
        ([part("X", "BRL"), part("X", "NONE-SUCH")], "missing_underlying", "NONE-SUCH"),
        ([part("X", "Y"), part("Y", "X")], "conflicting_terms", "circle"),
        ([part("X", "BGIZ26")], "conflicting_terms", "is a future"),
    ],
)
def test_a_structure_that_cannot_be_summed(parts, code, cause):
    found, message = fault(valued(terms("X", "COE"), terms("Y", "COE"), components=parts), "X")
    assert (found, cause in message) == (code, True)


OPTION = terms(
    "X",
    "OPTION",
    underlying="PETR4",
    option_type="put",
    exercise="american",
    strike=1,
    maturity=END,
)


@pytest.mark.parametrize(
    ("stated", "column", "cause"),
    [
        (swap("X", "fixed", "dollar", pay_index="IPCB"), "pay_index", "is not a known index"),
        (swap("X", "fixed", "Selic", pay_rate_pct=110), "pay_rate_pct", "too high for a spread"),
        (swap("X", "fixed", "share", pay_index_base=None), "pay_index_base", "is empty"),
        (swap("X", "fixed", "Selic", rate_pct=None), "rate_pct", "give the contract rate"),
        (swap("X", "fixed", "Selic", underlying="PETR4"), "underlying", "only for a leg whose"),
        (swap("X", "share", "Selic", interest_months=3), "interest_months", "means nothing"),
        (swap("X", "fixed", "Selic", issue_date=None), "issue_date", "is empty"),
        (swap("X/pay", "fixed", "Selic"), "instrument", "the name of a leg"),
        (terms("X", "NDF", underlying="PETR4", strike=5, maturity=END), "underlying", "a currency"),
        (terms("X", "SHARE", strike=5), "strike", "means nothing"),
        (terms("X", "FOREIGN-SHARE"), "currency", "is empty"),
        (terms("X", "CRYPTO"), "currency", "or else quoted_in"),
        (terms("USD", "SHARE"), "instrument", "is cash"),
        (OPTION | {"strike": 0}, "strike", "above zero"),
        (OPTION | {"exercise": None}, "exercise", "is empty"),
        (OPTION | {"index": "CDI", "issue_date": START}, "exercise", "must be european"),
        (
            terms("X", "CDB", issue_date=START, maturity=END, face=1, index="CDI", spread_pct=1),
            "spread_pct",
            "goes in rate_pct",
        ),
    ],
)
def test_terms_that_do_not_fit_their_product_are_refused(stated, column, cause):
    with pytest.raises(lastro.InputError) as refusal:
        value(instruments=[stated])
    assert [cause in p.cause for p in refusal.value.problems if p.column == column] == [True]


NDF = terms("X", "NDF", underlying="USD", maturity=END, strike=5.45)


def test_a_contract_may_be_quoted_under_zero_and_is_shown_with_its_legs(store):
    store.load(instruments=frame(NDF), positions=frame(lot("X", 1000)))
    store.load(quotes=frame(quote("X", -0.025, source="BANK")))
    store.value(DAY)
    assert store.table("nav")["nav"].to_list() == [-25]
    assert store.table("prices", instrument="X")["instrument"].to_list() == [
        "X",
        "X/pay",
        "X/receive",
    ]


@pytest.mark.parametrize(("strike", "quotes"), [(5450, []), (5.45, [quote("X", 5.47)])])
def test_a_forwards_strike_or_quote_in_other_terms_is_a_warning(strike, quotes):
    result = value(instruments=[NDF | {"strike": strike}], quotes=quotes, positions=[lot("X")])
    assert fault(result, "X")[0] == "implausible_input"
