"""Which instruments a run prices, from which quote, and what it reports."""

from datetime import date
from decimal import Decimal

import pytest

import lastro

from support import reference
from support.tables import DAY, LTN, LTN_QUOTE, column, positions, quotes, table

PU = Decimal("753.315323")
TERMS = "instrument,product,issue_date,maturity"


def value(*quoted, held=LTN, policy="standard", **tables):
    lots = positions(f"{DAY},A,{held},1")
    inputs = lastro.read(quotes=quotes(*quoted), positions=lots, **tables)
    return lastro.value_book(inputs, DAY, policy=policy)


def test_a_price_from_a_rate_fills_a_bonds_columns():
    row = value(f"{DAY},{LTN},ANBIMA,14.36,").prices.row(0, named=True)
    assert {name: cell for name, cell in row.items() if cell is not None} == {
        "date": date(2008, 5, 21),
        "instrument": LTN,
        "basis": "closing",
        "price": PU,
        "model_price": PU,
        "rate_pct": 14.36,
        "rate_kind": "yield",
        "par": 1000,
        "vna": 1000,
        "accrued_interest": 0,
        "clean_price": PU,
        "unit_value": PU,
        "duration_days": 532,
        "method": "yield",
        "rule": "primary",
        "source": "ANBIMA",
        "quote_date": date(2008, 5, 21),
        "quote_age_days": 0,
        "fair_value_level": 1,
    }


@pytest.mark.parametrize(("published", "status"), [("753.325323", "ok"), ("753.325324", "warning")])
def test_a_published_pu_is_applied_and_checked(published, status):
    result = value(f"{DAY},{LTN},ANBIMA,14.36,{published}")
    row = result.prices.select("price", "model_price", "method").row(0)
    assert row == (Decimal(published), PU, "published")
    assert result.nav.select("nav", "status").row(0) == (Decimal("753.32"), status)
    assert result.exceptions["code"].to_list() == ["price_mismatch"] * (status == "warning")


def test_a_pu_alone_gets_its_implied_rate():
    prices = value(f"{DAY},{LTN},X,,{PU}", f"{DAY},NTN-F-2014-01-01,X,13.66,").prices
    assert prices.select("rate_pct", "model_price", "reason").rows() == [
        (14.36, PU, None),
        (13.66, Decimal("903.075616"), None),
    ]


@pytest.mark.parametrize("rate", ["-0.02", ""])
def test_a_published_pu_needs_no_vna_but_says_that_it_is_unchecked(rate):
    result = value(f"{DAY},LFT-2014-03-07,ANBIMA,{rate},3455.211852", held="LFT-2014-03-07")
    assert result.nav.select("nav", "status").row(0) == (Decimal("3455.21"), "warning")
    assert result.prices.select("model_price", "reason").row(0) == (None, "missing_selic")
    assert "applied unchecked: the SELIC fixing of 2000-07-03" in result.exceptions["message"][0]


def test_the_policy_ranks_sources_and_unranked_ones_must_agree(write):
    rivals = [f"{DAY},{LTN},X,14.36,", f"{DAY},{LTN},Y,15,"]
    assert value(*rivals, f"{DAY},{LTN},Anbima,16,").prices["rate_pct"][0] == 16
    assert value(rivals[0], f"{DAY},{LTN},Z,14.36,").prices["price"][0] == PU
    policy = write("policy.toml", '[quotes]\nsources = ["Y", "X"]')
    assert value(*rivals, policy=policy).prices["source"][0] == "Y"

    undecided = value(*rivals)
    assert undecided.prices.select("price", "reason").row(0) == (None, "ambiguous_quote")
    assert "disagree (X, Y)" in undecided.exceptions["message"][0]


@pytest.mark.parametrize(
    ("held", "tables", "code"),
    [
        ("LTN-2010-7-1", {}, "unknown_instrument"),
        ("DOLLARS", {}, "unknown_instrument"),
        ("LTN-2008-05-21", {}, "matured"),
        ("X", {"instruments": table(TERMS, "X,LTN,2009-01-01,2012-01-01")}, "not_issued"),
        (
            LTN,
            {"events": table("instrument,date,event", f"{LTN},2009-01-01,interest")},
            "conflicting_terms",
        ),
    ],
)
def test_a_quote_does_not_rescue_what_cannot_be_priced(held, tables, code):
    result = value(f"{DAY},{held},ANBIMA,10,900", held=held, **tables)
    assert result.prices.select("price", "method", "reason").row(0) == (None, None, code)
    assert result.nav["status"][0] == "blocked"
    assert result.exceptions["code"].to_list() == [code, "fund_blocked"]
    assert result.exceptions["message"].null_count() == 0


def test_a_bond_may_have_its_own_name():
    result = value(
        f"{DAY},MINE,X,14.36,", held="MINE", instruments=table(TERMS, "MINE,ltn,,2010-07-01")
    )
    assert result.prices["price"].to_list() == [PU]


def test_an_instrument_is_priced_from_its_first_sight_to_maturity_and_never_on_an_old_quote():
    inputs = lastro.read(quotes=quotes(f"{DAY},LTN-2008-05-26,X,10,", f"2008-05-26,{LTN},X,10,"))
    result = lastro.value_book(inputs, "2008-05-20", "2008-05-26")
    assert [
        (day.day, *rest) for day, *rest in result.prices["date", "instrument", "reason"].rows()
    ] == [
        (21, "LTN-2008-05-26", None),
        (23, "LTN-2008-05-26", "no_quote"),
        (26, LTN, None),
    ]
    assert result.exceptions["severity"].to_list() == ["warning"]
    assert result.nav.is_empty()


def test_par_is_the_face_plus_interest_since_the_last_coupon():
    days = ["2008-05-21", "2008-06-30", "2008-07-01", "2008-07-02"]
    inputs = lastro.read(quotes=quotes(*(f"{day},NTN-F-2014-01-01,X,13," for day in days)))
    par = column(lastro.value_book(inputs, days[0], days[-1]).prices, "par", "date")
    assert [par[date.fromisoformat(day)] for day in days] == [
        1000 * reference.truncate(Decimal("1.1") ** (Decimal(elapsed) / period / 2), 8)
        for elapsed, period in [(141, 182), (181, 182), (0, 184), (1, 184)]
    ]


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        (["2008-05-22"], "not a business day: it is Corpus Christi"),
        (["2008-05-25"], "not a business day: it is a Sunday"),
        (["2008-05-24", "2008-05-25"], "no business day from"),
        (["2008-05-23", DAY], "is after the last"),
        (["2008-05-20"], "nothing to value"),
        (["2100-01-04"], "outside the calendar"),
        (["21/05/2008"], "write it as 2026-05-29"),
        (["2008-02-30"], "is not a date"),
    ],
)
def test_dates_that_cannot_be_valued(dates, message):
    with pytest.raises(lastro.LastroError, match=message):
        lastro.value_book(lastro.read(quotes=LTN_QUOTE), *dates)


def test_a_bond_has_one_price_under_all_its_names():
    ours = table(TERMS, "OURS,LTN,,2010-07-01")
    result = value(f"{DAY},{LTN},ANBIMA,14.36,", f"{DAY},OURS,X,9,", held="OURS", instruments=ours)
    assert column(result.prices, "price", "instrument") == {LTN: PU, "OURS": PU}


def test_sources_that_differ_only_in_case_can_be_ranked(write):
    rivals = f"{DAY},{LTN},ANBIMA,15,", f"{DAY},{LTN},anbima,14.36,"
    assert value(*rivals).prices["reason"].to_list() == ["ambiguous_quote"]
    policy = write("p.toml", '[quotes]\nsources = ["anbima", "ANBIMA"]')
    assert value(*rivals, policy=policy).prices["price"].to_list() == [PU]
