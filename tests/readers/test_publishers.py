"""ANBIMA's, the Banco Central's and IBGE's files: made-up ones, and then all that are published."""

from datetime import date
from decimal import Decimal

import polars as pl
import pytest

import lastro

from support import made_up_files as files
from support import reference
from support.made_up_files import DAY
from support.tables import fixings, frame, positions, quotes


def quoted(inputs):
    return inputs.quotes.select("date", "instrument", "rate_pct", "price").rows()


ACME11 = DAY, "ACME11", 1.2345, Decimal("1008.504632")


def test_debentures_take_their_date_from_their_name_or_the_option_and_never_guess(write):
    content, expected = (
        files.DEBENTURES.encode("latin-1"),
        [ACME11, (DAY, "ACMEA2", 124.1191, None)],
    )
    assert quoted(lastro.read(write("db260610.txt", content), date="2020-01-02")) == expected
    assert quoted(lastro.read(write("today.txt", content), date=DAY)) == expected
    with pytest.raises(lastro.InputError, match=r"name it dbYYMMDD\.txt, or give --date"):
        lastro.read(write("today.txt", content))


def test_the_debentures_workbook_and_the_certificates(write):
    found = lastro.read(
        write("d20jan01.xls", files.DEBENTURE_SHEETS), write("c", files.CERTIFICATES)
    )
    assert quoted(found) == [
        ACME11,
        (DAY, "GONE13", None, Decimal("507.5")),
        (DAY, "CRA024004H7", 101.4266, Decimal("1006.20891246")),
        (date(2026, 6, 9), "22E1095384", None, Decimal("421.2")),
    ]


def test_a_listed_paper_needs_no_terms_and_its_pu_serves_one_day(write):
    held = positions(f"{DAY},A,ACME11,2", f"{DAY},B,ACMEA2,1")
    inputs = lastro.read(write("db260610.txt", files.DEBENTURES), positions=held)
    result = lastro.value_book(inputs, DAY, "2026-06-11")
    assert result.nav["nav"].to_list() == [Decimal("2017.00"), None, None, None]
    assert result.prices.select("rate_pct", "source", "fair_value_level").row(0) == (
        1.2345,
        "ANBIMA",
        2,
    )
    assert result.exceptions["message"].str.contains("no terms to work one out").all()


@pytest.mark.parametrize(
    ("terms", "price"),
    [
        ({}, None),
        ({"product": "SHARE"}, 2),
        (
            {
                "product": "CCB",
                "index": "PRE",
                "rate_pct": 9,
                "face": 1000,
                "issue_date": DAY,
                "maturity": "2027-01-04",
            },
            None,
        ),
    ],
)
def test_a_code_that_is_also_a_ticker_never_takes_the_others_price(write, terms, price):
    inputs = lastro.read(
        write("db260609.txt", files.DEBENTURES.replace("ACME11", "ACMEA1")),
        positions=positions(f"{DAY},A,ACMEA1,1"),
        quotes=frame(
            {"date": DAY, "instrument": "ACMEA1", "source": "B3", "price": 2, "trades": 9}
        ),
        **{"instruments": frame({"instrument": "ACMEA1", **terms})} if terms else {},
    )
    assert lastro.value_book(inputs, DAY).nav["nav"].item() == price


def test_the_published_vna_prices_a_bond_with_no_history(write):
    name = "LFT-2029-03-01"
    inputs = lastro.read(
        write("vna", files.VNA.encode("latin-1")), quotes=quotes(f"{DAY},{name},X,0.1,")
    )
    assert inputs.projections.rows() == [("IPCA", date(2026, 5, 1), 0.21, date(2026, 5, 26))]
    prices = lastro.value_book(inputs, DAY).prices
    assert prices["price"].item() == reference.price(
        name, DAY, Decimal("0.1"), Decimal("19000.000001")
    )


def test_the_board_counts_from_its_own_date(write):
    found = lastro.read(write("indicadores.xls", files.BOARD))
    assert found.fixings.rows() == [
        ("SELIC", date(2026, 6, 9), 14.4, None),
        ("IGPM", date(2026, 5, 1), 1210.5, None),
        ("IPCA", date(2026, 5, 1), 7600.25, DAY),
        ("USD", date(2026, 6, 9), 5.2, None),
    ]
    assert found.projections.rows() == [("IPCA", date(2026, 6, 1), 0.34, DAY)]


@pytest.mark.parametrize("content", [files.IBGE_SHEET, files.IBGE_JSON], ids=["xls", "json"])
def test_ibges_numbers_keep_the_release_dates_that_are_known(store, write, content):
    store.load(fixings=fixings("IPCA,2026-01-01,7427.72,2026-02-10"))
    store.load(write("any", content))
    assert store.table("fixings").drop("index").rows() == [
        (date(2025, 12, 1), 7400.5, None),
        (date(2026, 1, 1), 7427.72, date(2026, 2, 10)),
        (date(2026, 2, 1), 7450, None),
    ]


@pytest.mark.parametrize("content", [files.SGS_CSV, files.SGS_JSON], ids=["csv", "json"])
def test_an_sgs_series_is_that_of_its_name_or_the_option(write, content):
    """The Selic was 13.65% and 11.65% a year on those days."""
    both = lastro.read(write("bcdata.sgs.11.csv", content), write("dados", content), series="cdi")
    assert both.fixings.select("index", "value").rows() == [
        (index, rate) for index in ("SELIC", "CDI") for rate in (13.65, 11.65)
    ]
    with pytest.raises(lastro.InputError, match="give --series"):
        lastro.read(write("dados", content))
    with pytest.raises(lastro.InputError, match="is SGS series 7, and Lastro reads 11"):
        lastro.read(write("dados", content), series=7)


def test_of_the_trs_that_start_on_one_day_the_whole_months_is_kept(write):
    rows = "data;datafim;valor\n01/03/2026;01/04/2026;0,17\n01/03/2026;29/03/2026;0,15\n"
    assert lastro.read(write("sgs.226.csv", rows)).fixings["value"].to_list() == [0.17]


def test_a_list_of_holidays_adds_only_new_ones_and_needs_their_date(write):
    assert lastro.read(
        write("a", files.HOLIDAYS), write("b", files.HOLIDAY_SHEET)
    ).holidays.is_empty()
    decreed = write("c", files.HOLIDAYS + "09/09/2026\n")
    with pytest.raises(lastro.InputError, match="line 9: 2026-09-09 is not a built-in holiday"):
        lastro.read(decreed)
    assert lastro.read(decreed, date=DAY).holidays.select("date", "known_on").row(0) == (
        date(2026, 9, 9),
        DAY,
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (files.DEBENTURES[:-20], "has 4 cells"),
        (files.VNA.partition("LFT")[0], "cut short"),
        (files.SGS_JSON[:-9], "cut short"),
        (files.SGS_CSV[:-6], "quotation mark"),
        (files.BOARD[:2000], "damaged"),
        (files.CDA_XML[:-30], "cut short"),
        (files.POSITION_FILE[:-30], "cut short"),
        (files.OPEN_DATA["BLC_1"][:-30], "cells"),
        ('{"erro": "Value(s) not found"}', "no series of SGS or IBGE: it starts"),
    ],
    ids=range(9),
)
def test_a_file_that_was_cut_short_is_refused(write, content, cause):
    with pytest.raises(lastro.InputError, match=cause):
        lastro.read(write("db260610.sgs.11", content))


READABLE = (
    *("anbima/[!i]*.*[!0-9]", "b3/*.*", "bcb/*", "calendar/*", "ibge/*"),
    *("cvm/xml/*", "cvm/20*/cda_fi_*", "cvm/20*/inf_diario_*"),
)
"""The files under `raw` that are of the kinds that docs/files.md lists."""


def test_everything_published_loads_at_once_and_says_what_it_was(cli, data, store):
    paths = [path for pattern in READABLE for path in sorted((data / "raw").glob(pattern))]
    done = cli("load", *paths)
    listed = {path for path in paths if path.suffix != ".xsd"}
    assert done.code == 0
    assert [path for path in listed if str(path) not in done.out] == []
    assert "is an XML schema, and was passed over" in done.err

    # The series and IBGE's numbers are those of the clean market, which was put together apart.
    market = lastro.read(data / "clean/market").fixings
    both = store.table("fixings").join(market, on=["index", "date"])
    assert both.height > 3000
    assert both.filter(pl.col("value") != pl.col("value_right")).is_empty()

    expected = pl.read_csv(data / "clean/expected/debentures-2026-prices.csv", try_parse_dates=True)
    both = store.table("quotes").join(expected, on=["date", "instrument"]).filter(source="ANBIMA")
    assert both.height > 2000
    assert both["price"].cast(float).to_list() == pytest.approx(
        both["price_right"].to_list(), abs=1e-9
    )
