import os
import subprocess
import sys

import pytest

import lastro

from support.tables import DAY, LTN, LTN_QUOTE, positions


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def loaded(store):
    store.load(quotes=LTN_QUOTE, positions=positions(f"{DAY},[bold]A,{LTN},1000", f"{DAY},B,BRL,1"))
    return store


def test_from_a_sample_to_quotas(cli):
    made = cli("sample", "inputs", "--days", 3)
    assert (made.code, made.out) == (0, "2026-06-26 2026-06-30\n")
    assert "Loaded 15 files into store as batch 1" in cli("load", "inputs").out
    run = cli("backfill", "--from", "2026-06-26", "--to", "2026-06-30")
    assert (run.code, run.out.partition(": ")[2]) == (0, "474 prices, 36 NAVs, 10 warnings\n")
    shown = cli("show", "nav").out
    assert shown.count("\n2026-06-30") == shown.count("SAMPLE") == 12


def test_a_blocked_fund_is_exit_1_with_its_cause_and_the_rest_is_stored(cli, loaded):
    done = cli("value", "--date", "2008-05-23")
    assert done.code == 1
    assert "1 NAV (1 blocked)" in done.out
    assert f"{LTN}: no quote on 2008-05-23" in done.err
    assert loaded.table("nav")["status"].to_list() == ["ok", "blocked"]


def test_one_bad_file_leaves_the_store_as_it_was(cli, loaded, write):
    write("in/good.csv", f"date,fund,shares\n{DAY},B,1\n")
    write("in/bad.csv", f"date,fund,instrument,quantity\n{DAY},B,BRL,1\n{DAY},B,BRL,ten\n")
    before = contents(loaded.folder)
    done = cli("load", "in")
    assert done.code == 2
    assert f"in{os.sep}bad.csv, line 3, column quantity: 'ten' is not a number" in done.err
    assert contents(loaded.folder) == before
    assert cli("load", "in", "--store", "new").code == 2
    assert not os.path.lexists("new")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("value", "Missing option '--date'"),
        ("value --date 2008-05-24", "it is a Saturday"),
        ("value --date 2008-05-20", "nothing to value"),
        (f"value --date {DAY} --policy nope", "is not a preset (standard, banestes-2012, "),
        (f"value --date {DAY} --store nope", "there is no store at nope"),
        (f"backfill --from 2008-05-23 --to {DAY}", "is after the last"),
        ("export price --out a.csv", "did you mean prices?"),
        ("export nav --out a.txt", "must end in .csv, .parquet, .xlsx"),
        ("export nav --out nope/a.csv", "there is no folder nope"),
        ("export nav --out store/results/a.csv", "among the store's own files"),
        ("export nav --out a.xlsx --brazilian", "only a .csv"),
        (f"export instruments --out a.csv --from {DAY}", "has no date column"),
        ("show nav", "nothing has been valued yet"),
        ("show quotes --fund A", "has no fund column"),
        (f"show nav --date {DAY} --to {DAY}", "either --date"),
        ("sql nonsense", "syntax error"),
        ("sample inputs --days 0", "from 1 to 5,000"),
        ("load nope.csv", "nope.csv: cannot be read"),
    ],
)
def test_bad_usage_is_exit_2_and_changes_nothing(cli, loaded, tmp_path, command, message):
    before = contents(tmp_path)
    done = cli(*command.split())
    assert (done.code, done.out) == (2, "")
    assert message in done.err
    assert contents(tmp_path) == before


def test_show_prints_whole_numbers_and_plain_text(cli, loaded):
    cli("value", "--date", DAY)
    shown = cli("show", "holdings", "--fund", "[bold]A").out.splitlines()
    assert [line.split() for line in shown[2:]] == [
        [DAY, "[bold]A", LTN, "1,000", "753.315323", "753,315.32"]
    ]
    assert "quote_date" in cli("show", "prices").out.splitlines()[0]
    assert "Showing the first 1 row" in cli("show", "--limit", 1).err


def test_sql_prints_its_result(cli, loaded):
    cli("value", "--date", DAY)
    assert cli("sql", "SELECT sum(nav) AS total, 1 AS n, 2 AS n FROM nav").out.split()[-3:] == [
        "753316.32",
        "1",
        "2",
    ]
    assert "No rows" in cli("sql", "FROM exceptions").err
    assert cli("sql", "SELECT INTERVAL 3 DAY AS term, now()").out.splitlines()[2][:6] == "3 days"
    assert "with IN" in cli("sql", "PIVOT nav ON status").err
    assert cli("sql", "SELECT unnest([1.5, 2.125])::DOUBLE").out.split()[-2:] == ["1.500", "2.125"]


def test_a_defect_shows_no_traceback(cli, monkeypatch):
    monkeypatch.setattr(lastro.Store, "backfill", lambda *_, **__: 1 / 0)
    done = cli("value", "--date", DAY)
    assert done.code == 70
    assert "ZeroDivisionError" in done.err
    assert "Traceback" not in done.err


def lastro_process(*arguments, flags=(), **variables):
    command = [sys.executable, *flags, "-m", "lastro", *arguments]
    environment = os.environ | variables
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)


def test_help_imports_nothing_heavy():
    done = lastro_process("--help", flags=["-X", "importtime"])
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"polars", "numpy", "numba", "duckdb", "pyarrow"}
    assert all(name in done.stdout for name in ("load", "value", "backfill", "export", "sample"))


def test_a_terminal_gets_a_progress_bar_and_a_pipe_does_not(loaded):
    arguments = "backfill", "--from", DAY, "--to", DAY, "--store", loaded.folder
    assert "100%" in lastro_process(*arguments, TTY_COMPATIBLE="1", TERM="xterm").stderr
    assert lastro_process(*arguments, TTY_COMPATIBLE="0").stderr == ""


def test_every_public_name_can_be_imported():
    assert all(getattr(lastro, name) for name in lastro.__all__)
