"""The daily report, read in a browser as its user reads it."""

import re
import shutil
import tomllib
from importlib.resources import files

import openpyxl
import polars as pl
import pytest
from playwright.sync_api import sync_playwright

import lastro
from lastro.schemas.codes import Code
from lastro.schemas.vocabulary import PriceRule

from support.books import ISSUE, shares, stored
from support.flat_market import BEFORE, CDI, DAY, fac, lot, quote

pytestmark = pytest.mark.slow

HOSTILE = '</script><img src=x onerror="window.hit=1">{{7*7}}$^$'
BOOK = {
    "quotes": [
        *(
            quote(name, price, BEFORE)
            for name, price in (("PETR4", 30), ("VALE3", 60), ("ITUB4", 40))
        ),
        quote("PETR4", 30.3),
    ],
    "funds": [
        shares("UP", 1000, name="Ações & <b>Cia</b>"),
        shares("STALE", 1000),
        shares(HOSTILE, 1, name="=1+1"),
    ],
    "positions": [
        lot("PETR4", 1_000_000, ISSUE, "UP"),
        lot("VALE3", 10, ISSUE, "STALE"),
        lot("ITUB4", -1000, ISSUE, "STALE"),
        lot("BRL", 50_000, ISSUE, "STALE"),
        lot("PETR4", 1, ISSUE, HOSTILE),
        lot("BRL", 777, ISSUE, "STUCK"),
        lot(HOSTILE + "!", 1, DAY, "STUCK"),
    ],
}


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    return stored(lastro.Store(tmp_path_factory.mktemp("report")), BOOK, BEFORE, DAY)


@pytest.fixture
def opened(browser, tmp_path):
    """A report's page, which must raise no error and ask for nothing but itself."""
    context, faults = browser.new_context(offline=True, viewport={"width": 1280, "height": 800}), []

    def opened(store, *arguments, **options):
        store.report(file := tmp_path / "report.html", *arguments, **options)
        page = context.new_page()
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on(
            "request", lambda request: request.url == file.as_uri() or faults.append(request.url)
        )
        page.goto(file.as_uri())
        return page

    yield opened
    context.close()
    assert faults == []


def rows(page, table):
    return [row.split("\t") for row in page.locator(f"#{table}-table tbody tr").all_inner_texts()]


def column(page, table, heading):
    at = page.locator(f"#{table}-table th").all_inner_texts().index(heading)
    return page.locator(f"#{table}-table td:nth-child({at + 1})").all_text_contents()


def test_what_needs_attention_comes_first_by_the_money_at_stake(opened, book):
    page = opened(book)
    titles = ["Needs attention", "Funds", "Biggest movers", "Curves", "Prices by source and level"]
    assert page.locator("h2").all_inner_texts() == titles
    assert column(page, "blocked", "Last NAV (R$)") == ["777.00"]
    assert column(page, "exceptions", "Instrument or fund") == [HOSTILE + "!", "ITUB4", "VALE3"]
    assert column(page, "exceptions", "At stake (R$)") == ["", "40,000.00", "600.00"]


def test_returns_against_cdi_and_their_attribution(opened, book):
    page = opened(book)
    assert column(page, "funds", "Quota")[0] == "30,300.00000000"
    assert column(page, "funds", "Return (%)")[0] == "1.0000"
    assert float(column(page, "funds", "% of CDI")[0].replace(",", "")) == pytest.approx(
        1 / (fac(CDI, 1) - 1), abs=0.02
    )
    assert "300,000" in column(page, "movers", "Prices")
    assert column(page, "levels", "Held (R$)") == ["30,350,030.30", "40,600.00"]


@pytest.mark.parametrize("fund", [None, HOSTILE, "STUCK"])
def test_users_text_stays_text(opened, book, fund):
    page = opened(book, fund=fund)
    page.locator("th").first.click()
    assert page.evaluate("window.hit") is None
    assert page.locator("img, td b").count() == 0
    assert HOSTILE in page.inner_text("body")


def test_portuguese_has_brazilian_numbers_and_so_may_english(opened, book):
    page = opened(book, language="pt")
    assert page.title() == "Relatório diário · 10/06/2026"
    assert column(page, "funds", "PL (R$)")[0] == "30.300.000,00"
    assert "Preço repetido" in column(page, "exceptions", "Causa")
    assert column(opened(book, brazilian=True), "funds", "NAV (R$)")[0] == "30.300.000,00"


def test_every_code_and_rule_has_its_words():
    words = tomllib.loads((files("lastro.reports.daily") / "words.toml").read_text("utf-8"))
    assert (set(words["code"]), set(words["rule"])) == (set(Code), {*PriceRule, "filed"})


def test_a_fund_blocked_for_days_keeps_its_last_nav_and_filed_values_have_no_level(opened, store):
    lots = [
        lot("BRL", 777, ISSUE),
        lot("UNKNOWN", 1, BEFORE),
        lot("THEIRS", 1, DAY, "FILED", filed_value=900),
    ]
    page = opened(
        stored(
            store, {"positions": [*lots, lot("BRL", 100, DAY, "FILED")]}, "2026-06-08", BEFORE, DAY
        )
    )
    assert column(page, "blocked", "Last NAV (R$)") == ["777.00"]
    assert rows(page, "levels") == [
        ["Level 1", "1", "100.00", "10.00"],
        ["At filed values", "1", "900.00", "90.00"],
    ]


def test_a_first_date_has_nothing_to_compare_with(opened, book):
    assert "no earlier NAV" in opened(book, BEFORE).inner_text("#movers")


def test_the_samples_planted_problems_stand_out_and_its_page_fits(opened, valued):
    page = opened(valued)
    planted = {"Repeated price", "Large price move", "Sources far apart", "Committee's decision"}
    assert planted <= set(column(page, "exceptions", "Cause"))
    assert {"PRE", "IPCA", "GOV-PRE"} <= set(page.locator("#curves figcaption b").all_inner_texts())
    assert page.locator("#curves svg").first.bounding_box()["height"] > 150
    for width in (1280, 390):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_one_funds_page_has_its_history(opened, book):
    page = opened(book, fund="UP")
    assert page.inner_text("h1") == f"Ações & <b>Cia</b> · {DAY}"
    assert column(page, "history", "Quota") == ["30,300.00000000", "30,000.00000000"]
    assert page.locator("#history svg").count() == 1
    assert ["Prices", "300,000.00", "1.0000"] in rows(page, "parts")


def test_25_000_funds_are_a_page_at_a_time_and_can_be_searched_and_sorted(opened, store):
    number = pl.int_range(1, 25_001)
    funds = pl.select(date=pl.lit(DAY), fund=pl.format("F{}", number), n=number)
    store.load(
        positions=funds.select("date", "fund", instrument=pl.lit("BRL"), quantity="n"),
        funds=funds.select("date", "fund", shares=1, name=pl.format("Crédito nº {}", "n")),
    )
    store.value(DAY)
    page = opened(store, language="pt")
    assert page.evaluate("document.querySelectorAll('*').length") < 1000
    assert page.inner_text("#funds-table output") == "1\u201315 de 25.000"
    page.locator("#funds-table button").last.click()
    assert column(page, "funds", "Fundo")[0] == "F24985"
    page.fill("#funds-table input", "credito f1234")
    assert column(page, "funds", "Fundo") == [*(f"F1234{n}" for n in range(9, -1, -1)), "F1234"]
    page.fill("#funds-table input", "")
    for largest in ("25.000,00", "1,00"):
        page.click("#funds-table th:has-text('PL')")
        assert column(page, "funds", "PL (R$)")[0] == largest


def test_the_workbook_has_numbers_and_no_formulas(cli, book, tmp_path):
    assert cli("report", "--out", "r.xlsx", "--language", "pt", "--store", book.folder).code == 0
    sheets = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert {
        "Resumo",
        "Fundos bloqueados",
        "Exceções",
        "Fundos",
        "Maiores variações",
        "Curvas",
    } <= set(sheets.sheetnames)
    assert list(sheets["Fundos"].values)[1][:5] == (
        "UP",
        "Ações & <b>Cia</b>",
        "ok",
        30_300_000,
        30_300,
    )
    assert {cell.data_type for sheet in sheets for row in sheet for cell in row} <= set("nsd")


def test_the_command_names_its_file_and_refuses_what_it_cannot_write(cli, book, tmp_path):
    assert (
        cli("report", "--store", book.folder).out
        == f"Wrote the report of {DAY} to report-{DAY}.html\n"
    )
    assert not re.search(r"https?://", (tmp_path / f"report-{DAY}.html").read_text("utf-8"))
    for arguments, cause in (("--out r.pdf", "must end in"), ("--fund NOBODY", "is named NOBODY")):
        outcome = cli("report", *arguments.split(), "--store", book.folder)
        assert (outcome.code, cause in outcome.err) == (2, True)
