"""Some instruments on some days, with what is found wrong while they are priced."""

from copy import copy
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from lastro.arrays import NEVER, NO_DAY, NULL, Days, Ints, Mask, rows_at
from lastro.arrays.conversions import date_of
from lastro.arrays.labels import Labels
from lastro.findings import Severity, as_shown, rows_of
from lastro.market.trace import Trace, scaled
from lastro.messages import Message
from lastro.schemas.vocabulary import PriceRule
from lastro.text import as_text

if TYPE_CHECKING:
    from lastro.market.data import MarketData


class Cells:
    """A cell is an instrument's `id` on a `day`, and in an analysis also a `scenario`.

    There is one way to fail: `fail` logs a message for the cells that meet a condition. Pricing
    goes on for all the cells, and a failed one's figures are dropped at the end.

    With a `trace` there is one cell, and the methods under "Explaining" record what is done to it.
    Without one they do nothing.
    """

    def __init__(
        self,
        data: "MarketData",
        ids: Ints,
        day: Days,
        scenario: Ints | None = None,
        trace: Trace | None = None,
    ) -> None:
        self.data, self.book, self.policy = data, data.book, data.book.policy
        self.id, self.day, self.scenario, self.trace = ids, day, scenario, trace
        self.terms = self.book.terms.of(ids)
        self._finding = np.zeros(len(ids), np.int64)
        self._severity = np.zeros(len(ids), np.int8)
        self._rows: Ints | None = None

    def __len__(self) -> int:
        return len(self.id)

    def __getitem__(self, rows: Ints) -> Self:
        """Give some of the cells, by position. What is found wrong with them counts here too."""
        some = copy(self)
        some.terms, some.day = self.terms[rows], rows_at(self.day, rows)
        some.id = some.terms.id
        some.scenario = None if self.scenario is None else self.scenario[rows]
        some._rows = rows if self._rows is None else rows_at(self._rows, rows)
        some.trace = self.trace if len(rows) else None
        return some

    def on(self, day: Days) -> Self:
        """Give the same cells as they were on other days."""
        moved = copy(self)
        moved.day = day
        return moved

    def fresh(self, ids: Ints, day: Days, scenario: Ints | None = None) -> Self:
        """Make other cells in the same market, with nothing found wrong and no trace."""
        other = copy(self)
        Cells.__init__(other, self.data, ids, day, scenario)
        return other

    # Failing

    @property
    def finding(self) -> Ints:
        """Each cell's first finding of its highest `severity`, or 0."""
        return self._finding if self._rows is None else self._finding.take(self._rows)

    @property
    def severity(self) -> Ints:
        """The `Severity` of each cell's finding."""
        return self._severity if self._rows is None else self._severity.take(self._rows)

    @property
    def is_priceable(self) -> Mask:
        """Whether nothing has been found so far that takes each cell's price away."""
        return np.less(self.severity, np.int8(Severity.NO_PRICE))

    def fail(self, where: Mask, message: Message, **arguments: Any) -> None:
        """Take away the price of some cells. An argument is a column or one value."""
        self.report(Severity.NO_PRICE, where, message, **arguments)

    def warn(self, where: Mask, message: Message, **arguments: Any) -> None:
        """Cast doubt on the price of some cells."""
        self.report(Severity.WARNING, where, message, **arguments)

    def report(self, severity: Severity, where: Mask, message: Message, **arguments: Any) -> None:
        """Log a message for some cells, unless they have one that is at least as severe."""
        if where.any():
            rows = np.flatnonzero(where & (self.severity < severity))
            self._record(rows, self._log(rows, message, arguments), severity)

    def findings(self, where: Mask, message: Message, **arguments: Any) -> Ints:
        """Log a message for some cells, and give it as a column. The cells are left as they are."""
        found = np.zeros(len(self), np.int64)
        if len(rows := np.flatnonzero(where)):
            found[rows] = self._log(rows, message, arguments)
        return found

    def adopt(self, findings: Ints, severity: Ints | Severity = Severity.NO_PRICE) -> None:
        """Take on the findings in a column, where they are more severe than the cells' own."""
        if findings.any():
            rows = np.flatnonzero((findings != 0) & (self.severity < severity))
            self._record(rows, findings[rows], np.broadcast_to(severity, len(self))[rows])

    def overrule(
        self, where: Mask, findings: Ints | int = 0, severity: Severity = Severity.NONE
    ) -> None:
        """Replace what was found for some cells, whatever it was. By default, clear it."""
        if len(rows := np.flatnonzero(where)):
            self._record(rows, np.broadcast_to(findings, len(self))[rows], severity)

    def attempt(self) -> Self:
        """Give the same cells for a step whose findings count only once they are `merge`d."""
        apart = copy(self)
        apart._finding, apart._severity = self.finding.copy(), self.severity.copy()
        apart._rows = None
        return apart

    def merge(self, attempt: "Cells", where: Mask | bool, at_most: int = Severity.NO_PRICE) -> None:
        """Take on what an `attempt` found for some cells, as no more severe than `at_most`."""
        self.adopt(attempt.finding * where, np.minimum(attempt.severity, np.int8(at_most)))

    def _log(self, rows: Ints, message: Message, arguments: dict[str, Any]) -> Ints:
        if "{today}" in message.text:
            arguments = {"today": self.day, **arguments}
        return self.data.findings.add(message, len(rows), **rows_of(arguments, rows))

    def _record(self, rows: Ints, findings: Ints, severity: Any) -> None:
        rows = rows if self._rows is None else self._rows[rows]
        self._finding[rows], self._severity[rows] = findings, severity

    # Explaining

    def note(self, label: str, figure: Any, where: Any = True, **arguments: Any) -> None:
        """Record a figure on the way to the price. The label is formatted like a message."""
        if self.trace and self._is_traced(where):
            self.trace.note(_formatted(label, arguments), _item(figure))

    def step(self, label: str, total: Any, where: Any = True, **arguments: Any) -> Any:
        """Record what the price comes to after a step, and give that back."""
        if self.trace and self._is_traced(where) and (value := _item(total)) == value:
            self.trace.step(_formatted(label, arguments), value)
        return total

    def step_e8(self, label: str, total_e8: Ints, where: Any = True, **arguments: Any) -> Ints:
        """Record a step whose result is exact, if it changes the price, and give that back."""
        if self.trace and total_e8[0] != NULL:
            total = scaled(total_e8[0], 8)
            if not self.trace.steps or total != self.trace.total:
                self.step(label, total, where, **arguments)
        return total_e8

    def reads(
        self,
        role: str,
        table: str,
        first: Any = None,
        last: Any = None,
        *,
        where: Any = True,
        **keys: Any,
    ) -> None:
        """Record the rows of an input that are read: of a day or a span, and with some `keys`."""
        if self.trace and _item(where):
            days = [None if day is None else _item(day) for day in (first, last)]
            if NO_DAY not in days and NEVER not in days:
                dates = [None if day is None else date_of(day) for day in days]
                self.trace.read(role, table, *dates, **{n: _item(v) for n, v in keys.items()})

    def passes_over(self, rule: PriceRule, where: Any, message: Message, **arguments: Any) -> None:
        """Record why a rule has nothing to go by. The first reason that it gives is kept."""
        if self.trace and _item(where):
            [finding] = self._log(np.zeros(1, np.int64), message, arguments)
            self.trace.passed_over.setdefault(rule, self.data.findings.sentence(finding))

    def without_steps(self) -> Self:
        """Give the same cells for work whose inputs are to be recorded, but not its figures."""
        quiet = copy(self)
        quiet.trace = self.trace and self.trace.without_steps()
        return quiet

    def _is_traced(self, where: Any) -> bool:
        return bool(_item(where) and self.is_priceable[0])


def _item(column: Any) -> Any:
    """Give a column's first value. While a price is being explained, it has no other."""
    if isinstance(column, Labels):
        return column.name_at(0)
    return column.flat[0].item() if isinstance(column, np.ndarray | np.generic) else column


def _formatted(label: str, arguments: dict[str, Any]) -> str:
    def shown(name: str, argument: Any) -> str:
        is_coded = name.endswith(("day", "month"))
        return str(as_shown(name, argument)[0]) if is_coded else as_text(_item(argument))

    return label.format_map({name: shown(name, each) for name, each in arguments.items()})
