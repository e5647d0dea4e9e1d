"""Terms that contradict each other are refused on load, by name."""

import polars as pl
import pytest

import lastro

from support.tables import table

SOUND = {
    "instrument": "X",
    "product": "DEBENTURE",
    "issue_date": "2024-01-15",
    "maturity": "2028-01-15",
    "face": "1000",
    "index": "CDI",
    "rate_pct": "1.5",
}


def terms(**changes):
    row = SOUND | changes
    return pl.DataFrame([row], dict.fromkeys(row, pl.String))


def events(*rows):
    return table("instrument,date,event,pct,basis", *(f"X,{row}" for row in rows))


@pytest.mark.parametrize(
    ("changes", "column", "cause"),
    [
        ({"maturity": "2023-01-15"}, "maturity", "must be after issue_date"),
        ({"accrual_start": "2028-01-15"}, "maturity", "must be after accrual_start"),
        ({"index": "IPCB"}, "index", "'IPCB' is not a known index"),
        ({"index": None}, "index", "write PRE for a fixed rate"),
        ({"face": None}, "face", "is empty"),
        ({"issue_date": None}, "issue_date", "so is accrual_start"),
        ({"product": "CDB", "maturity": None}, "maturity", "cannot be perpetual"),
        ({"index": "PRE", "rate_pct": None}, "rate_pct", "give the contract rate"),
        ({"product": "NTN-D", "index": None, "rate_pct": None}, "rate_pct", "the coupon rate"),
        ({"product": "NTN-D", "index": "IPCA"}, "index", "is not this product's"),
        ({"rate_pct": "110"}, "rate_pct", "goes in index_pct"),
        ({"index_pct": "1.1"}, "index_pct", "write 110"),
        ({"index": "IPCA", "index_pct": "110"}, "index_pct", "only for interest at CDI"),
        ({"index": "SOFR"}, "currency", "must be a foreign one"),
        (
            {"currency": "USD", "day_count": "BUS/252", "compounding": "compounded"},
            "index",
            "foreign",
        ),
        ({"day_count": "ACT/360"}, "day_count", "must be BUS/252"),
        ({"day_count": "ACT/366"}, "day_count", "must be one of"),
        ({"compounding": "simple"}, "compounding", "must be compounded"),
        ({"index": "PRE", "index_lag": "1"}, "index_lag", "means nothing"),
        ({"index_base": "5.2"}, "index_base", "only for a paper indexed to a currency"),
        ({"first_interest": "2024-07-15"}, "interest_months", "starts a rule"),
        ({"first_interest": "2024-01-15", "interest_months": "6"}, "first_interest", "after the"),
        ({"first_interest": "2029-01-15", "interest_months": "6"}, "first_interest", "maturity"),
        ({"maturity": None, "amortization_months": "6"}, "amortization_months", "needs a maturity"),
        ({"product": "NP", "interest_months": "6"}, "interest_months", "nothing before maturity"),
        ({"product": "OVERNIGHT"}, "maturity", "too far"),
        ({"issue_date": "1999-01-15"}, "issue_date", "before 2000-02-01"),
        ({"instrument": "DI1F27"}, "instrument", "names a future"),
        ({"instrument": "LTN-2028-01-15"}, "product", "contradicts the instrument's name"),
    ],
)
def test_terms(changes, column, cause):
    with pytest.raises(lastro.InputError) as refused:
        lastro.read(instruments=terms(**changes))
    [problem] = refused.value.problems
    assert (problem.line, problem.column) == (1, column)
    assert cause in problem.cause


HALF = "2026-01-15,amortization,50"


@pytest.mark.parametrize(
    ("rows", "column", "cause"),
    [
        ([f"{HALF},face", "2027-01-15,amortization,51,face"], "pct", "X has amortizations that go"),
        ([f"{HALF},balance", "2027-01-15,amortization,51,face"], "pct", "past 100%"),
        (["2026-01-15,amortization,100,", "2027-01-15,amortization,1,balance"], "pct", "past 100%"),
        (["2026-01-15,amortization,101,balance"], "pct", "from 0 to 100"),
        ([f"{HALF},face", "2028-01-15,amortization,50,balance"], "pct", "leave 25.0% of the face"),
        ([f"{HALF},"], "basis", "of the face or of the balance"),
        (["2026-01-15,amortization,,face"], "pct", "no percentage"),
        (["2023-12-15,interest,,"], "date", "starts to accrue on 2024-01-15"),
        (["2028-01-18,interest,,"], "date", "after it matures on 2028-01-15"),
        (["2026-01-15,interest,6,"], "pct", "a new coupon rate is a rate event"),
        (["2026-01-15,call,60,", "2027-01-15,call,60,"], "pct", "probabilities go past 100%"),
        (["2026-01-15,call,,"], "pct", "its probability"),
        (["2026-01-15,premium,1,"], "event", "must be one of"),
    ],
)
def test_events(rows, column, cause):
    with pytest.raises(lastro.InputError) as refused:
        lastro.read(instruments=terms(), events=events(*rows))
    [problem] = refused.value.problems
    assert (problem.file, problem.line, problem.column) == ("events", len(rows), column)
    assert cause in problem.cause


@pytest.mark.parametrize(
    ("changes", "cause"),
    [({"product": "NP"}, "nothing before maturity"), ({"amortization_months": "6"}, "by rule")],
)
def test_events_that_the_terms_leave_no_room_for(changes, cause):
    with pytest.raises(lastro.InputError, match=cause):
        lastro.read(instruments=terms(**changes), events=events(f"{HALF},face"))


def test_rounded_thirds_and_a_last_payment_on_the_next_business_day_are_sound():
    thirds = [
        f"{day},amortization,33.3334,face" for day in ("2026-01-15", "2027-01-15", "2028-01-17")
    ]
    market = lastro.read(instruments=terms(index="PRE"), events=events(*thirds))
    flows = lastro.cash_flows(table("date,instrument", "2025-01-15,X"), market)
    assert flows["principal"].to_list() == pytest.approx([333.334, 333.334, 333.332])


def test_a_later_load_is_checked_against_the_store(store):
    store.load(instruments=terms(), events=events(f"{HALF},face"))
    with pytest.raises(lastro.InputError, match=r"events, row 1.*past 100%"):
        store.load(events=events("2025-01-15,amortization,60,face"))
    with pytest.raises(lastro.InputError, match=r"instruments, row 1.*after it matures"):
        store.load(instruments=terms(maturity="2025-01-15"))
    assert store.table("files")["batch"].max() == 1
    store.load(events=events("2025-01-15,amortization,60,face", "2026-01-15,amortization,0,face"))


def test_a_step_in_the_percentage_of_cdi_is_not_taken_for_a_spread():
    with pytest.raises(lastro.InputError, match="cannot change a % of CDI"):
        lastro.read(
            instruments=terms(rate_pct=None, index_pct="90"), events=events("2026-01-15,rate,95,")
        )


@pytest.mark.parametrize(("theirs", "ours"), [("spread", "rate_pct"), ("cdi_pct", "index_pct")])
def test_a_rate_under_another_name_is_not_passed_over(theirs, ours):
    with pytest.raises(lastro.InputError, match=f"rename it to {ours}"):
        lastro.read(instruments=terms(**{theirs: "20"}).drop("rate_pct"))


def exceptions_of(quote, **tables):
    quotes = table("date,instrument,source,rate_pct,price,index_pct", f"2026-06-10,X,B,{quote}")
    market = lastro.read(instruments=terms(index="PRE", rate_pct="12"), quotes=quotes, **tables)
    return lastro.value_book(market, "2026-06-10").exceptions.select("instrument", "code").rows()


def test_a_price_in_percent_of_par_gets_a_warning():
    assert exceptions_of(",98.5,") == [("X", "far_from_par"), ("X", "implausible_rate")]
    assert exceptions_of(",985,") == []


def test_a_percentage_of_cdi_does_not_turn_a_yield_into_a_spread():
    assert exceptions_of("14,,110") == [("X", "ambiguous_rate")]


def test_events_under_a_wrong_name_get_a_warning_until_they_are_cancelled():
    stray = events("2027-01-15,amortization,60,face").with_columns(instrument=pl.lit("x"))
    assert exceptions_of("14,,", events=stray) == [("x", "unknown_instrument")]
    assert exceptions_of("14,,", events=stray.with_columns(pct=0)) == []
