"""Loading again, withdrawing, repeating a run, and valuing just what a correction changes."""

import hashlib
from datetime import date
from decimal import Decimal

import polars as pl
import pytest

import lastro

from support.tables import positions, quotes, table

pytestmark = pytest.mark.slow

DAYS = ["2026-06-08", "2026-06-09", "2026-06-10", "2026-06-11", "2026-06-12"]
HEADER = "date,instrument,source,price\n"
CLOSES = HEADER + "".join(f"{day},PETR4,B3,3{n}\n" for n, day in enumerate(DAYS))


@pytest.fixture
def valued(store, write):
    store.load(write("closes.csv", CLOSES), positions=positions(f"{DAYS[0]},A,PETR4,10"))
    store.backfill(DAYS[0], DAYS[-1])
    return store


@pytest.fixture
def corrected(valued, write):
    valued.load(write("fix.csv", f"{HEADER}{DAYS[2]},PETR4,B3,32.5\n"))
    return valued


def navs(store, **options):
    return store.table("nav", **options)["nav"].to_list()


def test_loading_a_file_again_changes_nothing_not_even_its_correction(cli, corrected, write):
    before = {path: path.read_bytes() for path in corrected.folder.rglob("*.*")}
    done = cli("load", write("renamed.csv", CLOSES))
    assert (done.code, "in batch 1" in done.out, "Nothing has changed" in done.out) == (
        0,
        True,
        True,
    )
    assert {path: path.read_bytes() for path in corrected.folder.rglob("*.*")} == before


def test_a_row_traces_to_its_file_line_and_hash(valued, tmp_path):
    query = """SELECT path, line, sha256 FROM loaded.quotes JOIN files USING (batch, file)
        WHERE price = 32"""
    digest = hashlib.sha256(CLOSES.encode()).hexdigest()
    assert valued.sql(query).rows() == [(str(tmp_path / "closes.csv"), 4, digest)]


def test_just_the_dates_that_change_are_listed_and_valued_again(cli, valued, write):
    assert (
        "3 valued dates" in cli("load", write("fix.csv", f"{HEADER}{DAYS[2]},PETR4,B3,32.5\n")).err
    )
    assert valued.outdated().rows() == [(date(2026, 6, 10), 1, 1, 1, 0)]
    assert cli("outdated").code == 1
    assert "Run 2 valued 2026-06-10" in cli("revalue").out
    assert navs(valued) == [300, 310, 325, 330, 340]
    assert cli("outdated")[:2] == (0, "No date is out of date\n")
    assert valued.runs().select("run", "dates", "finished", "shown").rows() == [
        (1, 5, 5, 4),
        (2, 1, 1, 1),
    ]


def test_dates_apart_are_revalued_each_under_its_own_policy(valued, setting):
    valued.value(DAYS[1], policy=setting("funds", value_rounding="round"))
    valued.load(quotes=quotes(*(f"{DAYS[n]},PETR4,B3,,30.0009" for n in (0, 1, 4))))
    assert [run.dates for run in valued.revalue()] == [2, 1]
    assert navs(valued) == [300, Decimal("300.01"), 320, 330, 300]
    assert all(valued.repeat(run).is_exact for run in (1, 2, 3, 4))


def test_later_or_equal_rows_put_no_date_in_doubt(cli, valued, write):
    assert cli("load", write("next.csv", f"{CLOSES}2026-06-15,PETR4,B3,35\n")).err == ""


def test_a_run_repeats_after_corrections_and_its_results_stay_readable(cli, corrected):
    corrected.load(positions=positions(f"{DAYS[0]},A,PETR4,20"))
    corrected.revalue()
    corrected.withdraw(1, "All wrong")
    assert cli("repeat", 1)[:2] == (0, "Run 1 repeats bit for bit, on its 5 dates\n")
    assert (
        navs(corrected, run=1)
        == corrected.table("holdings", run=1)["value"].to_list()
        == [300, 310, 320, 330, 340]
    )
    assert corrected.table("quotes", run=1)["price"][2] == 32


def test_a_repeat_finds_a_result_that_was_altered(cli, valued):
    [part] = (valued.folder / "results/nav").iterdir()
    pl.read_parquet(part).with_columns(pl.col("status").replace("ok", "warning")).write_parquet(
        part
    )
    assert cli("repeat", 1).code == 1
    assert valued.repeat(1).differences["table"].to_list() == ["nav"] * 5


def test_a_withdrawn_batch_is_kept_and_what_it_replaced_counts_again(cli, corrected, tmp_path):
    corrected.load(positions=positions(f"{DAYS[0]},A,PETR4,20"))
    corrected.revalue()
    assert cli("withdraw", 3, "--reason", "Another fund's").out == "Batch 4 withdraws batch 3\n"
    assert corrected.table("holdings")["quantity"].to_list() == [20] * 5
    corrected.withdraw(2, "Mistyped")
    corrected.revalue()
    assert (
        navs(corrected)
        == corrected.table("holdings")["value"].to_list()
        == [300, 310, 320, 330, 340]
    )
    assert corrected.sql("SELECT count(*) FROM loaded.quotes").item() == 6
    assert corrected.table("batches")["reason"].drop_nulls().to_list() == [
        "Another fund's",
        "Mistyped",
    ]
    assert corrected.load(tmp_path / "fix.csv").batch == 6


@pytest.mark.parametrize(
    ("batch", "cause"), [(2, "withdrawn already"), (3, "is a withdrawal"), (9, "no batch 9")]
)
def test_what_cannot_be_withdrawn(corrected, batch, cause):
    corrected.withdraw(2, "Mistyped")
    with pytest.raises(lastro.LastroError, match=cause):
        corrected.withdraw(batch, "Again")


def test_a_withdrawal_that_would_leave_contradictions_is_refused(store):
    header = "instrument,product,index,rate_pct,face,issue_date,maturity"
    for year in (2027, 2029):
        store.load(instruments=table(header, f"X,CDB,PRE,9,1,2026-01-05,{year}-01-04"))
    store.load(events=table("instrument,date,event", "X,2028-01-04,interest"))
    with pytest.raises(lastro.LastroError, match="without batch 2, the rest would be at odds"):
        store.withdraw(2, "Too long")
    assert store.table("batches").height == 3
