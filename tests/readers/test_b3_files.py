"""B3's daily files: made-up ones in its layouts, and the published ones."""

import io
import zipfile
from datetime import date
from decimal import Decimal

import polars as pl
import pytest

import lastro

from support.b3_files import (
    CONSOLIDATED,
    DI1,
    INDICATOR,
    PREMIUM,
    SURFACE,
    cotahist,
    record,
    report,
)


def filled(rows):
    return [
        {
            name: cell
            for name, cell in row.items()
            if cell is not None and name not in ("date", "source")
        }
        for row in rows.to_dicts()
    ]


def test_cotahist_gives_unit_prices_and_option_series(write):
    found = lastro.read(
        write(
            "any",
            cotahist(
                record("ACME3", "010", 23202, 1_000_000),
                record("ACME3F", "020", 5),
                record("ACME3T", "030", 5),
                record("ACMEO40", "080", 38, issuer="ACMEE", strike=4050, expiry="20260320"),
            ),
        )
    )
    assert filled(found.quotes) == [
        {"instrument": "ACME3", "price": Decimal("0.00023202")},
        {"instrument": "ACMEO40", "price": Decimal("0.38"), "trades": 77},
    ]
    assert found.option_series.row(0)[1:] == (
        "ACMEO40",
        "put",
        "european",
        Decimal("40.5"),
        date(2026, 3, 20),
        "ACME3",
        1,
    )


def test_a_price_report_gives_settlements_and_closes(write):
    per_thousand = {
        "ticker": "ACME3",
        "LastPric": "20",
        "TradAvrgPric": "21",
        "FinInstrmQty": "5000",
        "NtlFinVol": "105",
    }
    others = [
        {"ticker": "ACME3T", "LastPric": "22"},
        {"ticker": "DOLG26", "LastPric": "5400"},
        {"ticker": "BGIH26", "day": "2026-01-13", "AdjstdQt": "1"},
    ]
    assert filled(lastro.read(write("any", report(DI1, per_thousand, *others))).quotes) == [
        {
            "instrument": "DI1F27",
            "rate_pct": 13.7,
            "price": Decimal("88000.5"),
            "previous_price": 87990,
            "trades": 0,
        },
        {"instrument": "ACME3", "price": Decimal("0.02")},
    ]


def test_only_the_last_version_of_a_days_report_is_read(write, tmp_path):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for version, price in (("1951", "2"), ("1810", "1")):
            name, text = (
                f"BVBG.086.01_BV00032820260112032800000{version}.xml",
                report({"ticker": "BGIH26", "AdjstdQt": price}),
            )
            archive.writestr(name, text)
            write(f"unpacked/{name}", text)
    for path in (write("PR.zip", content.getvalue()), tmp_path / "unpacked"):
        assert lastro.read(path).quotes["price"].to_list() == [2]


def test_files_of_one_day_complete_each_other_and_a_partial_one_says_so(write, caplog):
    history = cotahist(record("ACMEO40", "080", 38, strike=4050, expiry="20260320"))
    found = lastro.read(write("a", history), write("b", CONSOLIDATED))
    assert filled(found.quotes) == [
        {
            "instrument": "ACMEO40",
            "price": Decimal("0.38"),
            "reference_price": Decimal("0.41"),
            "trades": 80,
        }
    ]
    assert "is not the day's final file" in caplog.text


def test_an_option_that_did_not_trade_takes_its_issuers_quotation_factor_or_is_left_out(write):
    header = CONSOLIDATED.rpartition("2026")[0]
    untraded, traded = (
        "2026-03-02;IBOVC181;;;;;;9500;;;\n",
        "2026-03-02;IBOVC180;;10000;10000;;;;1;10;1000\n",
    )
    assert lastro.read(write("a", header + untraded + traded)).quotes["reference_price"][0] == 95
    assert lastro.read(write("b", CONSOLIDATED + untraded)).quotes["instrument"].to_list() == [
        "ACMEO40"
    ]


def test_premiums_surfaces_and_indicators(write):
    found = lastro.read(
        write("a", PREMIUM), write("b", SURFACE.encode("latin-1")), write("c", INDICATOR)
    )
    assert filled(found.quotes) == [{"instrument": "ICF-HABC", "reference_price": Decimal("12.3")}]
    assert found.option_series.row(0)[2:] == (
        "put",
        "american",
        Decimal("250.5"),
        date(2025, 12, 12),
        "ICFH26",
        None,
    )
    assert filled(found.volatilities)[1:2] == [
        {"underlying": "USD", "delta_pct": 37, "volatility_pct": 10.25, "calendar_days": 20}
    ]
    assert filled(found.fixings) == [{"index": "USD-D2", "value": 5.3712}]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (cotahist(record("ACME3", "010", 1)).rpartition("\r\n")[0], "line 2: ends with no trailer"),
        (cotahist(record("ACME3", "010", 1), count=9), "its trailer counts 9"),
        (cotahist(record("ACME3", "010", 1)[:200]), "line 2, column record"),
        (cotahist(record("ACME3", "010", 1, 250)), "is not a power of ten"),
        (report(DI1, DI1)[:-30], "line 3: is damaged or cut short"),
        (report(DI1 | {"AdjstdQt": "88.000,5"}), "line 2, column AdjstdQt: '88.000,5' is not a"),
        (report({"ticker": "FRP0", "LastPric": "9"}), "has nothing that Lastro reads"),
        (report(), "has nothing that Lastro reads"),
        (CONSOLIDATED.replace("RefPric", "Other"), "column RefPric: is missing"),
        (f"{PREMIUM}\n{PREMIUM[:40]}", "is not a whole Premio record"),
        (SURFACE.rpartition("DL9")[0], "lacks some of its nine deltas"),
        (SURFACE + "DL3;VOL", "is not a whole SupVol record"),
        (f"{INDICATOR}\n{INDICATOR[:50]}", "is not a whole Indic record"),
    ],
    ids=range(13),
)
def test_a_damaged_file_is_refused_at_its_line(write, content, cause):
    with pytest.raises(lastro.InputError, match=cause):
        lastro.read(write("any", content))


@pytest.fixture(scope="module")
def published(data, tmp_path_factory):
    loaded = lastro.Store(tmp_path_factory.mktemp("b3"))
    di1 = pl.read_csv(data / "clean/debentures-2026/quotes.csv").filter(
        pl.col("instrument").str.starts_with("DI1")
    )
    loaded.load(*sorted(data.glob("raw/b3/*.*")), data / "clean/market", quotes=di1)
    return loaded


def test_the_published_files_load_together_with_their_figures(published):
    prices = {
        ("2026-03-02", "PETR4"): "41.13",
        ("2026-03-02", "AZUL53"): "0.00023202",
        ("2026-03-02", "IBOVC180"): "100",
        ("2025-01-27", "HGLG11"): "149.3",
        ("2025-01-27", "DOLG25"): "5919.784",
        ("2021-04-23", "DAPK21"): "100020.35",
    }
    for (day, name), price in prices.items():
        assert published.table("quotes", day, day, instrument=name)["price"].to_list() == [
            Decimal(price)
        ]
    of_equities = published.table("quotes", "2025-01-27", "2025-01-27").filter(
        pl.col("instrument").str.len_chars() < 13
    )
    assert of_equities["reference_price"].count() == 19_784
    fixings = dict(
        published.table("fixings", "2014-12-12", "2014-12-12").select("index", "value").rows()
    )
    assert [fixings[name] for name in ("CDI", "USD", "IDI", "IBOV")] == [
        11.59,
        2.6558,
        173700.94,
        48001,
    ]


@pytest.mark.slow
def test_a_week_of_listed_options_is_the_same_valued_whole_or_day_by_day(published):
    published.backfill("2026-02-27", "2026-03-06")
    whole = published.table("prices", "2026-03-06", "2026-03-06")
    assert set(whole["volatility_source"]) == {None, "implied", "smile", "last"}
    published.value("2026-03-06")
    assert published.table("prices", "2026-03-06", "2026-03-06").equals(whole)


def test_calls_and_puts_of_b3s_premiums_imply_one_volatility(published):
    """They keep put-call parity, so this checks the forward and the discounting."""
    day = "2014-12-12"
    published.value(day)
    options = published.table("prices", day, day).join(
        published.table("option_series", day, day), on="instrument"
    )
    pairs = (
        options.filter(pl.col("delta").abs().is_between(0.3, 0.7), underlying="DOL")
        .group_by("maturity", "strike")
        .agg(pl.len(), gap=pl.max("volatility_pct") - pl.min("volatility_pct"))
        .filter(len=2)
    )
    assert pairs.height > 30
    assert pairs["gap"].median() < 0.05
