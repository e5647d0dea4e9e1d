"""Our own tables in Excel's two formats, and the templates."""

import io
import zipfile
from datetime import date
from decimal import Decimal

import openpyxl
import pytest
from polars.testing import assert_frame_equal

import lastro
from lastro.schemas.inputs import INPUTS

from support.made_up_files import DAY, xls, xlsx
from support.tables import positions

QUOTES = ["Data", "Ativo", "Fonte", "Taxa", "PU"]
formats = pytest.mark.parametrize("saved", [xls, xlsx])


@formats
def test_typed_and_typed_in_cells_on_several_sheets(write, caplog, saved):
    content = saved(
        Leia=[["Preencha as outras abas"]],
        Taxas=[
            ["Taxas do dia"],
            [],
            [None, *QUOTES],
            [None, DAY, "A", "MESA", 14.714, 1.234],
            [],
            [None, "10/06/2026", "B", "MESA", (0.145, "0.00%"), "R$ 1.234,56"],
            [None, 46183, 7.5, "MESA", (14.5, '0.0"%"'), 0.1 + 0.2],
        ],
        Cotas=[
            ["Data", "CNPJ", "Cotas", "Tipo de cota"],
            [DAY, 17024000153, 123456789012.12, "Abertura"],
        ],
    )
    found = lastro.read(write("book", content))
    assert found.quotes.select("date", "instrument", "rate_pct", "price").rows() == [
        (DAY, "A", 14.714, Decimal("1.234")),
        (DAY, "B", 14.5, Decimal("1234.56")),
        (DAY, "7.5", 14.5, Decimal("0.3")),
    ]
    assert found.funds.rows() == [
        (DAY, "00017024000153", Decimal("123456789012.12"), None, "opening")
    ]
    assert "sheet Leia has no table's header" in caplog.text


@formats
@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ([14.5, "1.234"], "row 3, column PU: '1.234' is ambiguous"),
        ([14.5, (0.5, "0%")], "row 3, column PU: '50%' is not a number"),
        ([14.5, -1.5], "must be above zero"),
        ([date(2026, 5, 14), 1], "column Taxa: '2026-05-14' is not a number"),
        ([14.5, 1, None, "note"], "3: has a value to the right"),
    ],
)
def test_a_bad_cell_is_refused_at_its_row(write, saved, cells, cause):
    with pytest.raises(lastro.InputError, match=cause):
        lastro.read(write("book", saved(Taxas=[["Title"], QUOTES, [DAY, "A", "MESA", *cells]])))


@pytest.mark.parametrize(
    ("cell", "cause"), [("=1+1", "no value for the formula in D2"), ("#N/A", "'#N/A' is not")]
)
def test_a_formula_with_no_result_is_not_taken_for_an_empty_cell(tmp_path, cell, cause):
    book = openpyxl.Workbook()
    book.active.append(QUOTES)
    book.active.append([DAY, "A", "MESA", cell, 1])
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(lastro.InputError, match=cause):
        lastro.read(tmp_path / "book.xlsx")


def test_text_is_never_exported_as_a_formula(store, tmp_path):
    names = ["+1", "-A", "=A1", "@SUM(A1)", "{=A1}"]
    store.load(positions=positions(*(f"{DAY},{name},BRL,-1" for name in names)))
    for saved in ("a.csv", "a.xlsx"):
        store.export("positions", tmp_path / saved)
        assert lastro.read(tmp_path / saved).positions["fund"].to_list() == names
    cells = [line.split(",") for line in (tmp_path / "a.csv").read_text().splitlines()[1:]]
    assert [(row[1][0], row[3][0]) for row in cells] == [("'", "-")] * 4 + [("{", "-")]
    with zipfile.ZipFile(io.BytesIO((tmp_path / "a.xlsx").read_bytes())) as parts:
        assert b"<f" not in parts.read("xl/worksheets/sheet1.xml")


def test_the_templates_value_as_they_are_and_are_never_overwritten(cli, store):
    assert cli("template", "in").code == cli("load", "in").code == 0
    assert set(store.table("files")["kind"]) == set(INPUTS)
    assert cli("value", "--date", "2026-06-30")[::2] == (0, "")
    assert "exists already" in cli("template", "in", "quotes").err


@pytest.mark.parametrize(("form", "portuguese"), [("csv", True), ("xlsx", False), ("xlsx", True)])
def test_every_form_of_the_templates_gives_the_same_tables(tmp_path, form, portuguese):
    clean = lastro.read(*lastro.write_templates(tmp_path / "clean"))
    other = lastro.read(
        *lastro.write_templates(tmp_path / "other", form=form, portuguese=portuguese)
    )
    for name in INPUTS:
        assert_frame_equal(getattr(other, name), getattr(clean, name))


@formats
def test_a_funds_holdings_may_be_on_several_sheets_and_be_worked_out(write, saved):
    header = ["Data", "Fundo", "ISIN", "Qtd"]
    content = saved(
        RF=[header, [DAY, "A", "BRL", 1000000.10 - 999999.9]],
        RV=[header, [DAY, "A", "PETR4", (3, "0_%")]],
    )
    assert lastro.read(write("book", content)).positions["quantity"].to_list() == [
        Decimal("0.2"),
        3,
    ]
