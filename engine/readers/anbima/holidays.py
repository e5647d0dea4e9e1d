"""ANBIMA's list of national holidays, as a workbook or a date to a line.

The calendar is built in, so only the weekdays that it lacks become rows of `holidays`.
"""

import logging
import re
from collections.abc import Sequence
from datetime import date

from lastro.dates.holidays import national_holidays
from lastro.readers.options import Options
from lastro.readers.published import Place, cell_at
from lastro.readers.raw import Found, RawTable, lined
from lastro.readers.text import plain
from lastro.readers.workbooks import Sheet, as_day, as_text
from lastro.schemas.columns import FIRST_DATE, LAST_DATE

_A_LIST = re.compile(r"\s*([0-9]{2}/[0-9]{2}/[0-9]{4}[ \t]*\n\s*){8}")
_LISTED_SINCE = date(2001, 1, 1)
"""Where ANBIMA's own list starts."""

_log = logging.getLogger("lastro")


def read_holiday_list(file: str, text: str, options: Options) -> Found | None:
    """Nothing but dates, day first."""
    if not _A_LIST.match(text):
        return None
    rows = [(Place(file, line), row) for line, row in enumerate(text.split("\n"), 1) if row.strip()]
    return _beyond_the_rules([(place, place.day(row), None) for place, row in rows], options)


def read_holiday_sheet(file: str, sheets: Sequence[Sheet], options: Options) -> Found | None:
    """Date, weekday and name, with notes under them."""
    rows = sheets[0].rows if sheets else {}
    if [plain(as_text(cell)) for cell in rows.get(1, [])] != ["data", "dia da semana", "feriado"]:
        return None
    places = {number: Place(file, number, "row") for number in rows}
    listed = [
        (places[number], places[number].day(row[0], "Data"), cell_at(row, 2))
        for number, row in rows.items()
        if number > 1 and (as_day(row[0]) or len(row) > 1)
    ]
    return _beyond_the_rules(listed, options) if listed else {}


def _beyond_the_rules(listed: list[tuple[Place, date, object]], options: Options) -> Found:
    ours, theirs = set(national_holidays()["date"]), {day for _, day, _ in listed}
    first = max(min(theirs), _LISTED_SINCE)
    last = max(theirs)
    (file, _, unit) = listed[0][0]
    if lacking := sorted(
        day for day in ours - theirs if first <= day <= last and day.weekday() < 5
    ):
        note = "%s lacks %d of the built-in holidays, from %s on, which still count"
        _log.warning(note, file, len(lacking), lacking[0])
    new = []
    for place, day, name in listed:
        if day not in ours and day.weekday() < 5 and FIRST_DATE <= day <= LAST_DATE:
            if options.date is None:
                cause = f"{day} is not a built-in holiday: say since when it is known with --date"
                raise place.refusal(cause)
            new.append((place.line, day, min(options.date, day), name or "Listed by ANBIMA"))
    rows, context = lined("date known_on holiday", new), f"known on {options.date}" if new else ""
    return {"holidays": RawTable(file, rows.drop("line"), rows["line"], unit, context=context)}
