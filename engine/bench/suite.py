"""The benchmark's runs, and how they stand against their targets."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

from lastro.api.store import Store
from lastro.bench.processes import Measured, floor, lastro_command
from lastro.dates.calendar import calendar_of
from lastro.sample.sizes import SIZES, Size
from lastro.sample.writing import write_book
from lastro.schemas.columns import dtypes
from lastro.schemas.inputs import Holidays
from lastro.schemas.outputs import STORED

YEAR = 252
_TENTH = 10


class Check(NamedTuple):
    """A figure, and the most that it may be; or else what it must be `at_least`."""

    what: str
    measured: str
    figure: float | None
    limit: float | None
    unit: str = "times"
    at_least: bool = False

    @property
    def is_met(self) -> bool | None:
        """None with no target, or no figure."""
        if self.figure is None or self.limit is None:
            return None
        return self.figure >= self.limit if self.at_least else self.figure <= self.limit


class LoadedBook(NamedTuple):
    """A made-up book, loaded."""

    inputs: Path
    store: Store
    dates: list[date]

    def value(self, days: int = 1, threads: int | None = None) -> Measured:
        """Its last days, as a process of their own."""
        span = "--from", self.dates[-days], "--to", self.dates[-1]
        return lastro_command("backfill", *span, "--store", self.store.folder, threads=threads)


class Suite:
    """`divisor` shrinks the reference book. `doing` is told of each step as it starts."""

    def __init__(
        self, folder: Path, rounds: int, doing: Callable[[str], None], divisor: int = 1
    ) -> None:
        self._folder, self._rounds, self._doing, self._divisor = folder, rounds, doing, divisor
        self.checks: list[Check] = []
        self.runs: dict[str, Measured] = {}

    def end_of_day(self) -> None:
        """Against the floor; and a small book, a tenth of the book, and one thread."""
        few = self._book("few funds", SIZES["small"], 1)
        whole, tenth = (
            self._reference(n, divisor, 1) for n, divisor in (("book", 1), ("tenth", _TENTH))
        )
        self._doing("Warming the caches")
        whole.value()
        rows = sum(whole.store.sql(f"SELECT count(*) FROM {table}").item() for table in STORED)
        day, least, small, imports, part, one, two = self._medians(
            "Valuing one day",
            whole.value,
            lambda: floor(whole.inputs, rows, self._folder / "floor.parquet"),
            few.value,
            floor,
            tenth.value,
            *(partial(whole.value, threads=count) for count in (1, 2)),
        )
        self.runs["end of day"], self.runs["few funds"] = day, small
        alone, paired = (each.stages["pricing"] for each in (one, two))
        self.checks += [
            _ratio("End of day, against the floor", day.seconds, least.seconds, 3),
            Check("End of day, peak memory", "", day.gib, 1.2, "GiB"),
            Check(
                "A few funds, over the imports",
                _both(small.seconds, imports.seconds),
                small.seconds - imports.seconds,
                1,
                "s",
            ),
            _ratio("The book, against a tenth of it", day.seconds, part.seconds, 12),
            _ratio("Pricing on one thread, against two", alone, paired, 1.6)._replace(
                at_least=True
            ),
        ]

    def backfill(self, days: int) -> None:
        """Once, against one day from the same store, and against a tenth of the days."""
        book, fewer = self._reference("days", 1, days), max(1, round(days / _TENTH))
        [day] = self._medians("Valuing its last day", book.value)
        self._doing(f"Backfilling {fewer} days, and then {days}")
        some, whole = book.value(fewer), book.value(days)
        self.runs[f"{days} days"] = whole
        growth = whole.gib and some.gib and whole.gib / some.gib
        memory = f"{whole.gib or 0:.2f} and {some.gib or 0:.2f} GiB"
        self.checks += [
            _ratio(
                f"{days} days, against one", whole.seconds, day.seconds, 8 if days == YEAR else None
            ),
            Check(f"{days} days, peak memory", "", whole.gib, 2.5, "GiB"),
            _ratio(
                f"{days} days, against {fewer}", whole.seconds, some.seconds, 1.1 * days / fewer
            ),
            Check(f"{days} days' memory, against {fewer}", memory, growth, 1),
        ]

    def _reference(self, name: str, divisor: int, days: int) -> LoadedBook:
        size, divisor = SIZES["reference"], divisor * self._divisor
        return self._book(name, size._replace(lots=size.lots // divisor, divisor=divisor), days)

    def _book(self, name: str, size: Size, days: int) -> LoadedBook:
        """A child process starts from its parent's peak memory, so the work is done in another."""
        self._doing(f"Writing and loading the made-up book ({name})")
        inputs, store = self._folder / name / "inputs", Store(self._folder / name / "store")
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            first, last = pool.submit(write_book, inputs, size, days).result()
            pool.submit(store.load, inputs).result()
        dates = calendar_of(dtypes(Holidays).to_frame()).open_dates(first, last)
        return LoadedBook(inputs, store, dates.to_list())

    def _medians(self, step: str, *runs: Callable[[], Measured]) -> list[Measured]:
        """They take turns, so that a busy spell of the machine falls on all alike."""
        found = []
        for number in range(self._rounds):
            self._doing(f"{step}, round {number + 1} of {self._rounds}")
            found.append([run() for run in runs])
        return [
            sorted(each, key=lambda run: run.seconds)[len(each) // 2]
            for each in zip(*found, strict=True)
        ]


def _ratio(what: str, seconds: float, yardstick: float, limit: float | None) -> Check:
    return Check(what, _both(seconds, yardstick), seconds / yardstick, limit)


def _both(seconds: float, yardstick: float) -> str:
    return f"{seconds:.2f} and {yardstick:.2f} s"
