"""What pricing one cell records for `explain`: its steps, its inputs and its rules."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from lastro.exact.rounding import CONTEXT, as_written
from lastro.schemas.vocabulary import DAYS_A_YEAR, PriceRule
from lastro.text import as_text


class Read(NamedTuple):
    """The rows of an input table that played a `role`: those with one of the values in `where`."""

    role: str
    table: str
    where: Mapping[str, Sequence[object]]
    first: date | None = None
    last: date | None = None


@dataclass
class Trace:
    """The record of one price. Pricing fills it in as it goes, and `explain` only prints it."""

    workings: list[tuple[str, str]] = field(default_factory=list)
    """Figures on the way to the price."""
    steps: list[tuple[str, Decimal]] = field(default_factory=list)
    """Each step that changes the price, and what the price is after it."""
    flows: list[dict[str, Any]] = field(default_factory=list)
    reads: list[Read] = field(default_factory=list)
    related: list[int] = field(default_factory=list)
    """The ids of the instruments whose prices it was made from."""
    passed_over: dict[PriceRule, str] = field(default_factory=dict)
    """Why each rule that was tried had nothing to go by."""

    @property
    def total(self) -> Decimal:
        """The price so far."""
        return self.steps[-1][1] if self.steps else Decimal(0)

    def note(self, label: str, value: object) -> None:
        """Record a figure, if there is one."""
        if value is not None and value == value and (label, as_text(value)) not in self.workings:
            self.workings.append((label, as_text(value)))

    def step(self, label: str, total: Decimal | float) -> None:
        """Record a step that takes the price to a new total."""
        self.steps.append((label, exactly(total).quantize(Decimal("1e-18"), context=CONTEXT)))

    def add(self, label: str, amount: Decimal | float) -> None:
        """Record a step that adds to the price."""
        self.step(label, CONTEXT.add(self.total, exactly(amount)))

    def read(
        self,
        role: str,
        table: str,
        first: date | None = None,
        last: date | None = None,
        **where: Any,
    ) -> None:
        """Record the rows from `first` to `last`, or of `first` alone, that have some values."""
        listed = {name: each if isinstance(each, list) else [each] for name, each in where.items()}
        self.reads.append(Read(role, table, listed, first, last or first))

    def without_steps(self) -> "Trace":
        """Give a trace that records inputs and rules here, and keeps its steps to itself."""
        return Trace(reads=self.reads, related=self.related, passed_over=self.passed_over)


def exactly(number: Decimal | float) -> Decimal:
    """Give a float as the 15 digits that it holds."""
    return as_written(number) if isinstance(number, float) else Decimal(number)


def scaled(whole: Any, places: int) -> Decimal:
    """Give so many units of a last decimal as a number."""
    return exactly(whole.item() if hasattr(whole, "item") else whole).scaleb(-places, CONTEXT)


def rate_of_factor(factor: float, business_days: int) -> float | None:
    """Give the rate in % a year of 252 days that has a discount factor."""
    return round((factor ** (-DAYS_A_YEAR / business_days) - 1) * 100, 6) if business_days else None
