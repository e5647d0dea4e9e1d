import polars as pl
import pytest
from polars.testing import assert_frame_equal

import lastro


@pytest.mark.slow
def test_every_day_of_a_long_sample_values_cleanly_and_agrees_with_a_short_one(tmp_path, sample):
    first, last = lastro.write_sample(tmp_path, days=1500)
    result = lastro.value_book(lastro.read(tmp_path), first, last)
    assert result.nav["date"].n_unique() == 1500
    # A random walk has its outliers, and B3 is shut on two business days a year.
    assert set(result.exceptions["code"]) <= {"curve_outlier", "unsettled_margin"}
    assert result.nav.filter(pl.col("quota") > 0).height == 12 * 1500
    short = lastro.read(sample).quotes
    assert_frame_equal(lastro.read(tmp_path).quotes.tail(short.height), short)


def test_the_sample_says_that_it_is_made_up(sample):
    inputs = lastro.read(sample)
    assert "invented" in (sample / "README.md").read_text()
    assert inputs.funds["name"].str.starts_with("Made-up").all()
    assert set(inputs.quotes["source"]) == {"MADE-UP"}


@pytest.mark.slow
def test_the_reference_size_replaces_a_small_sample(tmp_path):
    lastro.write_sample(tmp_path)
    day, _ = lastro.write_sample(tmp_path, "reference", 1)
    inputs = lastro.read(tmp_path)
    assert inputs.positions.height == 2_000_000
    assert lastro.value_book(inputs, day).nav.filter(status="ok").height == 25_000


def test_a_users_files_are_never_overwritten(write):
    theirs = write("in/positions.csv", "theirs")
    with pytest.raises(lastro.LastroError, match="not part of a sample"):
        lastro.write_sample(theirs.parent)
    assert [path.read_text() for path in theirs.parent.iterdir()] == ["theirs"]
