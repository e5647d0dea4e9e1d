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

from lastro.arrays import NEVER, NO_DAY, Ints, Mask, distinct, is_among, marked, rows_at
from lastro.arrays.conversions import date_of
from lastro.arrays.labels import Labels, Texts
from lastro.messages import Message
from lastro.schemas.codes import Code

_CODE_BITS = 7
_CODE_MASK = 2**_CODE_BITS - 1
_NARROW_SPAN = 2**20


class Severity(IntEnum):
    """What a finding does to a price. A cell keeps the first of its most severe findings."""

    NONE = 0
    WARNING = 1
    NO_MARGIN = 2
    NO_PRICE = 3


def code_of(findings: Ints) -> Ints:
    """Give each finding's exception code, as its `Code.number`, or 0 where there is no finding."""
    return np.bitwise_and(findings, _CODE_MASK)


def has_code(findings: Ints, *codes: Code) -> Mask:
    """Whether each finding has one of some codes."""
    return is_among(code_of(findings).astype(np.int8), (code.number for code in codes))


def recoded(findings: Ints, code: Code) -> Ints:
    """Give the same findings under another code."""
    return np.bitwise_or(findings & ~_CODE_MASK, code.number)


def rows_of(arguments: Mapping[str, Any], rows: Any) -> dict[str, Any]:
    """Take some rows of those arguments that are columns."""
    return {
        name: rows_at(each, rows) if _is_column(each) else each for name, each in arguments.items()
    }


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
        numbers, texts = findings >> _CODE_BITS, Texts()
        codes = np.zeros(int(numbers.max(initial=0)) + 1, np.int32)
        written: dict[tuple[Any, ...], int] = {}
        for at, (message, arguments) in reversed(self._with_causes(marked(numbers, len(codes)))):
            causes = {
                name: texts.labels(codes.take(np.broadcast_to(cause, len(at)) >> _CODE_BITS))
                for name, cause in arguments.items()
                if name.endswith("cause")
            }
            codes[at] = _write(message, {**arguments, **causes}, len(at), texts, written)
        return texts.labels(codes.take(numbers))

    def _with_causes(self, is_wanted: Mask) -> list[tuple[Ints, _Entries]]:
        """List some entries by number, and all that caused them. A cause comes after its effect."""
        found = []
        for batch in reversed(range(bisect_right(self._starts, len(is_wanted) - 1))):
            first, stop = self._starts[batch : batch + 2]
            if len(rows := np.flatnonzero(is_wanted[first:stop])):
                message, arguments = self._entries[batch]
                arguments = rows_of(arguments, rows)
                for name, cause in arguments.items():
                    if name.endswith("cause"):
                        is_wanted[cause >> _CODE_BITS] = True
                found.append((first + rows, _Entries(message, arguments)))
        return found


def _write(
    message: Message,
    arguments: dict[str, Any],
    count: int,
    texts: Texts,
    written: dict[tuple[Any, ...], int],
) -> Ints:
    """Give the code of each row's sentence. One that has been `written` is not made again."""
    examples, same_as = _distinct_rows([c for c in arguments.values() if _is_column(c)], count)
    shown = {name: as_shown(name, each) for name, each in rows_of(arguments, examples).items()}
    columns = [each * len(examples) if len(each) == 1 else each for each in shown.values()]
    keys = list(zip([message.text] * len(examples), *columns, strict=True))
    for key in set(keys).difference(written):
        written[key] = texts.code(message.text.format_map(dict(zip(shown, key[1:], strict=True))))
    return np.array([written[key] for key in keys], np.int32).take(same_as)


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
        if width > 1:
            key *= width
            key += np.subtract(values, values.min(), dtype=np.int64)
            span *= width
    is_narrow = span < _NARROW_SPAN
    keys, same_as = distinct(key) if is_narrow else np.unique(key, return_inverse=True)
    examples = np.empty(len(keys), np.int64)
    examples[same_as] = np.arange(count)
    return examples, same_as
