"""Steps on frames that Polars has no one call for."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np
import polars as pl

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_WORTH_THREADS = 100_000


def replaced(frame: pl.DataFrame, changes: pl.DataFrame, columns: Iterable[str]) -> pl.DataFrame:
    """The frame with some columns of each `row` of `changes`. Those that it lacks become null."""
    if changes.is_empty():
        return frame
    changes = changes if changes["row"].is_sorted() else changes.sort("row")

    def merged(name: str) -> pl.Series:
        old = frame[name]
        new = changes[name].cast(old.dtype) if name in changes else old.clear(changes.height)
        if new.null_count() == changes.height == old.gather(changes["row"]).null_count():
            return old
        return old.clone().scatter(changes["row"], new)

    return with_series(frame, map(merged, columns))


def with_series(frame: pl.DataFrame, columns: Iterable[pl.Series]) -> pl.DataFrame:
    """`with_columns` for whole columns, at a tenth of its cost on a small frame."""
    return pl.DataFrame(list((frame.to_dict() | {each.name: each for each in columns}).values()))


def collected(rows: pl.LazyFrame) -> pl.DataFrame:
    """Only the columns that are used are touched. The streaming engine costs more to start."""
    return rows.collect(engine="in-memory")


def blanked(frame: pl.DataFrame, where: pl.Expr, columns: Iterable[str]) -> pl.DataFrame:
    """With null in some columns of the rows that meet a condition."""
    hit = frame.select(where.fill_null(False)).to_series()
    if not hit.any():
        return frame
    return replaced(frame, hit.arg_true().to_frame("row"), columns)


def conformed(frame: pl.DataFrame, columns: pl.Schema) -> pl.DataFrame:
    """Just these columns, in these types. Those that the frame lacks are null."""
    present = frame.to_dict()

    def column(name: str, kind: pl.DataType) -> pl.Series:
        if name not in present:
            return nulls(name, kind, frame.height)
        return present[name] if present[name].dtype == kind else present[name].cast(kind)

    return pl.DataFrame([column(name, kind) for name, kind in columns.items()])


def nulls(name: str, kind: pl.DataType | type[pl.DataType], height: int) -> pl.Series:
    """A column with nothing in it."""
    return pl.Series(name, dtype=kind).clear(height)


class Numbering:
    """The position of each of some distinct names."""

    def __init__(self, names: pl.Series) -> None:
        # An enum would do, but Polars copies all its names into each expression that mentions it.
        self._kept = names.cast(pl.Categorical(pl.Categories.random()))
        codes = self._kept.to_physical()
        self._unknown = int(codes.to_numpy().max(initial=0)) + 1
        self._positions = nulls("id", pl.UInt32, self._unknown + 1).scatter(
            codes, np.arange(len(names))
        )

    def __call__(self, name: pl.Expr) -> pl.Expr:
        """Null for any other name."""
        code = name.cast(pl.String).cast(self._kept.dtype).to_physical().clip(None, self._unknown)
        return pl.lit(self._positions).gather(code).alias(name.meta.output_name())


def sum_if_known(name: str) -> pl.Expr:
    """A column's sum, or null if any term is. Polars' own sum would skip that term."""
    return pl.when(pl.col(name).count() == pl.len()).then(pl.sum(name))


def schema(columns: Mapping[str, Any]) -> pl.Schema:
    """For mypy, which does not let `pl.Schema` mix plain types with parametrized ones."""
    return pl.Schema(columns)


def side_by_side(
    step: Callable[[_Item], _Result], items: Iterable[_Item], rows: int
) -> list[_Result]:
    """A step on each of some items. Most of what Polars does takes one thread, and no GIL."""
    if rows < _WORTH_THREADS:
        return [step(item) for item in items]
    with ThreadPoolExecutor(pl.thread_pool_size()) as pool:
        return list(pool.map(step, items))


def both(
    one: Callable[[], _Item], other: Callable[[], _Result], rows: int
) -> tuple[_Item, _Result]:
    """Two steps that do not wait for each other, at once if they have enough rows to gain by it."""
    if rows < _WORTH_THREADS or pl.thread_pool_size() == 1:
        return one(), other()
    with ThreadPoolExecutor(1) as pool:
        beside = pool.submit(other)
        return one(), beside.result()
