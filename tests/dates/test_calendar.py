import random
from datetime import date, datetime, timedelta

import polars as pl
import pytest

import lastro

from support import reference
from support.tables import table


def count(*rows, market=None):
    frame = table("start,end,known_on", *rows)
    return lastro.business_days(frame, market)["business_days"].to_list()


@pytest.mark.parametrize(
    ("name", "known_on"),
    [("holidays-current.txt", "2023-12-26"), ("holidays-before-2023-12-26.txt", "2023-12-25")],
)
def test_rules_give_anbimas_lists(data, name, known_on):
    lines = (data / "raw/calendar" / name).read_text().split()
    listed = {datetime.strptime(line, "%d/%m/%Y").date() for line in lines}
    span = range(2001, max(listed).year + 1)
    assert len(span) > 70
    ours = {day for day in lastro.holidays(known_on)["date"] if day.year in span}
    assert ours == {day for day in listed if day.year in span}


def test_counts_equal_the_reference():
    draw = random.Random(1)
    rows = [
        tuple(date(2000, 1, 1) + timedelta(draw.randrange(36_525)) for _ in range(3))
        for _ in range(500)
    ]
    frame = pl.DataFrame(rows, ["start", "end", "known_on"], orient="row")
    counts = lastro.business_days(frame)["business_days"].to_list()
    assert counts == [reference.business_days(*row) for row in rows]


def test_an_end_that_is_not_a_business_day_loses_no_day():
    assert count("2022-09-01,2022-10-01,") == [21]


def test_november_20_counts_from_the_day_it_became_known():
    week = "2024-11-18,2024-11-25"
    assert count(f"{week},2023-12-22", f"{week},2023-12-26", f"{week},") == [5, 4, 4]


def test_days_on_which_only_the_exchange_shuts_are_business_days():
    assert count("2019-07-09,2019-07-10,", "2019-12-24,2019-12-25,") == [1, 1]


def test_a_decreed_holiday_changes_prices_only_once_known():
    market = lastro.read(holidays=table("date,known_on,holiday", "2027-03-10,2026-06-02,Decreed"))
    frame = table(
        "date,instrument,rate_pct", "2026-06-01,LTN-2028-01-01,12", "2026-06-02,LTN-2028-01-01,12"
    )
    days = [reference.business_days(date(2026, 6, n), date(2028, 1, 1)) for n in (1, 2)]
    assert lastro.price_bonds(frame, market)["price"].to_list() == [
        reference.present_value([(du, 1000)], 12, None, 6) for du in (days[0], days[1] - 1)
    ]


@pytest.mark.parametrize("row", ["1999-12-31,2001-01-01,", "2001-01-01,2100-01-01,"])
def test_a_date_outside_the_calendar_is_refused(row):
    with pytest.raises(lastro.InputError, match="outside the calendar"):
        count(row)
