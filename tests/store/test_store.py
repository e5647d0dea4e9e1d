import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import duckdb
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import lastro
from lastro.api import plans
from lastro.schemas.outputs import OUTPUTS
from lastro.store import database, parts

from support.tables import DAY, LTN, LTN_QUOTE, column, funds, positions, quotes

FIRST, LAST = "2026-06-17", "2026-06-30"


@pytest.fixture
def troubled(tmp_path):
    """Ten days with changing positions, missing quotes, PUs alone, and a bond that matures."""
    lastro.write_sample(tmp_path / "in", days=10)
    sample = lastro.read(tmp_path / "in")
    later = [
        "2026-06-20,SAMPLE01,LTN-2027-01-01,-0.12345678",
        "2026-06-20,SAMPLE01,BRL,1000.005",
        "2026-06-23,NEW,LTN-2026-06-26,10",
        "2026-06-29,NEW,BRL,10000",
    ]
    extra = quotes(*(f"2026-06-{day},LTN-2026-06-26,X,,999.{day}" for day in (23, 24, 25)))
    added = lastro.read(positions=positions(*later), quotes=extra, funds=funds("2026-06-19,NEW,3"))
    return {
        **{name: rows for name, rows in vars(sample).items() if rows.height and name != "accounts"},
        "funds": pl.concat([sample.funds, added.funds]),
        "positions": pl.concat([sample.positions, added.positions]),
        "quotes": pl.concat([sample.quotes.sample(fraction=0.97, seed=1), added.quotes]),
    }


def assert_same_results(store, valuation):
    for name, output in OUTPUTS.items():
        assert_frame_equal(store.table(name), getattr(valuation, name), check_exact=True)
        assert output.schema.is_valid(store.table(name))


@pytest.mark.slow
def test_a_backfill_equals_its_days_its_chunks_and_the_pure_function(store, troubled, monkeypatch):
    pure = lastro.value_book(lastro.read(**troubled), FIRST, LAST)
    assert set(pure.exceptions["code"]) >= {
        "no_quote",
        "repeated_price",
        "matured",
        "fund_blocked",
        "no_positions",
    }
    store.load(
        **{name: rows.sample(fraction=1, shuffle=True, seed=2) for name, rows in troubled.items()}
    )

    store.backfill(FIRST, LAST)
    assert_same_results(store, pure)

    for day in pure.nav["date"].unique():
        store.value(day)
    assert_same_results(store, pure)

    monkeypatch.setattr(plans, "BLOCK_ROWS", 300)
    steps = []
    run = store.backfill(FIRST, LAST, progress=lambda *step: steps.append(step))
    assert (steps[0], steps[-1]) == ((0, 10), (10, 10))
    assert 2 < len(steps) < 11
    assert (run.number, run.blocked) == (12, pure.nav.filter(status="blocked").height)
    assert_same_results(store, pure)

    totals = store.sql("SELECT date, fund, sum(value) FROM holdings GROUP BY ALL").rows()
    assert set(pure.nav.drop_nulls("nav").select("date", "fund", "nav").rows()) <= set(totals)


def test_stored_holdings_are_rounded_as_their_run_was(store, troubled, setting):
    policy = setting("funds", value_rounding="round")
    store.load(**troubled)
    store.backfill(FIRST, LAST, policy=policy)
    assert_same_results(
        store, lastro.value_book(lastro.read(**troubled), FIRST, LAST, policy=policy)
    )


def test_a_newer_load_replaces_a_funds_whole_holdings_and_erases_nothing(store):
    store.load(
        positions=positions(f"{DAY},A,{LTN},1", f"{DAY},A,BRL,5", f"{DAY},B,BRL,7"),
        quotes=LTN_QUOTE,
    )
    store.value(DAY)
    before = store.table("holdings")

    assert store.load(positions=positions(f"{DAY},A,BRL,9")).batch == 2
    assert column(store.table("positions"), "quantity", "fund") == {"A": 9, "B": 7}
    assert_frame_equal(store.table("holdings"), before)

    store.value(DAY)
    assert store.table("holdings").select("fund", "value").rows() == [("A", 9), ("B", 7)]
    assert store.table("runs").select("run", "last_batch").rows() == [(1, 1), (2, 2)]
    assert store.sql("SELECT count(*) FROM loaded.positions").item() == 4


def test_revaluing_one_date_replaces_only_that_date(store):
    store.load(positions=positions(f"{DAY},A,{LTN},1"), quotes=quotes(f"2008-05-23,{LTN},X,0,"))
    assert store.backfill(DAY, "2008-05-23").blocked == 1
    store.load(quotes=pl.concat([LTN_QUOTE, quotes(f"2008-05-23,{LTN},X,50,")]))
    assert store.value(DAY).blocked == 0
    assert store.table("nav")["nav"].to_list() == [Decimal("753.31"), 1000]
    assert store.table("exceptions").filter(severity="error").is_empty()


def test_a_full_disk_keeps_the_finished_dates_and_says_which(store, monkeypatch):
    store.load(positions=positions(f"{DAY},A,BRL,1"))
    monkeypatch.setattr(plans, "BLOCK_ROWS", 1)

    write_table = parts._write_table

    def full_after_the_first_date(file, *table):
        if DAY not in Path(file.name).name:
            raise OSError(28, "No space left on device")
        write_table(file, *table)

    monkeypatch.setattr(parts, "_write_table", full_after_the_first_date)
    with pytest.raises(lastro.LastroError, match=r"No space left.*before 2008-05-23 are stored"):
        store.backfill(DAY, "2008-05-26")
    assert store.table("nav").height == store.table("prices").height == 1


def test_a_store_can_move_to_an_awkward_name(store, tmp_path):
    store.load(quotes=LTN_QUOTE)
    store.value(DAY)
    moved = lastro.Store(store.folder.rename(tmp_path / "d'água [1] date=1 {x}"))
    assert moved.table("prices")["price"].to_list() == [Decimal("753.315323")]


def test_inputs_come_back_as_they_were_read(store, sample):
    store.load(sample)
    for name, rows in vars(lastro.read(sample)).items():
        assert_frame_equal(
            getattr(store.inputs(), name), rows, check_row_order=False, check_exact=True
        )


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM loaded.quotes",
        "COPY quotes TO 'out.csv'",
        "SELECT 1; DROP TABLE runs",
        "EXPLAIN ANALYZE COPY quotes TO 'out.csv'",
        "",
    ],
)
def test_sql_runs_only_a_select(store, query, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    store.load(quotes=LTN_QUOTE)
    with pytest.raises(lastro.LastroError, match="read-only"):
        store.sql(query)
    assert store.table("quotes").height == 1
    assert not (tmp_path / "out.csv").exists()


def test_a_store_in_use_is_waited_for_and_then_named(store, monkeypatch):
    store.load(quotes=LTN_QUOTE)
    hold = (
        "import duckdb, sys; db = duckdb.connect(sys.argv[1]); print(flush=True); sys.stdin.read()"
    )
    command = [sys.executable, "-c", hold, store.folder / "lastro.duckdb"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        with monkeypatch.context() as patch:
            patch.setattr(database, "LOCK_WAIT_SECONDS", 0)
            with pytest.raises(lastro.LastroError, match="in use by another program"):
                store.table("quotes")
        other.stdin.close()
        assert store.table("quotes").height == 1


def test_a_store_that_cannot_be_read_says_why(store):
    store.load(quotes=LTN_QUOTE)
    store.value(DAY)
    next((store.folder / "results/nav").iterdir()).unlink()
    with pytest.raises(lastro.LastroError, match="is missing: restore it"):
        store.table("nav")

    with duckdb.connect(store.folder / "lastro.duckdb") as db:
        db.execute("UPDATE lastro_store SET format = 99")
    with pytest.raises(lastro.LastroError, match=r"format 99.*upgrade Lastro"):
        store.load(quotes=LTN_QUOTE)

    (store.folder / "lastro.duckdb").write_bytes(b"damaged")
    with pytest.raises(lastro.LastroError, match="cannot be used"):
        store.table("quotes")
