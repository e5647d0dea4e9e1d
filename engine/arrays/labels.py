"""Columns of text, held as small integers."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from threading import Lock
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from lastro.arrays import Ints, Mask, is_among, marked, rows_at

_FEW_ROWS = 2000
"""Up to here, a Python dictionary numbers a column faster than Polars starts."""
_FEW_NAMES = 6
"""Up to here, comparing with each code is faster than a look-up."""


class Labels:
    """A column of text. Each of the `codes` is a position among the `names`, and 0 is null.

    A comparison is made once for each name, and is false where the column is null.
    """

    __slots__ = ("codes", "names")

    def __init__(self, codes: Ints, names: Sequence[Any]) -> None:
        self.codes, self.names = codes, names

    @classmethod
    def of(cls, column: pl.Series | Sequence[str | None]) -> "Labels":
        """Number a column of text. The codes follow the alphabetical order of the names."""
        if isinstance(column, pl.Series) and len(column) > _FEW_ROWS:
            column = column.cast(pl.String)
            names = column.unique().drop_nulls().sort()
            codes = (column.cast(pl.Enum(names)).to_physical().cast(pl.Int32) + 1).fill_null(0)
            return cls(codes.to_numpy(), [None, *names.to_list()])
        texts = column.to_list() if isinstance(column, pl.Series) else column
        listed = [None, *sorted(text for text in set(texts) if text is not None)]
        code_of = {name: code for code, name in enumerate(listed)}
        return cls(np.array([code_of[text] for text in texts], np.int32), listed)

    @classmethod
    def repeat(cls, name: str | None, count: int) -> "Labels":
        """Make a column that has one name on every row."""
        return cls(np.full(count, name is not None, np.int8), [None, name])

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, rows: Any) -> "Labels":
        return Labels(rows_at(self.codes, rows), self.names)

    def __eq__(self, name: str) -> Mask:  # type: ignore[override]
        return self.is_in((name,))

    def __ne__(self, name: str) -> Mask:  # type: ignore[override]
        return self.is_known & ~self.is_in((name,))

    @property
    def is_known(self) -> Mask:
        """Whether each row is not null."""
        return np.not_equal(self.codes, 0)

    def is_in(self, names: Collection[str]) -> Mask:
        """Whether each row has one of some names."""
        codes = [code for code, name in enumerate(self.names) if name in names]
        if len(codes) <= _FEW_NAMES:
            return is_among(self.codes, codes)
        return marked(np.array(codes), len(self.names)).take(self.codes)

    def name_at(self, row: int) -> Any:
        """Give one row's text, or None."""
        return self.names[self.codes[row]]

    def to_list(self) -> list[Any]:
        """Give every row's text, or None."""
        return [self.names[code] for code in self.codes.tolist()]

    def only(self, where: Mask) -> "Labels":
        """Keep some rows, with null on the others."""
        return Labels(self.codes * where, self.names)

    def otherwise(self, other: "Labels") -> "Labels":
        """Fill the null rows from another column."""
        if not other.codes.any():
            return self
        names = list(self.names)
        shifted = np.add(other.codes, len(names), dtype=np.int32) * other.is_known
        return Labels(np.where(self.is_known, self.codes, shifted), [*names, *other.names])

    def map(self, rename: Callable[[str], str | None]) -> "Labels":
        """Replace each name with what a function makes of it."""
        renamed = Labels.of([None if name is None else rename(name) for name in self.names])
        return renamed[self.codes]

    def look_up(self, table: Mapping[Any, Any], default: Any) -> NDArray[Any]:
        """Give the number that a table has for each row's name."""
        return np.array([table.get(name, default) for name in self.names]).take(self.codes)

    def codes_among(self, other: "Labels") -> Ints:
        """Give the code that each row's name has in another column, or 0."""
        return self.look_up({name: code for code, name in enumerate(other.names)}, 0)

    def groups(self, where: Mask | None = None) -> Iterator[tuple[str, Ints]]:
        """Yield each name that some chosen row has, with the positions of those rows."""
        codes = self.codes if where is None else self.codes * where
        for code in range(1, int(codes.max(initial=0)) + 1):
            if (has_it := codes == code).any():
                yield self.names[code], np.flatnonzero(has_it)

    def compacted(self) -> "Labels":
        """Drop the names that no row has."""
        is_used = marked(self.codes, int(self.codes.max(initial=0)) + 1)
        is_used[0] = True
        used, new_code = np.flatnonzero(is_used), np.empty(len(is_used), np.int32)
        new_code[used] = np.arange(len(used))
        return Labels(new_code.take(self.codes), [self.names[code] for code in used.tolist()])

    def to_series(self, name: str = "") -> pl.Series:
        """Give the column as Polars text."""
        return pl.Series(name, list(self.names), pl.String).gather(self.codes)


class Texts:
    """A growing list of distinct texts, so that a column of results can hold them as codes."""

    def __init__(self) -> None:
        self._names: list[str | None] = [None]
        self._code_of: dict[str | None, int] = {None: 0}
        self._lock = Lock()

    def code(self, text: str | None) -> int:
        """Give the code of one text."""
        if text not in self._code_of:
            with self._lock:
                if text not in self._code_of:
                    self._names.append(text)
                    self._code_of[text] = len(self._names) - 1
        return self._code_of[text]

    def codes(self, column: Labels) -> Ints:
        """Give the code of each row of a column."""
        column = column.compacted() if len(column.names) > 32 else column
        return np.array([self.code(name) for name in column.names], np.int32).take(column.codes)

    def labels(self, codes: Ints) -> Labels:
        """Give some codes back as text."""
        return Labels(codes, self._names)
