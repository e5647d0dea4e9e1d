"""What is gathered while a number is worked out again: its steps, its parts and its inputs."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal, localcontext
from typing import Any, NamedTuple, TypeAlias

import polars as pl

from lastro.errors import LastroError
from lastro.exact.rounding import CONTEXT, as_written
from lastro.reports.printable import as_text
from lastro.schemas.vocabulary import DAYS_A_YEAR

Row: TypeAlias = dict[str, Any]
_PLACES = Decimal("1e-18")
_FLOAT_ERROR = Decimal("1e-14")


class Need(NamedTuple):
    """The rows of an input table that played a `role`: those with one of the values in `where`."""

    role: str
    table: str
    where: Mapping[str, Sequence[object]]
    first: date | None = None
    last: date | None = None


class Trail:
    """Each part is what one step does to a running `total`, so they cannot but add up to it."""

    def __init__(self, subject: str) -> None:
        self._subject, self.total = subject, Decimal(0)
        self.parts: list[tuple[str, Decimal, Decimal]] = []
        self.workings: list[tuple[str, str]] = []
        self.needs: list[Need] = []
        self.related: list[str] = []
        self.flows = pl.DataFrame()

    def note(self, step: str, value: object) -> None:
        """A figure on the way, if there is one."""
        if value is not None:
            self.workings.append((step, as_text(value)))

    def need(
        self,
        role: str,
        table: str,
        first: date | None = None,
        last: date | None = None,
        **where: object,
    ) -> None:
        """Rows from `first` to `last`, or of `first` alone, with some values or lists of them."""
        listed = {name: v if isinstance(v, list) else [v] for name, v in where.items()}
        self.needs.append(Need(role, table, listed, first, last or first))

    def to(self, step: str, total: Decimal | float) -> None:
        """A step that takes the total to a new one."""
        with localcontext(CONTEXT):
            new = exactly(total).quantize(_PLACES)
            self.parts.append((step, new - self.total, new))
        self.total = new

    def add(self, step: str, amount: Decimal | float) -> None:
        """A step that adds to it."""
        self.to(step, CONTEXT.add(self.total, exactly(amount)))

    def times(self, step: str, factor: Decimal | float | None) -> None:
        """A step that multiplies it, unless that is by nothing or by one."""
        if factor is not None and factor != 1:
            self.to(f"{step}, {as_text(factor)}", CONTEXT.multiply(self.total, exactly(factor)))

    def rounded(self, step: str, total: Decimal | float, within: Decimal | float) -> None:
        """A rounding to the pricer's own result, which must be no further than it can make it."""
        if abs(exactly(total) - self.total) > exactly(within) + abs(self.total) * _FLOAT_ERROR:
            self._fail(total)
        self.to(step, total)

    def must_be(self, stored: Decimal) -> None:
        """The last check."""
        if self.total != stored:
            self._fail(stored)

    def _fail(self, expected: Decimal | float) -> None:
        raise LastroError(
            f"the workings of {self._subject} come to {as_text(self.total)}, and not to "
            f"{as_text(expected)}: value that date again with this version of Lastro"
        )


def exactly(number: Decimal | float) -> Decimal:
    """A float as the 15 digits that it holds."""
    return as_written(number) if isinstance(number, float) else Decimal(number)


def scaled(whole: int | float, places: int) -> Decimal:
    """Units of a last decimal, as a number."""
    return exactly(whole).scaleb(-places, CONTEXT)


def flow_table(flows: Iterable[Row]) -> pl.DataFrame:
    """With exact decimals for all but dates and counts, to the 12 places that are shown."""
    rows = [
        {
            name: value if name in ("date", "business_days") or value is None else _shown(value)
            for name, value in flow.items()
        }
        for flow in flows
    ]
    kinds = {"date": pl.Date(), "business_days": pl.Int64()}
    return pl.DataFrame(rows, {name: kinds.get(name, pl.Decimal(38, 12)) for name in rows[0]})


def rate_of_factor(factor: float, business_days: int) -> float | None:
    """The rate in % a year of 252 days that gives a discount factor."""
    return round((factor ** (-DAYS_A_YEAR / business_days) - 1) * 100, 6) if business_days else None


def _shown(number: Decimal | float) -> Decimal:
    return exactly(number).quantize(Decimal("1e-12"), context=CONTEXT)
