"""From a frame to unit prices, beside the peers. Each peer's prices are checked against ours."""

import peers
import polars as pl
import pytest

import lastro


@pytest.fixture(scope="module")
def priced(work):
    return lastro.price_bonds(work.rows, work.market)


def gaps(priced, theirs):
    return (pl.Series(theirs) - priced["price"].cast(pl.Float64)).abs()


def test_lastro(measure, work):
    result = measure(
        "Lastro", lambda: lastro.price_bonds(work.rows, work.market), work.rows.height, rounds=25
    )
    assert result["price"].null_count() == 0


def test_plain_polars(measure, priced, note):
    theirs = measure("plain Polars", peers.plain_polars(priced), priced.height, rounds=7)
    wrong = (gaps(priced, theirs) > 5e-7).sum()
    note(f"plain Polars, rounding in floats, misses the exact PU on {wrong:,} rows")
    assert wrong < priced.height / 1000


def test_quantlib(measure, priced, note):
    pytest.importorskip("QuantLib")
    rows = priced.head(50_000)
    theirs = measure("QuantLib", peers.quantlib(rows), rows.height, rounds=5)
    note(f"QuantLib is timed on the first {rows.height:,} rows")
    relative = gaps(rows, theirs) / rows["price"].cast(pl.Float64)
    assert relative.filter(rows["date"] >= peers.NOVEMBER_20_KNOWN_ON).max() < 3e-6


def test_pyield(measure, priced, note):
    pytest.importorskip("pyield", reason="PYield needs Python 3.12")
    rows = priced.head(500)
    theirs = measure("PYield", peers.pyield(rows), rows.height, rounds=3)
    equal = (gaps(rows, theirs) < 5e-7).sum()
    note(f"PYield is timed on the first {rows.height:,} rows, and gives our PU on {equal:,}")
    assert equal > rows.height * 0.99
