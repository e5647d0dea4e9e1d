"""One day of the reference book, end to end, against a QuantLib script."""

import subprocess
import sys

import pytest
from quantlib_book import timed

import lastro

SAMPLE = 2000


def test_a_day_against_quantlib(measure, note, seconds, tmp_path):
    _, day = lastro.write_sample(tmp_path / "inputs", "reference", 1)
    store = lastro.Store(tmp_path / "store")
    store.load(tmp_path / "inputs")
    command = [sys.executable, "-m", "lastro", "value", "--date", str(day), "--store", store.folder]

    measure(
        "the reference day", lambda: subprocess.run(command, check=True, capture_output=True), 1, 3
    )

    theirs = timed(tmp_path / "inputs", day, SAMPLE)
    seconds["its QuantLib script"] = theirs.book_seconds
    note(
        f"QuantLib priced {len(theirs.prices):,} of the book, and summed {len(theirs.navs):,} NAVs"
    )
    prices = dict(
        store.table("prices").filter(basis="closing").select("instrument", "price").rows()
    )
    navs = dict(store.table("nav").select("fund", "nav").rows())
    assert theirs.skipped == 0
    assert theirs.prices == pytest.approx(
        {n: float(prices[n]) for n in theirs.prices}, rel=1e-6, abs=0.005
    )
    assert theirs.navs == pytest.approx({n: float(navs[n]) for n in theirs.navs}, rel=2e-6)
