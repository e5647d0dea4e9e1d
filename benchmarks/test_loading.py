"""2,000,000 positions from Brazilian Excel: a whole load, against a bare read and insert."""

import shutil

import duckdb
import numpy as np
import polars as pl
import pytest

import lastro

ROWS = 2_000_000


@pytest.fixture(scope="module", params=["cp1252", "utf8"])
def saved(tmp_path_factory, request):
    """With semicolons, the day first, and thousands marks."""
    draw = np.random.default_rng(1)
    cents = pl.Series(draw.integers(1, 10**10, ROWS))
    whole = (
        (cents // 100)
        .cast(pl.String)
        .str.reverse()
        .str.replace_all(r"(\d{3})\B", "$1.")
        .str.reverse()
    )
    rows = pl.select(
        Data=pl.lit("30/06/2026"),
        Fundo="Fundo de Ações " + (pl.int_range(ROWS) // 80).cast(pl.String),
        Ativo="PAPEL-" + pl.lit(pl.Series(draw.integers(100_000, size=ROWS))).cast(pl.String),
        Quantidade=whole + "," + (cents % 100).cast(pl.String).str.zfill(2),
    )
    path = tmp_path_factory.mktemp("loading") / "posições.csv"
    path.write_bytes(rows.write_csv(separator=";", line_terminator="\r\n").encode(request.param))
    return path, request.param, cents.sum()


def test_load(measure, saved, tmp_path):
    path, encoding, cents = saved
    store = lastro.Store(tmp_path / "store")

    def load():
        shutil.rmtree(store.folder, ignore_errors=True)
        store.load(path)

    measure(f"load, {encoding}", load, ROWS, rounds=5)
    assert store.sql("SELECT sum(quantity) * 100 FROM positions").item() == cents


def test_bare_read_and_insert(measure, saved, tmp_path):
    """Every column stays text, and nothing is checked."""
    path, encoding, _ = saved
    database = tmp_path / "bare.duckdb"

    def load():
        database.unlink(missing_ok=True)
        rows = pl.read_csv(path, separator=";", encoding=encoding, infer_schema=False)
        with duckdb.connect(database) as db:
            db.register("incoming", rows.to_arrow())
            return db.execute("CREATE TABLE positions AS FROM incoming").fetchall()

    assert measure(f"bare, {encoding}", load, ROWS, rounds=5) == [(ROWS,)]
