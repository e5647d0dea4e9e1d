"""Papers in a run: beside federal bonds, in funds, and when something that they need is missing."""

from decimal import Decimal

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import lastro
from lastro.api import plans
from lastro.marking import grid
from lastro.pricers.papers import curve_values

from support.tables import column, fixings, positions, table

DAY = "2026-06-10"
TERMS = "instrument,product,issue_date,maturity,face,index,index_pct,rate_pct,rating"
QUOTE = "date,instrument,source,rate_pct,price,rate_kind"
CDI = [f"CDI,2026-06-{day},14.4," for day in ("08", "09", "10")]
DI1 = f"{DAY},DI1F28,B3,14,,"
FLOATER = "CDB,2026-06-08,2027-06-10,1000,CDI,110,,"
FIXED = "CDB,2026-06-08,2027-06-10,1000,PRE,,12,"


def value(terms, *quoted, fixed=CDI, **tables):
    inputs = lastro.read(
        instruments=table(TERMS, f"X,{terms}"),
        quotes=table(QUOTE, *quoted),
        fixings=fixings(*fixed),
        positions=positions(f"{DAY},A,X,10", f"{DAY},B,BRL,1"),
        **tables,
    )
    return lastro.value_book(inputs, DAY)


def at(rate, kind="", source="MANAGER"):
    return f"{DAY},X,{source},{rate},,{kind}"


@pytest.mark.parametrize(
    ("terms", "quoted", "fixed", "code", "message"),
    [
        (FLOATER, [DI1], CDI, "no_quote", "or give it a rating"),
        (FLOATER + "AA", [DI1], CDI, "missing_curve", f"no CREDIT-AA curve on {DAY}"),
        (FLOATER, [at(110)], CDI, "missing_curve", "load its vertices, or quotes of DI1"),
        (FLOATER, [at(110), DI1], CDI[:2], "missing_curve", "CDI fixing of that day"),
        (FLOATER, [at(110), DI1], CDI[::2], "missing_fixing", "CDI fixing of 2026-06-09"),
        (
            FLOATER,
            [at(110), DI1],
            ["CDI,2026-06-08,14.4,2026-06-11", *CDI[1:]],
            "missing_fixing",
            "06-08",
        ),
        (FLOATER, [at(1.2), DI1], CDI, "ambiguous_rate", "read in two ways"),
        (
            FLOATER,
            [at(110), at(111, source="OTHER"), DI1],
            CDI,
            "ambiguous_quote",
            "MANAGER, OTHER",
        ),
        (FLOATER.replace("CDI", "SELIC"), [at(110), DI1], CDI, "missing_selic", "2026-06-09"),
        (FIXED, [at(2000)], [], "out_of_range", "-50% to 1,000%"),
        (
            FIXED.replace("PRE", "IPCA"),
            [at(7)],
            [],
            "missing_projection",
            "IPCA projection for 2026-05",
        ),
        (
            FIXED.replace("PRE", "IGPM"),
            [at(7)],
            [],
            "missing_projection",
            "IGPM projection for 2026-06",
        ),
        ("CRI,2025-01-15,2027-06-10,1000,INCC,,8,", [at(7)], [], "missing_projection", "INCC"),
        (FIXED.replace("PRE", "TR"), [at(7)], [], "missing_fixing", "TR fixing of 2026-05-10"),
        (FIXED.replace("PRE", "TJLP"), [at(7)], [], "missing_fixing", "TJLP fixing of 2026-04-01"),
        (FIXED.replace("PRE", "USD"), [at(7)], [], "missing_fixing", "USD fixing of 2026-06-05"),
        (FIXED.replace("CDB", "GLOBAL"), [at(7)], [], "missing_fixing", f"USD fixing of {DAY}"),
        (
            FIXED.replace("CDB", "GLOBAL"),
            [f"{DAY},X,A,,5228,"],
            [f"USD,{DAY},5,"],
            "out_of_range",
            "per 100",
        ),
        (FIXED.replace("CDB", "REPO"), [DI1], CDI, "missing_curve", "no PRE curve on 2026-06-08"),
        ("LFSC,2026-06-08,,1000,PRE,,12,", [at(12)], [], "incomplete_terms", "add up to 100"),
        (f"CDB,2026-01-05,{DAY},1000,PRE,,12,", [], [], "matured", f"matured on {DAY}"),
        ("CDB,2026-06-11,2027-06-10,1000,PRE,,12,", [at(12)], [], "not_issued", "2026-06-11"),
    ],
)
def test_what_is_missing_is_named_and_blocks_only_its_holders(terms, quoted, fixed, code, message):
    result = value(terms, *quoted, fixed=fixed)
    assert column(result.nav, "status", "fund") == {"A": "blocked", "B": "ok"}
    assert result.prices.filter(instrument="X").select("price", "reason").row(0) == (None, code)
    assert result.exceptions.filter(severity="error")["code"].to_list() == [code, "fund_blocked"]
    assert result.exceptions["message"].str.contains(message, literal=True).all()


def test_a_published_pu_is_applied_even_if_it_cannot_be_checked():
    result = value(FLOATER, f"{DAY},X,MANAGER,,1001.5,")
    assert result.nav.filter(fund="A").select("nav", "status").row(0) == (10015, "warning")
    assert "applied unchecked: there is no PRE curve" in result.exceptions["message"][0]


def test_par_is_given_without_a_quote():
    result = value(FLOATER, DI1)
    # R8((1 + 1.1 * 0.00053400) ** 2), the day's rate being R8(1.144 ** (1/252) - 1).
    assert column(result.prices, "par", "instrument")["X"] == Decimal("1001.17515")
    assert result.curves["business_days"].to_list() == [1, 393]


def test_a_fund_that_holds_a_quote_for_curves_is_blocked():
    inputs = lastro.read(quotes=table(QUOTE, DI1), positions=positions(f"{DAY},A,FRCF28,1"))
    assert "only feeds a curve" in lastro.value_book(inputs, DAY).exceptions["message"][0]


def test_a_stored_repo_keeps_the_spread_of_its_first_day(store):
    flat = [f"{day},PRE,MANAGER,252,{rate}" for day, rate in (("2026-06-08", 10), (DAY, 21))]
    store.load(
        instruments=table(TERMS, "X,REPO,2026-06-08,2026-06-22,1000,PRE,,12.2,"),
        vertices=table("date,curve,source,business_days,rate_pct", *flat),
        positions=positions(f"{DAY},LENDER,X,1000", f"{DAY},BORROWER,X,-1000"),
    )
    store.value(DAY)
    worth = 1e6 * 1.122 ** (10 / 252) / (1.21 * 1.02) ** (8 / 252)
    navs = column(store.table("nav"), "nav", "fund")
    assert float(navs["LENDER"]) == -float(navs["BORROWER"]) == pytest.approx(worth, abs=0.01)
    assert store.table("prices")["rate_pct"].to_list() == [pytest.approx(2)]
    assert store.table("curves")["date"].cast(pl.String).to_list() == [DAY]


@pytest.mark.slow
def test_results_do_not_depend_on_blocks_windows_threads_or_row_order(store, tmp_path, monkeypatch):
    """The dates straddle the one on which a new holiday became known."""
    lastro.write_sample(tmp_path / "in", days=640)
    inputs = lastro.read(tmp_path / "in")
    first, last = "2023-12-20", "2023-12-28"
    whole = lastro.value_book(inputs, first, last)
    assert whole.prices["price"].null_count() == 0

    store.load(**{name: rows.reverse() for name, rows in vars(inputs).items() if rows.height})
    monkeypatch.setattr(plans, "BLOCK_ROWS", 400)
    monkeypatch.setattr(curve_values, "DATES_AT_ONCE", 2)
    monkeypatch.setattr(grid, "CELLS_AT_ONCE", 13)
    store.backfill(first, last)
    for name in ("prices", "curves", "nav"):
        assert_frame_equal(store.table(name), getattr(whole, name), check_exact=True)


def test_the_functions_take_empty_frames_and_refuse_unknown_names():
    market = lastro.read(instruments=table(TERMS, f"X,{FIXED}"))
    nothing = table("date,instrument")
    assert "clean_price" in lastro.price_papers(nothing, market).columns
    assert "principal" in lastro.cash_flows(nothing, market).columns
    weekend = table("date,instrument", "2026-06-13,X")
    assert lastro.price_papers(weekend, market)["reason"].to_list() == ["not_business_day"]
    assert lastro.cash_flows(weekend, market)["reason"].to_list() == ["not_business_day"]
    with pytest.raises(lastro.LastroError, match="Y is not a paper"):
        lastro.price_papers(table("date,instrument", f"{DAY},Y"), market)
