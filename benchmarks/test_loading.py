"""2,000,000 positions from Brazilian Excel: a whole load, against a bare read and insert."""

import shutil

import duckdb
import numpy as np
import polars as pl
import pytest

import lastro

ROWS = 2_000_000


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """In Windows-1252, with semicolons, the day first, and thousands marks."""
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
    path.write_bytes(rows.write_csv(separator=";", line_terminator="\r\n").encode("cp1252"))
    return path, cents.sum()


def test_load(measure, saved, tmp_path):
    path, cents = saved
    store = lastro.Store(tmp_path / "store")

    def load():
        shutil.rmtree(store.folder, ignore_errors=True)
        store.load(path)

    measure("load", load, ROWS, rounds=5)
    assert store.sql("SELECT sum(quantity) * 100 FROM positions").item() == cents


def test_bare_read_and_insert(measure, saved, tmp_path):
    """Every column stays text, and nothing is checked."""
    database = tmp_path / "bare.duckdb"

    def load():
        database.unlink(missing_ok=True)
        rows = pl.read_csv(saved[0], separator=";", encoding="cp1252", infer_schema=False)
        with duckdb.connect(database) as db:
            db.register("incoming", rows.to_arrow())
            return db.execute("CREATE TABLE positions AS FROM incoming").fetchall()

    assert measure("bare read and insert", load, ROWS, rounds=5) == [(ROWS,)]
