"""Funds' filings: their lines, what is priced again and what is carried, and their own NAVs."""

import re
from datetime import date
from decimal import Decimal

import pytest
from polars.testing import assert_frame_equal

import lastro

from support import made_up_files as files
from support import reference
from support.made_up_files import (
    DAY,
    FUND,
    LETTERED,
    LTN_ISIN,
    LTN_LINE,
    MASTER,
    PAPER_ISIN,
    SHARE_ISIN,
)
from support.tables import frame, positions, quotes, table

pytestmark = pytest.mark.slow

LTN, MONTH_END = "LTN-2027-07-01", date(2026, 5, 29)


def lots(inputs):
    return [
        (name, float(n), float(v))
        for name, n, v in inputs.positions.select("instrument", "quantity", "filed_value").rows()
    ]


@pytest.fixture
def xml(write):
    return write("position.xml", files.POSITION_FILE)


@pytest.fixture
def open_data(write):
    return [write(f"cda/{name}.csv", content) for name, content in files.OPEN_DATA.items()]


def test_the_lines_of_anbimas_position_file(xml):
    found = lastro.read(xml)
    assert lots(found) == [
        (LTN, 12, 10_500),
        (f"REPO {LTN}", 1, 87_000),
        (f"HTM {LTN}", 1, 900),
        ("CDB123", 2, 2_200),
        ("ACME11", 3, 3_025.5),
        ("PROVISIONED ACME11", 1, 500),
        ("PETR4", -100, -3_000),
        ("PETR4", 0, 0),
        ("PETRL30", -10, -15),
        ("FUTURE DI1F27", -1, -12.5),
        ("SWAP S1 20270104", 1, 30),
        ("BRL", 250.25, 250.25),
        (MASTER, 100.5, 201),
        ("FIDC as filed", 1, 40),
        ("BRL-RECEIVABLE", 30, 30),
        *(("BRL-PAYABLE", -owed, -owed) for owed in (20, 7, 3)),
    ]
    assert found.funds.select("date", "fund", "shares", "name").row(0) == (
        DAY,
        FUND,
        1000,
        "Ações FIM",
    )
    assert dict(found.aliases.rows()) == {LTN_ISIN: LTN, PAPER_ISIN: "ACME11", SHARE_ISIN: "PETR4"}


def test_with_no_market_it_comes_to_its_own_nav_marked_as_filed(xml):
    result = lastro.value_book(lastro.read(xml), DAY)
    assert result.nav.select("nav", "at_filed_value", "status").row(0) == (
        Decimal("101619.25"),
        Decimal("101369"),
        "warning",
    )
    assert set(result.exceptions["code"]) == {"filed_value"}
    carried = result.holdings.filter(at_filed_value=True)
    assert carried["value"].to_list() == carried["filed_value"].to_list()
    assert set(result.holdings["instrument"]) - set(carried["instrument"]) == {
        "BRL",
        "BRL-PAYABLE",
        "BRL-RECEIVABLE",
    }
    assert lastro.reconcile(result).agrees


def test_what_has_a_price_is_priced_again_but_not_a_repo_on_it(cli, store, xml):
    market = quotes(f"{DAY},{LTN_ISIN},ANBIMA,14,", f"{DAY},PETR4,B3,,30")
    store.load(xml, quotes=market)
    store.value(DAY)
    ours = reference.position_value(12, reference.price(LTN, DAY, Decimal(14)))
    assert store.table("nav")["nav"].item() == Decimal("101619.25") - 10_500 + ours
    pure = lastro.value_book(lastro.read(xml, quotes=market), DAY)
    assert_frame_equal(store.table("holdings"), pure.holdings)

    found = store.reconcile().differences
    assert found.filter(figure="holding").select("name", "amount").rows() == [
        (f"{LTN} in {FUND}", ours - 10_500)
    ]
    assert found.filter(figure="nav")["amount"].item() == ours - 10_500
    assert_frame_equal(store.reconcile(xml).differences, found)
    assert cli("reconcile").code == 1
    assert cli("reconcile", "--tolerance", 50, "--price-tolerance", 1).code == 0


def test_a_filed_value_serves_for_some_weeks_and_never_for_paper_in_default(write):
    held = frame({"date": DAY, "fund": "A", "instrument": "PETR4", "quantity": 1, "filed_value": 9})
    result = lastro.value_book(lastro.read(positions=held), "2026-07-15", "2026-07-16")
    assert result.nav["nav"].to_list() == result.holdings["value"].to_list() == [9, None]

    default = frame(
        {"date": DAY, "instrument": "X", "decision": "default", "reason": "-", "approver": "-"}
    )
    terms = table(
        "instrument,product,index,rate_pct,face,issue_date,maturity",
        f"X,CDB,PRE,9,1,{DAY},2027-01-04",
    )
    inputs = lastro.read(
        positions=held.with_columns(instrument=default["instrument"]),
        instruments=terms,
        decisions=default,
    )
    result = lastro.value_book(inputs, DAY)
    assert (result.nav["status"].item(), result.holdings["value"].item()) == ("blocked", None)


@pytest.mark.parametrize(
    ("assets", "value"), [(87_000, 87_000), (-87_000, -87_000), (0, 0), (40_000, None)]
)
def test_the_headers_total_says_how_a_sale_to_repurchase_counts(write, assets, value):
    sold = files.held(
        "titpublico", 100, 0, 870, files.tags("compromisso", classecomp="V"), **LTN_LINE
    )
    path = write("a.xml", files.position_file(sold, assets=assets))
    if value is None:
        with pytest.raises(lastro.InputError, match="valorativos does not show"):
            lastro.read(path)
    else:
        assert lots(lastro.read(path))[0][::2] == (f"REPO SOLD {LTN}", value)


def test_the_cda_as_filed_is_dated_its_months_last_business_day(write):
    found = lastro.read(write("cda.xml", files.CDA_XML))
    assert lots(found) == [
        (LTN, 4, 3_500),
        (f"REPO {LTN}", 1, 1_000.1),
        (LETTERED, 10.5, 21),
        (PAPER_ISIN, 2, 2_000),
        ("BRL-PAYABLE", -1.1, -1.1),
        ("BRL-RECEIVABLE", 5, 5),
    ]
    assert lastro.value_book(found, MONTH_END).nav.select("fund", "nav").rows() == [(FUND, 6_525)]


def test_the_blocks_of_the_open_data_make_one_portfolio(open_data, write):
    found = lastro.read(*open_data, write("daily.csv", files.DAILY_REPORT))
    assert lots(found) == [
        (LTN, 4, 3_500),
        (f"HTM {LTN}", 1, 900),
        (f"REPO {LTN}", 1, 7_000),
        (LETTERED, 10.5, 21),
        ("DIFERENCIAL DE SWAP A PAGAR: DI1 X PRE", -1, -80),
        ("PETR4", 100, 3_000),
        ("PETR4", -10, -300),
        ("VALE3", 0, 0),
        ("Títulos de Crédito Privado: CCB 2027-01-04", 1, 50),
        ("BRL", 10, 10),
        ("BRL-PAYABLE", -1, -1),
        ("Ações: withheld", 1, 900),
    ]
    result = lastro.value_book(found, MONTH_END)
    assert result.nav["nav"].item() == 15_000 - 21 + Decimal("22.05")
    assert "incomplete_filing" not in result.exceptions["code"]


def test_a_missing_block_is_told_of_and_a_corrected_one_keeps_the_others(open_data, store, caplog):
    store.load(*open_data[1:])
    assert "blocks, which replace funds' whole holdings" in caplog.text
    store.value(MONTH_END)
    assert (
        "add up to 3600.00"
        in store.table("exceptions").filter(code="incomplete_filing")["message"].item()
    )
    store.load(*open_data)
    assert store.table("positions")["filed_value"].sum() == 15_000
    assert store.load(*open_data).batch is None


def test_every_name_of_an_instrument_comes_to_one_whichever_is_loaded_first(store):
    names = [LTN, LTN_ISIN, "100000-2027-07-01", "CUSTODY-7"]
    store.load(positions=positions(*(f"{DAY},{n},{name},1" for n, name in enumerate(names))))
    store.load(quotes=quotes(f"{DAY},{LTN},ANBIMA,14,"))
    assert store.value(DAY).blocked == 2
    store.load(
        instruments=frame({"instrument": LTN, "product": "LTN", "isin": LTN_ISIN}),
        aliases=frame({"alias": "CUSTODY-7", "instrument": LTN}),
    )
    assert set(store.table("holdings")["instrument"]) == {LTN, LTN_ISIN, "CUSTODY-7"}
    store.revalue()
    assert store.table("holdings").select("instrument", "value").unique().height == 1


def test_a_publishers_isin_does_not_replace_the_users(store, xml):
    store.load(aliases=frame({"alias": SHARE_ISIN, "instrument": "OURS"}))
    store.load(xml)
    assert dict(store.table("aliases").rows())[SHARE_ISIN] == "OURS"


@pytest.mark.parametrize("padding", [0, 9000])
def test_xml_entities_are_never_resolved(write, padding):
    secret = write("secret.txt", "Ours")
    entity = f'<!--{" " * padding}--><!DOCTYPE a [<!ENTITY e SYSTEM "{secret.as_uri()}">]>'
    content = files.POSITION_FILE.replace(b"?>", f"?>{entity}".encode()).replace(b"FIM", b"&e;")
    with pytest.raises(lastro.InputError, match=r"never resolved|no publisher's file"):
        lastro.read(write("a.xml", content))


def test_each_published_filing_comes_to_its_own_nav(data, store):
    paths, filed = sorted((data / "raw/cvm/xml").iterdir()), {}
    for path in paths:
        fund, nav, month = (
            re.search(rf"<{tag}>(.*?)<", path.read_text("cp1252"))[1]
            for tag in ("CNPJ_FDO", "VL_PL", "DT_COMPT")
        )
        filed[fund, month] = Decimal(nav.replace(",", "."))
    store.load(*paths)
    for day in store.table("filed_navs")["date"].unique():
        store.value(day)
    ours = {(fund, f"{day:%m/%Y}"): nav for day, fund, nav, *_ in store.table("nav").rows()}
    assert len(filed) == 15
    assert {key: ours[key] for key in filed} == filed
    assert store.reconcile().agrees


def test_a_new_month_does_not_bring_back_an_old_ones_blocks(open_data, store, write):
    store.load(*open_data)
    store.load(positions=positions(f"{MONTH_END},{FUND},BRL,1"))
    june = write("june.csv", files.OPEN_DATA["BLC_8"].replace(b"05-31", b"06-30"))
    store.load(*open_data, june)
    assert store.table("positions")["quantity"].to_list() == [1, 10, -1]


@pytest.mark.parametrize("stated_on", ["2026-01-05", DAY])
def test_a_filing_leaves_a_funds_basis_as_it_was(store, xml, stated_on):
    store.load(funds=frame({"date": stated_on, "fund": FUND, "shares": 1, "basis": "opening"}))
    store.load(xml, funds=frame({"date": "2026-03-02", "fund": FUND, "shares": 2}))
    store.value(DAY)
    assert store.table("nav").select("shares", "basis").row(0) == (1000, "opening")


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_a_listed_funds_cnpj_and_isin_come_to_its_ticker(store, write, order):
    lines = [
        files.tags("cotas", isin=SHARE_ISIN, cnpjfundo=MASTER, qtdisponivel=1, puposicao=9),
        files.held("acoes", 1, 0, 9, isin=SHARE_ISIN, codativo="ACME11F"),
    ]
    for n in order:
        store.load(write(f"{n}.xml", files.position_file(lines[n], assets=9)))
    assert dict(store.table("aliases").rows()) == {SHARE_ISIN: "ACME11", MASTER: "ACME11"}
