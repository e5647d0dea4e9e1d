"""Each control: what sets it off, what does not, and whom it reaches."""

import statistics

import pytest

from support.books import (
    CREDIT,
    LTN,
    PEERS,
    QUOTED_CREDIT,
    TRADES,
    codes,
    decision,
    held,
    message,
    navs,
    paper,
    plus,
    rate,
    sheet,
    trade,
    value,
)
from support.control_cases import (
    CASES,
    FLOATING,
    MOVES,
    bond,
    credit,
    moving_curve,
    share,
)
from support.flat_market import BEFORE, DAY, END, row, terms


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
