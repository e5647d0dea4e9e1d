"""Loads that are sound row by row, but contradict themselves or the store."""

import pytest

import lastro

from support.tables import fixings, table

APRIL = "IPCA,2026-04-01,7596.09,"


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("SELIC,2026-06-10,1440,", "too high for CDI or SELIC"),
        ("CDI,2026-06-10,1.00053,", "looks like a daily factor"),
        ("IPCA,2026-05-01,7640.15,2026-05-01", "is too early"),
    ],
)
def test_an_impossible_fixing_is_refused(row, message):
    with pytest.raises(lastro.InputError, match=message):
        lastro.read(fixings=fixings(row))


@pytest.mark.parametrize("month", ["03", "05"])
def test_a_monthly_change_is_not_taken_for_an_index_number(store, month):
    store.load(fixings=fixings(APRIL))
    with pytest.raises(lastro.InputError, match=r"row 1, column value: IPCA would go from"):
        store.load(fixings=fixings(f"IPCA,2026-{month}-01,0.58,"))
    assert store.table("fixings").height == 1


def test_a_whole_series_may_move_to_another_base(store):
    store.load(fixings=fixings(APRIL, "IPCA,2026-05-01,7640.15,"))
    store.load(fixings=fixings("IPCA,2026-04-01,100,", "IPCA,2026-05-01,100.58,"))
    assert store.table("fixings")["value"].to_list() == [100, 100.58]


def test_a_day_that_accrued_interest_is_no_holiday(store):
    store.load(fixings=fixings("SELIC,2026-06-10,14.4,"))
    with pytest.raises(lastro.InputError, match="was a business day: it has a SELIC fixing"):
        store.load(holidays=table("date,known_on,holiday", "2026-06-10,2026-06-01,Mourning"))
