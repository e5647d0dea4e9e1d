"""Files as people save them give the same tables; bad ones are refused with their place."""

import gzip
from datetime import date, datetime
from decimal import Decimal

import polars as pl
import pytest

import lastro

from support.saved_files import BRAZILIAN, CLEAN, HEADER, MS, ROWS, saved, zipped
from support.tables import DAY, LTN, quotes

FORMS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "cp1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "decomposed accents": CLEAN.replace("ç", "c\u0327"),
    "blank rows": "\n" + CLEAN.replace("\n", "\n,,,\n \n"),
    "spaces": CLEAN.replace(",", " , "),
    "quotes": CLEAN.replace("Ações", '"Ações"'),
    "header case": CLEAN.replace(HEADER, HEADER.title()),
    "empty last column": CLEAN.replace("\n", ",\n"),
    "midnight": CLEAN.replace("-29", "-29 00:00:00"),
    "exponent": CLEAN.replace("1234.5", "1.2345e3"),
    "trailing zeros": CLEAN.replace("1234.5", "1234.500000000000"),
    "gzip": gzip.compress(CLEAN.encode()),
    "nested zip": zipped(README="notes", inner=zipped(positions=gzip.compress(CLEAN.encode()))),
    "parquet": saved("write_parquet"),
    "arrow": saved("write_ipc"),
    "arrow stream": saved("write_ipc_stream"),
    "xlsx": saved("write_excel"),
    "self-extracting zip": b"MZ" + bytes(300) + zipped(positions=CLEAN),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "quoted decimal comma": CLEAN.replace("1234.5", '"1234,5"'),
    "american thousands": CLEAN.replace("1234.5", '"1,234.50"'),
    "brazilian": BRAZILIAN,
    "brazilian in cp1252": BRAZILIAN.replace("\n", "\r\n").encode("cp1252"),
    "brazilian unicode text": BRAZILIAN.replace(";", "\t").encode("utf-16"),
    "all quoted": "\n".join('"' + row.replace(";", '";"') + '"' for row in BRAZILIAN.splitlines()),
    "titles": "sep=;\nPosição de maio;;;\nData;29/05/2026;Fundo;Todos\n;;;\n\n"
    + BRAZILIAN
    + ";;;\n\n",
    "other labels": BRAZILIAN.replace(
        "Data;Fundo;Ativo;Quantidade", "DATA DE REFERENCIA;carteira;Papel;Qtde."
    ),
    "reais": BRAZILIAN.replace("1.234,50", " R$\xa01.234,50 ").replace("-3", "-R$ 3,00"),
    "accounting": BRAZILIAN.replace("1.234,50", "1 234,5").replace("-3", "(3,00)"),
    "minus signs": BRAZILIAN.replace("-3", "3-"),
    "excel serial": CLEAN.replace("2026-05-29", "46171"),
    "compact dates": CLEAN.replace("2026-05-29", "20260529"),
    "dotted dates": BRAZILIAN.replace("29/05/2026", "29.5.2026 00:00"),
    "a CNPJ beside the name": BRAZILIAN.replace("\n", ";CNPJ\n"),
    "selic code": CLEAN.replace(LTN, "100000 2010-07-01"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_rows_whatever_the_name(write, form):
    assert lastro.read(write("quotes.dat", FORMS[form])).positions.rows() == ROWS


FAULTS = {
    "text for a number": (CLEAN.replace("-3", "abc"), 3, "quantity", "'abc' is not a number"),
    "only 1.234": (BRAZILIAN.replace("1.234,50", "1.234"), 2, "Quantidade", "--decimal comma"),
    "only 1,234": (CLEAN.replace("1234.5", '"1,234"'), 2, "quantity", "--decimal point"),
    "1.234 day first": (HEADER + "29/05/2026,A,BRL,1.234", 2, "quantity", "is ambiguous"),
    "odd groups": (
        BRAZILIAN.replace("1.234,50", "12.34,50"),
        2,
        "Quantidade",
        "'12.34,50' is not a",
    ),
    "percent of nothing": (BRAZILIAN.replace("-3", "3%"), 3, "Quantidade", "'3%' is not a number"),
    "other money": (BRAZILIAN.replace("-3", "US$ 3,00"), 3, "Quantidade", "is not a number"),
    "month first": (HEADER + "05/29/2026,A,BRL,1", 2, "date", "--date-order month-first"),
    "perhaps american": (HEADER + "6/5/2026,A,BRL,1", 2, "date", "--date-order day-first"),
    "two-digit year": (HEADER + "29/05/26,A,BRL,1", 2, "date", "is not a date"),
    "total row": (BRAZILIAN + "Total;;;1.231,50", 4, "Data", "'Total' is not a date"),
    "after titles": ("Maio\n\n" + BRAZILIAN.replace("-3", "x"), 5, "Quantidade", "not a number"),
    "one column twice": (
        "Data;Fundo;Carteira;Ativo;Qtd\n",
        1,
        "Carteira",
        "means fund, as Fundo does",
    ),
    "a side": ("Data;Fundo;Ativo;Qtd;C/V\n", 1, "C/V", "gives a side"),
    "shortened CNPJ": (BRAZILIAN.replace("007", "3,72278E+13"), 3, "Fundo", "was shortened"),
    "dated total": (BRAZILIAN + "29/05/2026;007;Total;1", 4, "Ativo", "a row of totals"),
    "web page": ("<!DOCTYPE html><html><body>Erro</body></html>", None, None, "is a web page"),
    "cut workbook": (saved("write_excel")[:-40], None, None, "damaged archive"),
    "too fine": (CLEAN.replace("-3", "0.123456789"), 3, "quantity", "more than 8 decimals"),
    "too large": (CLEAN.replace("-3", "1" * 13), 3, "quantity", "must be under"),
    "shortened": (CLEAN.replace("-3", "1.23E+11"), 3, "quantity", "shortened by a spreadsheet"),
    "empty cell": (CLEAN.replace("007", " "), 3, "fund", "is empty"),
    "invisible": (CLEAN.replace("007", "0\u200b07"), 3, "fund", "invisible"),
    "short year": (HEADER + "26-05-29,A,BRL,1", 2, "date", "is not a date"),
    "no such day": (HEADER + "2026-02-30,A,BRL,1", 2, "date", "is not a date"),
    "far date": (HEADER + "2126-05-29,A,BRL,1", 2, "date", "outside the calendar"),
    "after blanks": (HEADER + "\n\n2026-05-29,A,BRL,x", 4, "quantity", "not a number"),
    "after a two-line cell": (
        'date,fund,shares,name\n2026-05-29,A,1,"a\nb"\n2026-05-29,B,x,',
        4,
        "shares",
        "not a number",
    ),
    "short row": (CLEAN + "2026-05-29,A,BRL", 4, None, "has 3 cells, but the header has 4"),
    "long row": (CLEAN + "2026-05-29,A,BRL,1,5", 4, None, "in quotes"),
    "open quote": (CLEAN + '2026-05-29,"A,BRL,1\n', 4, None, "quotation mark"),
    "unnamed column": (HEADER.strip() + ",\n2026-05-29,A,BRL,1,5", 2, "#5", "no name"),
    "missing column": ("date,fund,instrument\n2026-05-29,A,BRL", 1, "quantity", "is missing"),
    "repeated column": (HEADER.strip() + ",Fund\n", 1, "Fund", "appears twice"),
    "misspelt column": ("date,instrument,source,rate,price\n", 1, "rate", "rename it to rate_pct"),
    "unknown table": ("a,b\n1,2", None, None, "lastro template"),
    "two encodings": (
        CLEAN.encode() + "2026-05-29,Ações,BRL,1".encode("cp1252"),
        4,
        None,
        "one encoding",
    ),
    "garbled index": (f"index,date,value\nSELIC.,{DAY},14", 2, "index", "must be a code"),
    "empty file": ("", None, None, "is empty"),
    "binary": (b"\x00\x01\x02", None, None, "nor readable text"),
    "cut gzip": (gzip.compress(CLEAN.encode())[:-9], None, None, "damaged archive"),
    "cut zip": (zipped(a=CLEAN)[:-30], None, None, "damaged archive"),
    "cut parquet": (saved("write_parquet")[:-20], None, None, "damaged Parquet"),
    "empty quote": (f"date,instrument,source,rate_pct\n{DAY},{LTN},X,", 2, "rate_pct", "needs one"),
    "zero price": (f"date,instrument,source,price\n{DAY},{LTN},X,0", 2, "price", "above zero"),
    "nan rate": (
        f"date,instrument,source,rate_pct\n{DAY},{LTN},X,NaN",
        2,
        "rate_pct",
        "not a number",
    ),
    "negative shares": (f"date,fund,shares\n{DAY},A,-1", 2, "shares", "must not be negative"),
    "daily Selic": (f"index,date,value\nselic,{DAY},0.0434", 2, "value", "% a year"),
    "mid-month index": (f"index,date,value\nIGP-M,{DAY},400", 2, "date", "1st of the month"),
    "unknown product": ("instrument,product\nX,WIDGET", 2, "product", "not in the catalogue"),
    "wrong terms": (
        f"instrument,product,maturity\n{LTN},LTN,2011-01-01",
        2,
        "maturity",
        "contradicts",
    ),
    "other face": (f"instrument,product,face\n{LTN},LTN,100", 2, "face", "Treasury fixed"),
    "rival rows": (f"date,fund,shares\n{DAY},A,1\n{DAY},A,2", 3, "shares", "line 2"),
    "ms number": (MS.replace("14,36", "14.36"), 4, "Tx. Indicativas", "1234,56"),
    "ms date": (MS.replace("20100701", "2010071"), 4, "Data Vencimento", "is not a date"),
    "ms price": (MS.replace("753,315323", "0"), 4, "PU", "above zero"),
    "ms cut short": (MS[:-14], 4, None, "has 9 cells"),
    "ms with no bonds": (MS.partition("LTN")[0], 3, None, "no bonds"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_refused_with_its_file_line_column_and_cause(write, fault):
    content, line, column, cause = FAULTS[fault]
    path = write("input.csv", content)
    with pytest.raises(lastro.InputError) as refused:
        lastro.read(path)
    [problem] = refused.value.problems
    assert (problem.file, problem.line, problem.column) == (str(path), line, column)
    assert cause in problem.cause


def test_many_faults_are_counted_and_each_file_gets_a_turn(write):
    first = write("in/a.csv", HEADER + "2026-05-29,A,BRL,x\n" * 50)
    write("in/b.csv", "nonsense")
    with pytest.raises(lastro.InputError) as refused:
        lastro.read(first.parent)
    assert len(refused.value.problems) + refused.value.more == 51
    assert "b.csv" in str(refused.value)


def test_an_ms_file_gives_quotes_and_names_a_bond_without_one(write, caplog):
    unquoted = "LFT@20080521@210100@20000701@20140307@--@--@--@--@\n"
    found = lastro.read(write("any.txt", (MS + unquoted).encode("latin-1"))).quotes
    quote = date(2008, 5, 21), LTN, "ANBIMA", 14.36, Decimal("753.315323")
    assert found.rows() == [(*quote, *[None] * 6)]
    assert "line 5: ANBIMA gives neither a rate nor a PU" in caplog.text


def test_a_folder_is_read_whole_but_for_notes_hidden_files_stores_and_copies(write, tmp_path):
    for name in ("in/deep/a.csv", "in/copy.csv"):
        write(name, CLEAN)
    for name in ("in/README.txt", "in/.DS_Store", "in/store/lastro.duckdb", "in/store/other"):
        write(name, "not data")
    assert lastro.read(tmp_path / "in").positions.rows() == ROWS


def test_one_portfolio_in_two_files_is_neither_added_nor_chosen(write):
    paths = write("a.csv", CLEAN), write("b.csv", f"{HEADER}2026-05-29,007,BRL,1")
    with pytest.raises(lastro.InputError, match=r"b\.csv, line 2.*also in .*a\.csv, line 3"):
        lastro.read(*paths)


def test_rows_of_one_key_that_agree_are_merged(write):
    found = lastro.read(write("ms.txt", MS), quotes=quotes(f"{DAY},{LTN},ANBIMA,14.36,")).quotes
    assert found.select("rate_pct", "price").rows() == [(14.36, Decimal("753.315323"))]


def test_an_extra_column_is_passed_over_with_a_notice(write, caplog):
    path = write("a.csv", "date,fund,instrument,quantity,source,price\n2026-05-29,A,BRL,1,X,1")
    assert lastro.read(path).positions.height == 1
    assert "positions has no use for the columns source, price" in caplog.text


def test_a_no_break_space_does_not_make_another_fund(write):
    path = write("a.csv", f"{HEADER}2026-05-29,A B,BRL,1\n2026-05-29,A\xa0B,BRL,1")
    assert lastro.read(path).positions["fund"].to_list() == ["A B", "A B"]


def test_typed_frames_are_read_exactly():
    frame = pl.DataFrame(
        {
            "date": datetime(2026, 5, 29),
            "fund": 7,
            "instrument": "BRL",
            "quantity": [0.1 + 0.2, 1e-8],
        }
    )
    assert lastro.read(positions=frame.to_arrow()).positions.rows() == [
        (date(2026, 5, 29), "7", "BRL", Decimal(quantity), *[None] * 4)
        for quantity in ("0.3", "1e-8")
    ]
    for name, cell in {"date": datetime(2026, 5, 29, 9), "fund": 7.5, "quantity": 1 / 3}.items():
        with pytest.raises(lastro.InputError, match=f"positions, row 1, column {name}"):
            lastro.read(positions=frame.with_columns(pl.lit(cell).alias(name)))


def test_missing_and_empty_paths_are_refused(tmp_path):
    with pytest.raises(lastro.InputError, match="cannot be read: No such file"):
        lastro.read(tmp_path / "absent.csv")
    with pytest.raises(lastro.InputError, match="holds no file"):
        lastro.read(tmp_path)


@pytest.mark.parametrize(
    ("cells", "options", "rate", "price"),
    [
        ("14,5%;R$ 1.234", {}, 14.5, 1234),
        ("14.5;1.234", {}, 14.5, Decimal("1.234")),
        ("14,714;1234", {}, 14.714, 1234),
        (";1.234", {"decimal": "comma"}, None, 1234),
        (";1.234", {"decimal": "point"}, None, Decimal("1.234")),
        ("14,5;1.234", {"decimal": "point"}, 14.5, 1234),
        ("0.123;1.234.567", {}, 0.123, 1234567),
    ],
)
def test_a_number_follows_its_table_and_else_the_option(write, cells, options, rate, price):
    path = write("a.csv", f"Data;Ativo;Fonte;Taxa (% a.a.);PU (R$)\n01/06/2026;X;A;{cells}")
    found = lastro.read(path, **options).quotes.select("date", "rate_pct", "price")
    assert found.row(0) == (date(2026, 6, 1), rate, price)


@pytest.mark.parametrize(("order", "month"), [("day-first", 5), ("month-first", 6)])
def test_the_order_of_a_date_can_be_given(write, order, month):
    path = write("a.csv", HEADER + "6/5/2026,A,BRL,1")
    assert lastro.read(path, date_order=order).positions["date"].item().month == month


def test_a_cnpj_is_one_name_however_it_is_written(write):
    """The second is the Receita Federal's example of one with letters."""
    names = ["00.017.024/0001-53", "17024000153,00", "12.abc.345/01de-35", "17024000154", "007"]
    path = write("a.csv", HEADER + "".join(f'2026-05-29,A,"{name}",1\n' for name in names))
    found = lastro.read(path).positions["instrument"].to_list()
    assert found == ["00017024000153", "00017024000153", "12ABC34501DE35", *names[3:]]
