"""B3's and the US's calendars, against QuantLib's and the days on which B3 published prices."""

from datetime import date

import polars as pl
import pytest
import QuantLib as ql  # noqa: N813

import lastro


def shut(calendar, first, last):
    days = lastro.holidays(calendar=calendar)["date"]
    return {day for day in days if day.weekday() < 5 and first <= day <= last}


@pytest.mark.parametrize(
    ("day", "national", "b3"),
    [
        *((day, 1, 1) for day in ("2020-07-09", "2020-11-20", "2023-11-20", "2024-07-09")),
        *((day, 1, 0) for day in ("2019-07-09", "2019-12-24", "2021-01-25", "2023-12-29")),
        ("2024-11-20", 0, 0),
    ],
)
def test_b3_is_not_the_national_calendar(day, national, b3):
    period = pl.DataFrame({"start": [date.fromisoformat(day)]}).with_columns(
        end=pl.col("start").dt.offset_by("1d")
    )
    counts = [
        lastro.business_days(period, calendar=name)["business_days"][0]
        for name in ("national", "b3")
    ]
    assert counts == [national, b3]


def test_the_us_calendar_is_quantlibs_nyse():
    first, last = date(2000, 1, 1), date(2099, 12, 31)
    theirs = ql.UnitedStates(ql.UnitedStates.NYSE).holidayList(
        *map(ql.Date.from_date, (first, last))
    )
    assert shut("US", first, last) == {day.to_date() for day in theirs}


def test_b3_published_di1_prices_on_its_sessions_and_no_other_day(data):
    quoted = set(pl.read_csv(data / "clean/di1-history/quotes.csv", try_parse_dates=True)["date"])
    first, last = min(quoted), max(quoted)
    weekdays = {day for day in pl.date_range(first, last, eager=True) if day.weekday() < 5}
    assert weekdays - quoted == shut("B3", first, last)


def test_an_unknown_calendar_is_refused():
    with pytest.raises(lastro.LastroError, match="national, B3 or US"):
        lastro.holidays(calendar="LONDON")
