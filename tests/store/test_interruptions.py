"""Real kills and failed writes in another process, and several programs on one store."""

import shutil
import subprocess
import sys

import pytest
from polars.testing import assert_frame_equal

import lastro
from lastro.api import plans
from lastro.schemas.outputs import OUTPUTS

from support.interruptions import KILLED, interrupted, posix
from support.tables import positions

FIRST, LAST = "2026-06-08", "2026-06-10"
BACKFILL = ("backfill", "--from", FIRST, "--to", LAST)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """A loaded store, and one with the backfill done. The first day's fund is blocked."""
    loaded, valued = (
        lastro.Store(tmp_path_factory.mktemp(n) / "store") for n in ("loaded", "valued")
    )
    loaded.load(
        positions=positions(f"{FIRST},A,NOTHING,1", "2026-06-09,A,BRL,2", f"{LAST},A,BRL,3")
    )
    shutil.copytree(loaded.folder, valued.folder)
    valued.backfill(FIRST, LAST)
    return loaded, valued


# A part takes 16 flushes, and then the database is opened, committed and closed. Those steps come
# in that order on one thread, and so only then is it known how many dates were `finished`.
@posix
@pytest.mark.parametrize(
    ("how", "when", "finished"),
    [
        *(("kill", step, 0) for step in (1, 17, 18)),
        *(("kill", step, 1) for step in (19, 28, 37)),
        *(("kill", step, 2) for step in (38, 56)),
        *(("kill", step, None) for step in (20, 45)),
        ("timer", 0.02, None),
        ("full", 2000, 0),
    ],
)
@pytest.mark.slow
def test_an_interrupted_backfill_keeps_its_finished_dates_and_resumes(
    cli, store, whole, how, when, finished
):
    loaded, valued = whole
    shutil.copytree(loaded.folder, store.folder)
    stopped = interrupted(how, when, *BACKFILL, threads=2 if finished is None else 1)
    assert stopped.returncode == (2 if how == "full" else KILLED)
    dates = store.table("nav")["date"]
    assert finished in (None, len(dates))
    for name in ("prices", "holdings", "exceptions"):
        assert_frame_equal(
            store.table(name), valued.table(name).join(dates.to_frame(), on="date", how="semi")
        )

    done = cli(*BACKFILL)
    assert (done.code, "Resuming run 1" in done.err) == (1, len(dates) > 0)
    assert (
        "Run 1 valued 3 days, 2026-06-08 to 2026-06-10: 2 prices (1 missing), 2 NAVs (1 blocked)"
        in done.out
    )
    for name in OUTPUTS:
        assert_frame_equal(store.table(name), valued.table(name))
    parts = store.sql("SELECT count(DISTINCT part) FROM valued").item()
    assert len(list(store.folder.glob("results/nav/*"))) == parts


@posix
@pytest.mark.parametrize(
    ("how", "when", "is_new"),
    [
        *(("kill", step, True) for step in range(1, 7)),
        *(("timer", seconds, False) for seconds in (0.02, 0.08)),
        ("full", 20_000, True),
        ("full", 600_000, False),
    ],
)
@pytest.mark.slow
def test_an_interrupted_load_is_all_or_nothing(cli, store, write, how, when, is_new):
    rows = "".join(f"{FIRST},F{n},BRL,{n}\n" for n in range(30_000))
    write("in/positions.csv", f"date,fund,instrument,quantity\n{rows}")
    write("in/funds.csv", f"date,fund,shares\n{FIRST},F1,1\n")
    if not is_new:
        store.load(write("first.csv", "alias,instrument\nA,B\n"))
    code = interrupted(how, when, "load", "in").returncode
    assert code in {"kill": [KILLED], "timer": [KILLED, 0], "full": [2, 0]}[how]
    if (store.folder / "lastro.duckdb").exists():
        counts = [store.table(name).height for name in ("positions", "funds")]
        assert counts in {0: [[30_000, 1]], 2: [[0, 0]], KILLED: [[30_000, 1], [0, 0]]}[code]
    assert cli("load", "in").code == 0
    assert store.sql("SELECT count(*) FROM loaded.positions").item() == 30_000


def test_after_a_correction_an_interrupted_backfill_starts_again(store, monkeypatch):
    store.load(positions=positions(f"{FIRST},A,BRL,1"))
    monkeypatch.setattr(plans, "BLOCK_ROWS", 1)
    with pytest.raises(ZeroDivisionError):
        store.backfill(FIRST, LAST, progress=lambda done, _: 1 / (1 - done))
    store.load(positions=positions(f"{FIRST},A,BRL,2"))
    assert store.backfill(FIRST, LAST).number == 2
    assert store.table("nav")["nav"].to_list() == [2] * 3
    assert store.runs()["finished"].to_list() == [1, 3]


def test_during_a_backfill_another_program_can_export_but_not_write(cli, store, write, monkeypatch):
    store.load(positions=positions(f"{FIRST},A,BRL,1"))
    monkeypatch.setattr(plans, "BLOCK_ROWS", 1)
    others = []

    def midway(done, _):
        commands = (
            ["export", "nav", "--out", "nav.csv"],
            ["load", write("a.csv", "alias,instrument\nA,B")],
        )
        for command in commands * (done == 2):
            others.append(
                subprocess.run(
                    [sys.executable, "-m", "lastro", *command],
                    capture_output=True,
                    text=True,
                    check=False,
                )
            )

    store.backfill(FIRST, LAST, progress=midway)
    assert (others[0].returncode, others[0].stdout) == (0, "Wrote 2 rows of nav to nav.csv\n")
    assert others[1].returncode == 2
    assert "another load or valuation is writing to it" in others[1].stderr
