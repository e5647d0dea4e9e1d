"""Download the public files of some dates, keep them, and load them a date at a time."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path
from typing import Literal

import polars as pl

from lastro.api.arguments import DateLike, dates_to_value
from lastro.api.loads import load
from lastro.arrays.conversions import to_days
from lastro.dates.calendar import calendar_of
from lastro.downloads import originals, sources
from lastro.downloads.sources import Wanted
from lastro.downloads.transfer import FailedError, Transfer
from lastro.errors import InputError, LastroError
from lastro.readers.consistency import nothing_stored
from lastro.readers.options import NO_OPTIONS
from lastro.schemas.columns import FIRST_DATE
from lastro.schemas.layout import ORIGINALS
from lastro.store.database import connect, holds_a_store
from lastro.store.inputs import read_current

MAX_DAYS = 3660
_HISTORY_BY = date(2000, 7, 3)
"""Federal bonds' VNAs start then. A series that does not reach back to it is fetched whole."""
_LATE = "it is not published yet, or is no longer kept"


@dataclass(frozen=True)
class Download:
    """What became of one file. `path` is where it is kept, and `detail` says what went wrong."""

    source: str
    name: str
    status: Literal["loaded", "already loaded", "not published", "failed"]
    path: Path | None = None
    detail: str = ""


def fetch(
    folder: Path,
    first: DateLike,
    last: DateLike,
    only: Iterable[str],
    mirror: str | None,
    timeout: float,
    on_file: Callable[[str], None] | None,
) -> list[Download]:
    """Download and load the publishers' files. One file's failure does not stop the others."""
    names = [only] if isinstance(only, str) else list(dict.fromkeys(only)) or list(sources.USUAL)
    if unknown := [name for name in names if name not in sources.NAMES]:
        raise LastroError(f"{unknown[0]!r} is not a source: they are {', '.join(sources.NAMES)}")
    dates = dates_to_value(first, last, _stored(folder, "holidays"))
    if (dates[-1] - dates[0]).days > MAX_DAYS:
        raise LastroError(f"one fetch spans at most {MAX_DAYS:,} days: split the dates")
    found: list[Download] = []
    with closing(Transfer(mirror, timeout)) as transfer:
        for group in _groups(folder, names, dates):
            got = [_got(folder / ORIGINALS, wanted, transfer, on_file) for wanted in group]
            found += _loaded(folder, got)
    return found + list(_late_series(folder, names, dates[-1], found))


def _stored(folder: Path, table: str) -> pl.DataFrame:
    if not holds_a_store(folder):
        return nothing_stored(table)
    with connect(folder, "read") as db:
        return read_current(db, table)


def _groups(folder: Path, names: list[str], dates: pl.Series) -> Iterator[list[Wanted]]:
    """List what is loaded together: each series, then each date's files."""
    fixings, decreed = _stored(folder, "fixings"), _stored(folder, "holidays")
    for name in (name for name in names if name in sources.SERIES):
        known = fixings.filter(index=sources.SERIES[name][1])["date"].sort()
        since = min(dates[0], known[-1]) if len(known) and known[0] <= _HISTORY_BY else FIRST_DATE
        yield list(sources.of_a_series(name, max(since - timedelta(62), FIRST_DATE), dates[-1]))
    if sources.BOARD.source in names:
        yield [sources.BOARD]
    is_open = {
        name: calendar_of(decreed, sources.DAILY[name].calendar).is_open
        for name in names
        if name in sources.DAILY
    }
    for day, position in zip(dates, to_days(dates), strict=True):
        yield [sources.of_a_day(name, day) for name in is_open if is_open[name][position]]


def _got(
    folder: Path, wanted: Wanted, transfer: Transfer, on_file: Callable[[str], None] | None
) -> Download:
    """Download one file. A day's file that is already kept is not asked for again."""
    path = originals.place_of(folder, wanted)
    if on_file:
        on_file(wanted.name)
    if not (wanted.day and path.is_file()):
        try:
            if (content := transfer.get(wanted.url)) is None:
                return Download(wanted.source, wanted.name, "not published", detail=_LATE)
        except FailedError as error:
            return Download(wanted.source, wanted.name, "failed", detail=str(error))
        path = originals.keep(folder, wanted, content)
    return Download(wanted.source, wanted.name, "loaded", path)


def _loaded(folder: Path, got: list[Download]) -> list[Download]:
    """Load some files. One that is refused is set aside, and the rest are tried again."""
    while paths := [each.path for each in got if each.path and each.status == "loaded"]:
        try:
            new = [origin.file for origin in load(folder, paths, {}, NO_OPTIONS, None).files]
        except InputError as error:
            problem = error.problems[0]
            culprit = next((p for p in paths if problem.file.startswith(str(p))), paths[0])
            aside = originals.set_aside(culprit)
            cause = str(problem._replace(file=culprit.name))
            got = [
                replace(e, status="failed", path=aside, detail=cause) if e.path == culprit else e
                for e in got
            ]
        else:
            old = [path for path in paths if not any(file.startswith(str(path)) for file in new)]
            return [replace(e, status="already loaded") if e.path in old else e for e in got]
    return got


def _late_series(
    folder: Path, names: list[str], last: date, found: list[Download]
) -> Iterator[Download]:
    """Find the daily series that came whole, but do not have the last date yet."""
    fixings = _stored(folder, "fixings")
    for name in (name for name in names if name in ("selic", "cdi", "ptax")):
        whole = all(each.path and each.status != "failed" for each in found if each.source == name)
        if whole and fixings.filter(index=sources.SERIES[name][1], date=last).is_empty():
            yield Download(
                name, str(last), "not published", detail="the series has no value for it yet"
            )
