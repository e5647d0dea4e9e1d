from decimal import Decimal

import openpyxl
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import lastro
from lastro.reports import workbook
from lastro.schemas.inputs import INPUTS
from lastro.schemas.layout import ROW_ORDER
from lastro.store import queries

from support.tables import DAY, LTN, funds, positions, quotes

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def valued(tmp_path_factory):
    store = lastro.Store(tmp_path_factory.mktemp("export"))
    store.load(
        positions=positions(f"{DAY},=1+1,BRL,1234.5", f"{DAY},Ações,BRL,0.01"),
        funds=funds(f"{DAY},=1+1,123456789012.12345678", f"{DAY},Ações,1000000"),
        quotes=quotes(f"{DAY},{LTN},X,0.000001,"),
    )
    store.backfill(DAY, "2008-05-23")
    return store


def test_csv_has_points_iso_dates_and_no_exponents(valued, tmp_path):
    assert valued.export("nav", tmp_path / "nav.csv", last=DAY) == 2
    assert (tmp_path / "nav.csv").read_text("utf-8").splitlines()[::2] == [
        "date,fund,nav,shares,quota,status,positions_date,basis,receivables,payables,market_nav,at_filed_value",
        f"{DAY},Ações,0.01,1000000.00000000,0.00000001,ok,{DAY},closing,,,,",
    ]
    valued.export("quotes", tmp_path / "quotes.csv")
    assert f"{LTN},X,0.000001," in (tmp_path / "quotes.csv").read_text()


def test_the_brazilian_form(valued, tmp_path):
    valued.export("holdings", tmp_path / "out.csv", "2008-05-23", brazilian=True)
    assert (tmp_path / "out.csv").read_text("utf-8").splitlines()[:2] == [
        "\ufeffdate;fund;instrument;quantity;price;value;exposure;htm_rate_pct;market_value;filed_value;at_filed_value",
        "23/05/2008;'=1+1;BRL;1234,50000000;1,00000000;1234,50;;;;;",
    ]


def test_a_workbook_keeps_text_as_text_and_every_digit(valued, tmp_path):
    valued.export("nav", tmp_path / "nav.xlsx", DAY, DAY)
    sheet = pl.read_excel(tmp_path / "nav.xlsx")
    assert sheet["fund"].to_list() == ["=1+1", "Ações"]
    assert sheet["nav"].to_list() == [1234.5, 0.01]
    assert Decimal(sheet["shares"][0]) == Decimal("123456789012.12345678")
    assert sheet.schema["date"] == pl.Date


@pytest.mark.parametrize("name", ROW_ORDER)
def test_every_table_exports_in_every_format(valued, tmp_path, monkeypatch, name):
    table = valued.table(name)
    monkeypatch.setattr(queries, "_BATCH_ROWS", 1)
    for suffix in ("csv", "parquet", "xlsx"):
        assert valued.export(name, tmp_path / f"out.{suffix}") == table.height
    assert_frame_equal(pl.read_parquet(tmp_path / "out.parquet"), table)
    as_text = pl.col(pl.String).replace("=1+1", "'=1+1")
    assert_frame_equal(
        pl.read_csv(tmp_path / "out.csv", schema=table.schema), table.with_columns(as_text)
    )
    if name in INPUTS:
        valued.export(name, tmp_path / "brazilian.csv", brazilian=True)
        for saved in ("out.csv", "out.xlsx", "brazilian.csv"):
            assert_frame_equal(getattr(lastro.read(tmp_path / saved), name), table)
    elif name in ("prices", "holdings", "nav", "exceptions"):
        with pytest.raises(lastro.InputError, match="results are not loaded back"):
            lastro.read(tmp_path / "out.csv")


def test_a_failed_export_leaves_the_old_file(valued, write, monkeypatch):
    out = write("out/nav.xlsx", "yesterday")
    monkeypatch.setattr(workbook, "MAX_ROWS", 3)
    with pytest.raises(lastro.LastroError, match="a sheet holds 3 rows"):
        valued.export("nav", out)
    assert [path.read_text() for path in out.parent.iterdir()] == ["yesterday"]


def test_a_workbook_keeps_as_a_number_whatever_has_fifteen_digits(store, tmp_path):
    store.load(positions=positions("2026-06-10,F,BRL,568894.57", "2026-06-10,G,BRL,883.19567343"))
    store.export("positions", tmp_path / "out.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "out.xlsx").active["D"][1:]
    assert [cell.value for cell in cells] == pytest.approx([568894.57, 883.19567343], rel=1e-15)
