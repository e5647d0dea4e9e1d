"""A store that release 345d9cf wrote: it opens whole, and becomes one of format 2 when written to.

It has the templates valued on 2026-06-30, and then the Treasury's example of an LTN.
"""

import hashlib
import zipfile
from decimal import Decimal
from pathlib import Path

import pytest
from polars.testing import assert_frame_equal

import lastro
from lastro.schemas.layout import ROW_ORDER

from support.interruptions import KILLED, interrupted, posix
from support.tables import DAY, LTN, positions

pytestmark = pytest.mark.slow

EXPORTED = {
    "prices": "8c21bc2d16ff",
    "curves": "4ace4af43b37",
    "holdings": "8ca428ead270",
    "nav": "5e9fbeaf3cc0",
    "exceptions": "ff9fada921a7",
    "positions": "3bedbe410afa",
    "funds": "1e929bccced6",
    "accounts": "4e2251704cf7",
    "filed_navs": "ec5507803d95",
    "aliases": "0b7edfd8b221",
    "listings": "36fe6b3dfb97",
    "instruments": "0bc7ad3eb0a4",
    "events": "2b463b107aee",
    "components": "3d625be83374",
    "contracts": "7b336bff3925",
    "option_series": "47a45747b99b",
    "corporate_actions": "b232911f7854",
    "quotes": "9cdd28d5b43a",
    "vertices": "fccc8f50c13e",
    "volatilities": "ceb91dad36f8",
    "sheets": "050e46e6482a",
    "bands": "cb63ed15c75b",
    "trades": "f7fd1fc1f0e0",
    "book_values": "a59b4685cea8",
    "decisions": "2b8b1cec77db",
    "fixings": "a39ce6fc7105",
    "projections": "e68b91ff60c9",
    "holidays": "41f2f52299e5",
    "runs": "24ab160a81f5",
    "batches": "5984d374f984",
    "files": "3ddb270c084b",
}
"""The start of the SHA-256 of each table with rows, as that release exported it to CSV."""


@pytest.fixture
def store(tmp_path):
    with zipfile.ZipFile(Path(__file__).parents[1] / "stores/format-1.zip") as archive:
        archive.extractall(tmp_path)
    return lastro.Store(tmp_path / "store")


def exported(store, tables):
    file = store.folder.parent / "exported.csv"
    return {
        table: hashlib.sha256(file.read_bytes()).hexdigest()[:12]
        for table in tables
        if store.export(table, file)
    }


def format_of(store):
    return store.sql("SELECT format FROM lastro_store").item()


def test_it_exports_what_it_did_and_reading_leaves_it_as_it_is(store, tmp_path):
    assert exported(store, ROW_ORDER) == EXPORTED
    assert store.sql("SELECT count(*) FROM loaded.positions").item() == 6
    templates = lastro.read(*lastro.write_templates(tmp_path / "templates"))
    assert_frame_equal(store.table("trades"), templates.trades)
    assert store.repeat(1).is_exact
    assert store.repeat(2).is_exact
    assert format_of(store) == 1


def test_results_of_both_formats_are_read_as_one(store):
    store.value(DAY)
    assert format_of(store) == 2
    results = ["prices", "curves", "holdings", "nav", "exceptions"]
    assert exported(store, results) == {table: EXPORTED[table] for table in results}

    store.load(positions=positions(f"{DAY},A,{LTN},2"))
    store.revalue()
    assert store.table("nav", DAY, DAY)["nav"].item() == Decimal("1506.63")


# A load opens the database to write, commits and closes it. A run first flushes 16 times.
@posix
@pytest.mark.parametrize(
    ("command", "step", "is_committed"),
    [
        *(("load", step, step == 3) for step in (1, 2, 3)),
        *(("value", step, step == 19) for step in (8, 17, 18, 19)),
    ],
)
def test_a_kill_leaves_one_format_or_the_other(cli, store, write, command, step, is_committed):
    new = {
        "load": [write("new.csv", "date,fund,shares\n2026-07-01,NEW,1\n")],
        "value": ["--date", DAY],
    }
    assert interrupted("kill", step, command, *new[command]).returncode == KILLED
    assert format_of(store) == (2 if is_committed else 1)
    changed = {"load": {"funds", "batches", "files"}, "value": {"runs"}}[command]
    now = exported(store, ROW_ORDER)
    assert {table for table in EXPORTED if now[table] != EXPORTED[table]} == (
        changed if is_committed else set()
    )
    assert cli(command, *new[command]).code == 0
    assert format_of(store) == 2
