"""The explanation of a price or a quota, as text, JSON or a workbook."""

import datetime
import io
import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path

import polars as pl
from rich.console import Console

from lastro.reports.files import whole_file
from lastro.reports.printable import printable
from lastro.reports.terminal import print_table
from lastro.reports.workbook import Sheet, write_sheets
from lastro.text import as_text

_TITLES = {
    "exceptions": "Exceptions",
    "rules": "The policy's rules, in order",
    "inputs": "Inputs",
    "holdings": "Holdings",
    "workings": "Workings",
    "flows": "Flows",
    "parts": "How it adds up: what each step adds, and the running total",
}
_WIDTH = 200


@dataclass(frozen=True, eq=False)
class Explanation:
    """The `parts` add up exactly to the `amount`: a price or a NAV, and None if there is none.

    `related` explains what it is made of, such as a swap's legs or a feeder's masters, and the
    instrument's other prices. Printing it gives the text of `lastro explain`.
    """

    subject: str
    name: str
    date: datetime.date
    amount: Decimal | None
    facts: Mapping[str, object]
    inputs: pl.DataFrame = field(repr=False)
    workings: pl.DataFrame = field(repr=False)
    flows: pl.DataFrame = field(repr=False)
    parts: pl.DataFrame = field(repr=False)
    exceptions: pl.DataFrame = field(repr=False)
    rules: pl.DataFrame = field(default_factory=pl.DataFrame, repr=False)
    holdings: pl.DataFrame = field(default_factory=pl.DataFrame, repr=False)
    related: tuple["Explanation", ...] = field(default=(), repr=False)

    def __str__(self) -> str:
        text = io.StringIO()
        print_explanation(
            self, Console(file=text, width=_WIDTH, highlight=False, markup=False, emoji=False)
        )
        return "\n".join(line.rstrip() for line in text.getvalue().splitlines())

    def to_json(self) -> str:
        """Exact numbers are strings, so that no reader takes them for floats."""
        return json.dumps(_as_data(self), indent=2, ensure_ascii=False, default=as_text)

    def save(self, out: str | os.PathLike[str]) -> None:
        """Write it as .txt, .json or .xlsx."""
        with whole_file(Path(out), (".txt", ".json", ".xlsx")) as draft:
            if draft.suffix == ".xlsx":
                write_sheets(draft, [_as_sheet(each) for each in _with_related(self)])
            else:
                text = self.to_json() if draft.suffix == ".json" else str(self)
                draft.write_text(text + "\n", encoding="utf-8")


def print_explanation(explanation: Explanation, console: Console) -> None:
    """Each table that has rows, and then the related ones."""
    for number, each in enumerate(_with_related(explanation)):
        console.print("\n" * (number > 0) + printable(_title(each)), style="bold", soft_wrap=True)
        facts = (f"{key} {as_text(value)}" for key, value in each.facts.items())
        console.print(printable(", ".join(facts)), soft_wrap=not console.is_terminal)
        for title, rows in _tables(each):
            console.print(f"\n{title}", style="bold")
            print_table(rows.drop("sha256", strict=False), console)


def _with_related(explanation: Explanation) -> Iterator[Explanation]:
    yield explanation
    for each in explanation.related:
        yield from _with_related(each)


def _title(explanation: Explanation) -> str:
    amount, quota = explanation.amount, explanation.facts.get("quota")
    if explanation.subject == "fund":
        figure = (
            "blocked" if amount is None else f"NAV {amount:,}" + f", quota {quota}" * bool(quota)
        )
    else:
        figure = f"{explanation.subject} {'missing' if amount is None else as_text(amount)}"
    return f"{explanation.name} on {explanation.date}: {figure}"


def _tables(explanation: Explanation) -> Iterator[tuple[str, pl.DataFrame]]:
    """Without the columns that are empty, and with no more decimals than each needs."""
    for name, title in _TITLES.items():
        if (rows := getattr(explanation, name)).height:
            filled = [column for column in rows if column.null_count() < rows.height]
            yield title, pl.DataFrame([_shortened(column) for column in filled])


def _shortened(column: pl.Series) -> pl.Series:
    if not isinstance(column.dtype, pl.Decimal):
        return column
    places = max(len(as_text(value).partition(".")[2]) for value in column.drop_nulls())
    return column.cast(pl.Decimal(38, max(places, 2)))


def _as_data(explanation: Explanation) -> dict[str, object]:
    return {
        **{key: getattr(explanation, key) for key in ("subject", "name", "date", "amount")},
        "facts": dict(explanation.facts),
        **{name: getattr(explanation, name).to_dicts() for name in _TITLES},
        "related": [_as_data(each) for each in explanation.related],
    }


def _as_sheet(explanation: Explanation) -> Sheet:
    facts = [(key, as_text(value)) for key, value in explanation.facts.items()]
    summary = pl.DataFrame(facts, ["fact", "value"], orient="row")
    return Sheet(explanation.name, [(_title(explanation), summary), *_tables(explanation)])
