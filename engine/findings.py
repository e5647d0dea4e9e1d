"""The log of all that a valuation finds wrong or doubtful.

A finding is one integer: the number of an entry in the log, and its code. An entry holds a message
and that message's arguments. Sentences are made only for the findings that are reported.
"""

from bisect import bisect_right
from collections.abc import Mapping
from decimal import Decimal
from enum import IntEnum
from threading import Lock
from typing import Any, NamedTuple

import numpy as np

from lastro.arrays import NEVER, NO_DAY, Ints, Mask
from lastro.arrays.conversions import date_of
from lastro.arrays.groups import Groups
from lastro.arrays.labels import Labels, Texts
from lastro.messages import Message
from lastro.schemas.codes import Code

_CODE_BITS = 7
_CODE_MASK = 2**_CODE_BITS - 1


class Severity(IntEnum):
    """What a finding does to a price. A cell keeps the first of its most severe findings."""

    NONE = 0
    WARNING = 1
    NO_MARGIN = 2
    NO_PRICE = 3


def code_of(findings: Ints) -> Ints:
    """Give the number of each finding's code, or 0 where there is no finding."""
    return np.bitwise_and(findings, _CODE_MASK)


def has_code(findings: Ints, *codes: Code) -> Mask:
    """Whether each finding has one of some codes."""
    table = np.zeros(_CODE_MASK + 1, bool)
    table[[code.number for code in codes]] = True
    return table[code_of(findings)]


def recoded(findings: Ints, code: Code) -> Ints:
    """Give the same findings under another code."""
    return np.bitwise_or(findings & ~_CODE_MASK, code.number)


def rows_of(arguments: Mapping[str, Any], rows: Any) -> dict[str, Any]:
    """Take some rows of those arguments that are columns."""
    return {name: each[rows] if _is_column(each) else each for name, each in arguments.items()}


class _Entries(NamedTuple):
    message: Message
    arguments: Mapping[str, Any]


class Findings:
    """A log that any thread may add to."""

    def __init__(self) -> None:
        self._entries: list[_Entries] = []
        self._starts = [1]
        self._lock = Lock()

    def add(self, message: Message, count: int, /, **arguments: Any) -> Ints:
        """Log a message so many times. An argument is a column of that length, or one value.

        A message with no code of its own takes that of its `cause`.
        """
        with self._lock:
            first = self._starts[-1]
            self._entries.append(_Entries(message, arguments))
            self._starts.append(first + count)
        code = message.code.number if message.code else code_of(arguments.get("cause", 0))
        return np.bitwise_or(np.arange(first, first + count) << _CODE_BITS, code)

    def sentence(self, finding: int) -> str:
        """Give the sentence of one finding."""
        return str(self.sentences(np.array([finding])).name_at(0))

    def sentences(self, findings: Ints) -> Labels:
        """Give the sentence of each finding, or null where there is none."""
        texts, codes = Texts(), np.zeros(len(findings), np.int32)
        rows = np.flatnonzero(findings)
        numbers = findings[rows] >> _CODE_BITS
        batch = np.searchsorted(self._starts[:], numbers, "right")
        order = np.argsort(batch.astype(np.min_scalar_type(len(self._starts))), kind="stable")
        batches = Groups(batch[order])
        for first, count in zip(batches.first.tolist(), batches.count.tolist(), strict=True):
            own = order[first : first + count]
            position = bisect_right(self._starts, numbers[own[0]]) - 1
            message, arguments = self._entries[position]
            arguments = rows_of(arguments, numbers[own] - self._starts[position])
            codes[rows[own]] = self._write(message, arguments, count, texts)
        return texts.labels(codes)

    def _write(self, message: Message, arguments: dict[str, Any], count: int, texts: Texts) -> Ints:
        """Write a sentence once for each distinct set of arguments."""
        for name in arguments:
            if name.endswith("cause"):
                arguments[name] = self.sentences(np.broadcast_to(arguments[name], count))
        examples, same_as = _distinct_rows([c for c in arguments.values() if _is_column(c)], count)
        shown = {n: as_shown(n, each) for n, each in rows_of(arguments, examples).items()}
        columns = [each * len(examples) if len(each) == 1 else each for each in shown.values()]
        rows = zip(*columns, strict=True) if columns else [()]
        write = message.text.format_map
        codes = [texts.code(write(dict(zip(shown, row, strict=True)))) for row in rows]
        return np.array(codes, np.int32).take(same_as)


def as_shown(name: str, argument: Any) -> list[Any]:
    """Give each value of an argument as a sentence shows it. The end of its name tells its kind."""
    if isinstance(argument, Labels):
        return [text or "" for text in argument.to_list()]
    values = np.atleast_1d(argument).tolist()
    if name.endswith(("day", "month")):
        width = 7 if name.endswith("month") else 10
        dates = {d: "" if d in (NO_DAY, NEVER) else str(date_of(d))[:width] for d in set(values)}
        return [dates[day] for day in values]
    if name.endswith(("_e8", "_cents")):
        places = 8 if name.endswith("_e8") else 2
        return [f"{Decimal(amount).scaleb(-places):f}" for amount in values]
    return [_with_no_exponent(each) if isinstance(each, float) else each for each in values]


def _with_no_exponent(number: float) -> str:
    return np.format_float_positional(number, trim="0") if "e" in repr(number) else repr(number)


def _is_column(argument: Any) -> bool:
    return isinstance(argument, Labels) or (isinstance(argument, np.ndarray) and argument.ndim > 0)


def _distinct_rows(columns: list[Any], count: int) -> tuple[Ints, Ints]:
    """Give a row of each distinct combination of some columns, and which of those each row is."""
    key, span = np.zeros(count, np.int64), 1
    for column in columns if count > 1 else ():
        values = column.codes if isinstance(column, Labels) else column
        width = 2**62 if values.dtype.kind == "f" else int(values.max()) - int(values.min()) + 1
        if span * width >= 2**62:
            return np.arange(count), np.arange(count)
        key, span = key * width + (values.astype(np.int64) - values.min()), span * width
    _, examples, same_as = np.unique(key, return_index=True, return_inverse=True)
    return examples, same_as
