"""Each control: what sets it off, what does not, and whom it reaches."""

import statistics

import pytest
from desk import BEFORE, DAY, END, lot, quote, row, terms, vertex
from process import (
    CREDIT,
    DAYS,
    FEDERAL,
    LTN,
    PEERS,
    QUOTED_CREDIT,
    SHARE,
    TRADES,
    at_yield,
    codes,
    decision,
    held,
    message,
    navs,
    paper,
    plus,
    rate,
    shares,
    sheet,
    trade,
    value,
)

SO_FAR = DAYS[: DAYS.index(DAY) + 1]


def share(*closes):
    """With closes on the last few days."""
    days = SO_FAR[-len(closes) :]
    return SHARE | {"quotes": [quote("PETR4", *each) for each in zip(closes, days, strict=True)]}


def credit(*quotes, **columns):
    return CREDIT | {"instruments": [paper(**columns)], "quotes": list(quotes)}


def bond(*quotes):
    return FEDERAL | {"quotes": list(quotes)}


def real_rates(own):
    names = ["NTN-B-2030-08-15", "NTN-B-2035-05-15", "NTN-B-2045-05-15", "NTN-B-2050-08-15"]
    numbers = {"2000-06-01": 1000, "2026-04-01": 4500, "2026-05-01": 4520}
    return {
        "positions": held(names[1]),
        "quotes": [rate(*each) for each in zip(names, (7.9, own, 7.3, 7.2), strict=True)],
        "fixings": [{"index": "IPCA", "date": d, "value": v} for d, v in numbers.items()],
        "projections": [
            {"index": "IPCA", "month": "2026-05-01", "rate_pct": 0.4, "valid_from": "2026-05-01"}
        ],
    }


def copied(last_close):
    closes = dict.fromkeys(["VALE3", "ITUB4", "BBAS3", "WEGE3", "PETR4"], 30)
    today = closes | {"VALE3": last_close}
    return SHARE | {
        "quotes": [
            quote(*each, day)
            for day, own in ((BEFORE, closes), (DAY, today))
            for each in own.items()
        ]
    }


FLOATING = {"index": "CDI", "rate_pct": 1.5}
REPEATING = ('sources.bank = ["primary", "last"]', "quotes.rate_max_age_days = 60")
SPLIT = {"instrument": "PETR4", "date": DAY, "action": "split", "value": 2}
AMORTIZED = {"instrument": "X", "date": DAY, "event": "amortization", "pct": 50, "basis": "face"}
WORTHLESS = terms("R", "RIGHT", underlying="PETR4", strike=50)
CASES = {
    "a zero price": (plus(SHARE, instruments=[WORTHLESS], positions=held("R")), (), ["zero_price"]),
    "a repeated price": (SHARE | {"quotes": SHARE["quotes"][:1]}, (), ["repeated_price"]),
    "a rate of 30 days": (credit(rate("X", 16, "2026-05-11")), REPEATING, ["repeated_price"]),
    "a rate of 33 days": (
        credit(rate("X", 16, "2026-05-08")),
        REPEATING,
        ["repeated_price", "stale_price"],
    ),
    "a share of 90 days": (
        SHARE | {"quotes": [quote("PETR4", 30, "2026-03-12")]},
        ("quotes.max_age_days = 200",),
        ["repeated_price"],
    ),
    "a share of 91 days": (
        SHARE | {"quotes": [quote("PETR4", 30, "2026-03-11")]},
        ("quotes.max_age_days = 200",),
        ["repeated_price", "stale_price"],
    ),
    "unchanged for nine days": (share(29, *[30] * 10), (), []),
    "unchanged for ten days": (share(*[30] * 11), (), ["unchanged_quote"]),
    "a PU that does not accrue": (
        bond(quote(LTN, 875, BEFORE), quote(LTN, 875)),
        (),
        ["unchanged_quote"],
    ),
    "yesterday's file": (copied(30), (), ["unchanged_quote"]),
    "a quiet day": (copied(30.01), (), []),
    "a share up 20%": (share(30, 36), (), []),
    "a share down 21%": (share(30, 23.7), (), ["price_move"]),
    "its product's limit": (
        share(30, 31),
        ("controls.largest_move_pct.SHARE = 3",),
        ["price_move"],
    ),
    "another product's limit": (share(30, 31), ("controls.largest_move_pct.FII = 3",), []),
    "a split": (plus(share(30, 15.2), corporate_actions=[SPLIT]), (), []),
    "an amortization": (plus(QUOTED_CREDIT, events=[AMORTIZED]), (), []),
    "a rate up 1.5 points": (bond(rate(LTN, 13, BEFORE), rate(LTN, 14.5)), (), []),
    "a rate up 1.6 points": (bond(rate(LTN, 13, BEFORE), rate(LTN, 14.6)), (), ["price_move"]),
    "14.17": (bond(rate(LTN, 14.17)), (), []),
    "141.7": (bond(rate(LTN, 141.7)), (), ["curve_move", "implausible_rate"]),
    "0.1417": (bond(rate(LTN, 0.1417)), (), ["curve_move", "implausible_rate"]),
    "141.7 on a paper": (credit(rate("X", 141.7)), (), ["implausible_rate"]),
    "0.1417 on a paper": (credit(rate("X", 0.1417)), (), ["implausible_rate"]),
    "a real rate": (real_rates(7.6), (), []),
    "a real rate as a fraction": (real_rates(0.076), (), ["implausible_rate"]),
    "a spread": (credit(rate("X", 1.7), **FLOATING), (), []),
    "a spread times ten": (credit(rate("X", 17), **FLOATING), (), ["implausible_rate"]),
    "a spread as a fraction": (credit(rate("X", 0.017), **FLOATING), (), ["implausible_rate"]),
    "rates that agree": (bond(rate(LTN, 14), rate(LTN, 14.25, source="B3")), (), []),
    "rates that do not": (
        bond(rate(LTN, 14), rate(LTN, 14.26, source="B3")),
        (),
        ["sources_disagree"],
    ),
    "prices that do not": (
        plus(SHARE, quotes=[quote("PETR4", 32, source="VENDOR")]),
        (),
        ["sources_disagree"],
    ),
    "a PU of its rate": (credit(rate("X", 16) | {"price": round(at_yield(16), 6)}), (), []),
    "a PU of another": (
        credit(rate("X", 16) | {"price": round(at_yield(17), 6)}),
        (),
        ["price_mismatch"],
    ),
    "a quota up 5%": (plus(share(30, 31.5), funds=[shares("F")]), (), []),
    "a quota up 6%": (plus(share(30, 31.8), funds=[shares("F")]), (), ["quota_jump"]),
    "a negative quota": (
        {"positions": [lot("BRL", -1)], "funds": [shares("F", date=DAY)]},
        (),
        ["negative_quota"],
    ),
}


@pytest.mark.parametrize(("book", "settings", "raised"), CASES.values(), ids=CASES)
def test_a_control_warns_and_the_price_is_applied(book, settings, raised):
    result = value(book, *settings)
    assert codes(result) == raised
    assert navs(result, "status") == {"F": "warning" if raised else "ok"}


def test_a_blocking_code_withholds_the_price_and_all_that_depends_on_it():
    termo = terms("T", "TERMO", underlying="PETR4", strike=30, maturity=END)
    book = plus(share(30, 300), instruments=[termo], positions=held("T", fund="G"))
    assert navs(value(book), "status") == {"F": "warning", "G": "warning"}
    result = value(book, 'controls.blocking = ["price_move"]')
    assert navs(result) == {"F": None, "G": None}
    assert "moved by 900.0% in a day" in message(result, "price_move")
    assert "it depends on PETR4" in message(result, "missing_underlying")


@pytest.mark.parametrize(
    ("typed", "code", "status"),
    [
        (141.7, "missing_curve", "blocked"),
        (41.17, "curve_move", "warning"),
        (0.1417, "curve_move", "warning"),
    ],
)
@pytest.mark.parametrize("day_before", [True, False])
def test_a_mistyped_di1_reaches_no_paper_unflagged(typed, code, status, day_before):
    rates = {"DI1V26": 14.2, "DI1F27": 14.17, "DI1F28": 14}
    days = [(BEFORE, rates)] * day_before + [(DAY, rates | {"DI1F27": typed})]
    futures = [rate(*each, day, "B3") for day, own in days for each in own.items()]
    book = credit(rate("X", 1.5), *futures, **FLOATING) | {"vertices": []}
    result = value(book)
    assert code in codes(result, "X")
    assert navs(result, "status") == {"F": status}
    assert result.exceptions.filter(code=code)["message"].str.contains("PRE curve").all()


MOVES = [0.1, -0.1] * 10 + [0.1]


def moving_curve(last_move):
    levels = [14 + sum(MOVES[:n]) for n in range(len(MOVES) + 1)]
    levels.append(levels[-1] + last_move)
    days = zip(levels, SO_FAR[-len(levels) :], strict=True)
    return {
        "positions": held("BRL"),
        "vertices": [vertex("PRE", round(r, 6), day) for r, day in days],
    }


@pytest.mark.parametrize(("move", "beyond"), [(0.1, 0), (0.15, 1), (-0.25, 2), (0.35, 3)])
def test_a_vertex_is_measured_in_standard_deviations_of_its_earlier_moves(move, beyond):
    for limit in (1, 2, 3):
        settings = (f"controls.curve_deviations = {limit}", "controls.smallest_curve_move_pct = 0")
        result = value(moving_curve(move), *settings)
        assert codes(result) == ["curve_outlier"] * (beyond >= limit)
    assert result.curve_moves.select("move_pct", "deviations").row(0) == pytest.approx(
        (move, move / statistics.stdev(MOVES)), abs=1e-4
    )
    assert navs(result, "status") == {"F": "ok"}


def test_a_price_with_several_faults_has_an_exception_for_each():
    result = value(bond(rate(LTN, 14.17, BEFORE), rate(LTN, 141.7), rate(LTN, 14.17, source="B3")))
    assert codes(result, LTN) == ["implausible_rate", "price_move", "sources_disagree"]
    assert row(result, LTN)["rate_pct"] == 141.7


@pytest.mark.parametrize("typed", [141.7, 0.1417])
@pytest.mark.parametrize("where", ["peers", "trades", "repo", "purchase", "committee"])
def test_a_mistyped_rate_is_caught_behind_an_average_a_spread_or_a_decision(where, typed):
    bought = paper(purchase_date=BEFORE, purchase_rate_pct=typed)
    book, *settings = {
        "peers": [plus(PEERS, sheets=[sheet("SLIP", 180, typed)])],
        "trades": [plus(TRADES, trades=[trade(DAY, 100_000, typed)])],
        "repo": [credit(product="REPO", rate_pct=typed, maturity="2026-07-01")],
        "purchase": [CREDIT | {"instruments": [bought]}, "genial-2022"],
        "committee": [plus(QUOTED_CREDIT, decisions=[decision("rate", typed)])],
    }[where]
    assert "implausible_rate" in codes(value(book, *settings), "X")
