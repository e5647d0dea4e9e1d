"""Explanations add up to what was stored, and say where each figure came from."""

import json
from decimal import Decimal
from pathlib import Path

import openpyxl
import polars as pl
import pytest

import lastro
from lastro.api.explaining import stored_explainer

from support.books import (
    CREDIT,
    ISSUE,
    PEERS,
    decision,
    held,
    paper,
    plus,
    rate,
    shares,
    stored,
)
from support.flat_market import BEFORE, DAY, END, PRE, du, fac, fixing, lot, quote, terms, vertex
from support.tables import quotes

LAST = "2026-06-30"


def everything_in(explanation):
    yield explanation
    for each in explanation.related:
        yield from everything_in(each)


def assert_all_add_up(store, day):
    """Gives the methods of the prices that were explained."""
    prices = store.table("prices", day, day).drop_nulls("price")
    to_maturity = store.table("htm_prices", day, day)
    navs = dict(store.table("nav", day, day).select("fund", "nav").rows())
    expected = {
        *(
            ("price", name, price)
            for name, price in prices.filter(basis="closing").select("instrument", "price").rows()
            if name not in navs
        ),
        *(
            ("opening price", *row)
            for row in prices.filter(basis="opening").select("instrument", "price").rows()
            if row[0] not in navs
        ),
        *(
            ("price held to maturity", *row)
            for row in to_maturity.select("instrument", "price").rows()
        ),
        *(("fund", *row) for row in navs.items()),
    }
    found = set()
    with stored_explainer(store.folder, day, None) as explainer:
        for name in sorted({name for _, name, _ in expected}):
            for each in everything_in(explainer.explain(name)):
                found.add((each.subject, each.name, each.parts["amount"].sum()))
    assert expected <= found
    return set(prices["method"])


@pytest.mark.slow
def test_every_price_and_nav_of_the_sample_is_the_sum_of_its_parts(valued):
    methods = {
        "published",
        "yield",
        "curve",
        "accrual",
        "cash",
        "repeated",
        "model",
        "sum",
        "quota",
    }
    assert assert_all_add_up(valued, LAST) >= methods


def test_the_families_that_the_sample_lacks_add_up_too(store):
    period = {"accrual_start": "2026-09-01", "maturity": END, "face": 10**6}
    book = {
        "instruments": [
            paper("DECIDED"),
            paper("PROVISIONED", "DEBENTURE", index="CDI", rate_pct=1.2, interest_months=1),
            terms("FRA", "FRA", index="CDI", rate_pct=13, **period),
            terms(
                "FRC",
                "FRC",
                underlying="DDIF28",
                pay_underlying="DDIF27",
                issue_date=ISSUE,
                rate_pct=13,
            ),
            terms("RIGHT", "RIGHT", underlying="PETR4", strike=25.5),
            terms("BDR", "BDR-UNSPONSORED", underlying="ADR", multiplier=0.125),
            terms("ADR", "ADR"),
            terms("COIN", "CRYPTO", quoted_in="BTC"),
            terms("BTC", "CRYPTO", currency="USD"),
            terms("NDF", "NDF", underlying="USD", strike=5.1, maturity=END),
        ],
        "quotes": [
            *(rate(name, 13.5, day) for name in ("DDIF27", "DDIF28") for day in (BEFORE, DAY)),
            rate("PROVISIONED", 1.75),
            quote("PETR4", 31.17, "2026-06-08"),
            *(
                quote(*each)
                for each in (("ADR", 13.3), ("COIN", 0.0371), ("BTC", 71234.5), ("NDF", 0.11))
            ),
        ],
        "corporate_actions": [
            {"instrument": "PETR4", "date": BEFORE, "action": "split", "value": 1.1}
        ],
        "decisions": [
            decision("price", 812.5, instrument="DECIDED"),
            decision("provision", 33.3, instrument="PROVISIONED"),
        ],
        "positions": held(
            "DECIDED", "PROVISIONED", "FRA", "RIGHT", "BDR", "COIN", "DOLV26", "DI1V26"
        ),
    }
    methods = {"decided", "curve", "sum", "underlying", "repeated", "published", "yield"}
    assert assert_all_add_up(stored(store, book), DAY) >= methods


def test_the_flows_are_those_of_the_treasurys_worked_example(store):
    store.load(quotes=quotes("2008-05-21,NTN-F-2014-01-01,ANBIMA,13.66,"))
    store.value("2008-05-21")
    found = store.explain("NTN-F-2014-01-01")
    assert found.flows["business_days"].gather([0, 1, -1]).to_list() == [28, 159, 1415]
    assert found.flows["amount"].gather([0, -1]).to_list() == [
        Decimal("48.80885"),
        Decimal("1048.80885"),
    ]
    assert float(found.flows["discount_factor"][0]) == pytest.approx(
        1.1366 ** (-28 / 252), abs=1e-12
    )
    assert found.parts["step"].to_list()[1:] == [
        "Each of them rounded at 9 decimals",
        "The sum truncated at 6 decimals",
    ]
    assert found.flows["kept"].sum() == found.parts["total"][1]
    assert found.parts["total"][-1] == found.amount == Decimal("903.075616")


def test_a_paper_shows_its_accrual_and_each_rate_under_a_flow(store):
    book = plus(CREDIT, quotes=[rate("X", 2, rate_kind="spread")])
    found = stored(store, book).explain("X")
    workings, [flow] = dict(found.workings.rows()), found.flows.to_dicts()
    assert workings["Business days since"] == str(du(DAY, ISSUE))
    assert float(workings["Par: the VNA times that"]) == pytest.approx(
        1000 * fac(15, du(DAY, ISSUE))
    )
    assert (flow["business_days"], flow["curve_rate_pct"]) == (du(), PRE)
    assert float(flow["rate_pct"]) == pytest.approx((1.14 * 1.02 - 1) * 100)
    assert float(flow["present_value"]) == pytest.approx(
        1000 * fac(15, du(END, ISSUE)) / fac(14) / fac(2)
    )


def test_each_rule_passed_over_says_why(store):
    found = stored(
        store,
        plus(PEERS, quotes=[rate("X", 16, source="BROKER-A")]),
        settings=["brokers.min_quotes = 3"],
    ).explain("X")
    assert found.rules.rows() == [
        ("committee", "passed over", "no price or rate of the committee's is in force"),
        ("primary", "passed over", f"no quote from ANBIMA or B3 on {DAY}"),
        ("secondary", "passed over", f"no quote from a secondary source on {DAY}"),
        ("brokers", "passed over", "only BROKER-A quoted it, and the policy asks for 3 brokers"),
        ("sheet", "passed over", "ACME has no sheet with PRE rates in the last 15 days"),
        (
            "band",
            "passed over",
            "no band of the last 15 days for AA and PRE reaches its maturity in its own terms",
        ),
        ("peers", "used", "the sheets of BANK-0+BANK-1+BANK-2+BANK-3+BANK-4"),
        ("model", "not reached", ""),
    ]
    assert found.inputs.filter(table="sheets").height == 5


def test_every_input_is_on_the_line_of_the_file_that_is_named(valued):
    found = valued.explain("NTN-B-2035-05-15")
    assert set(found.inputs["role"]) == {"index number", "projection", "quote"}
    for record, file, line in found.inputs.select("record", "file", "line").rows():
        cells = Path(file).read_text().splitlines()[int(line) - 1].split(",")
        assert {said.split(" ")[1] for said in record.split(", ")[:2]} <= set(cells)


def test_a_run_is_explained_on_its_own_inputs_under_any_alias(store, write):
    first = write("first.csv", f"date,instrument,source,rate_pct\n{DAY},CUSTODY-1,ANBIMA,16\n")
    store.load(first)
    stored(store, plus(CREDIT, aliases=[{"alias": "CUSTODY-1", "instrument": "X"}]))
    store.load(write("second.csv", first.read_text().replace(",16", ",17")))

    def quoted(**options):
        found = store.explain("CUSTODY-1", DAY, **options)
        return (
            found.name,
            found.facts["rate_pct"],
            Path(found.inputs.filter(role="quote")["file"].item()).name,
        )

    assert quoted() == ("X", 16, "first.csv")
    store.value(DAY)
    assert (quoted(), quoted(run=1)) == (("X", 17, "second.csv"), ("X", 16, "first.csv"))


def test_a_fund_is_explained_through_its_masters(store):
    book = {
        "quotes": [quote("PETR4", 30.12345678)],
        "positions": [
            lot("PETR4", 7, fund="MASTER"),
            lot("MASTER", 2, fund="MIDDLE"),
            lot("MIDDLE", 5, fund="TOP"),
        ],
        "accounts": [{"date": DAY, "fund": "MASTER", "item": "Fee", "amount": -10}],
        "funds": [shares("MASTER", 3), shares("MIDDLE", 10), shares("TOP", 1)],
    }
    top, middle, master = everything_in(stored(store, book).explain("TOP"))
    assert master.parts["amount"].to_list() == [
        Decimal("210.86419746"),
        Decimal("-0.00419746"),
        -10,
    ]
    assert master.workings.row(-1) == ("Quota: that truncated at 8 decimals", "66.95333333")
    assert (middle.amount, top.amount) == (Decimal("133.90"), Decimal("66.95"))
    assert top.holdings.select("instrument", "rule").rows() == [("MIDDLE", "fund")]


def test_what_has_no_price_says_what_is_missing(store):
    book = CREDIT | {"fixings": [fixing("CDI", 14)], "vertices": [vertex("PRE", 14)]}
    price, fund = (stored(store, book).explain(name) for name in ("X", "F"))
    assert (price.amount, fund.amount, price.parts.height) == (None, None, 0)
    assert "CREDIT-AA" in price.rules.filter(outcome="used")["why"].item()
    assert str(fund).startswith(f"F on {DAY}: blocked")
    assert set(fund.exceptions["code"]) == {"fund_blocked", "missing_curve"}


def test_a_blocked_feeder_leads_to_its_masters_cause(store):
    book = {"positions": [lot("MASTER"), lot("LTN-2026-01-01", fund="MASTER")]}
    [master] = stored(store, book).explain("F").related
    assert "matured" in master.exceptions["code"]


def test_an_option_on_the_dollar_names_its_ptax_and_its_coupon(valued):
    inputs = valued.explain("MADE-UP-CALL-3").inputs
    assert "index USD, date 2026-06-29" in inputs.filter(role="spot")["record"].item()
    assert "USD curve" in inputs["role"]


def test_a_stored_price_that_cannot_be_made_again_is_not_explained_away(store):
    stored(store, plus(CREDIT, quotes=[rate("X", 16)]))
    [part] = (store.folder / "results/prices").iterdir()
    rows = pl.read_parquet(part)
    rows.with_columns((pl.col("price") + 1).cast(rows["price"].dtype)).write_parquet(part)
    with pytest.raises(lastro.LastroError, match=r"stored price of X .* value that date again"):
        store.explain("X")


def test_the_command_gives_text_json_and_a_workbook(cli, valued, tmp_path):
    options = "MADE-UP-SWAP-1", "--date", LAST, "--store", valued.folder
    price = valued.table("prices", LAST, instrument="MADE-UP-SWAP-1").filter(basis="closing")[
        "price"
    ][0]
    assert "How it adds up" in cli("explain", *options).out
    data = json.loads(cli("explain", *options, "--format", "json").out)
    assert (
        sum(Decimal(part["amount"]) for part in data["parts"]) == Decimal(data["amount"]) == price
    )
    assert [each["name"] for each in data["related"][:2]] == [
        "MADE-UP-SWAP-1/receive",
        "MADE-UP-SWAP-1/pay",
    ]

    assert cli("explain", *options, "--out", "audit.xlsx").code == 0
    book = openpyxl.load_workbook(tmp_path / "audit.xlsx")
    cells = {cell for row in book["MADE-UP-SWAP-1 pay"].values for cell in row}
    assert {"Inputs", "sha256", "Flows", "discount_factor", "total"} <= cells


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("ltn-2027-01-02", "did you mean LTN-2027-01-01?"),
        ("SAMPLE01 --date 2026-06-26", "2026-06-26 has no results: value it"),
        ("SAMPLE01 --run 7", "there is no run 7"),
        ("SAMPLE01 --out audit.pdf", "must end in .txt, .json, .xlsx"),
    ],
)
def test_bad_usage(cli, valued, arguments, cause):
    outcome = cli("explain", *arguments.split(), "--store", valued.folder)
    assert outcome.code == 2
    assert cause in outcome.err
