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
    position = np.arange(frame.height, dtype=np.uint32)
    position[changes["row"].to_numpy()] = frame.height + np.arange(changes.height)

    def merged(name: str) -> pl.Series:
        old = frame[name]
        new = changes.get_column(name, default=old.clear(changes.height))
        if old.null_count() + new.null_count() == frame.height + changes.height:
            return old
        return pl.concat([old, new.cast(old.dtype)]).gather(position)

    return frame.with_columns(merged(name) for name in columns)


def blanked(frame: pl.DataFrame, where: pl.Expr, columns: Iterable[str]) -> pl.DataFrame:
    """With null in some columns of the rows that meet a condition."""
    hit = frame.select(where.fill_null(False)).to_series()
    if not hit.any():
        return frame
    return frame.with_columns(pl.when(~hit).then(name).alias(name) for name in columns)


def conformed(frame: pl.DataFrame, columns: pl.Schema) -> pl.DataFrame:
    """Just these columns, in these types. Those that the frame lacks are null."""
    absent = (pl.lit(None).alias(name) for name in columns if name not in frame.columns)
    return frame.with_columns(absent).select(columns.names()).cast(columns)


def sum_if_known(name: str) -> pl.Expr:
    """A column's sum, or null if any term is. Polars' own sum would skip that term."""
    return pl.when(pl.col(name).is_not_null().all()).then(pl.sum(name))


def schema(columns: Mapping[str, Any]) -> pl.Schema:
    """For mypy, which does not let `pl.Schema` mix plain types with parametrized ones."""
    return pl.Schema(columns)


def side_by_side(
    step: Callable[[_Item], _Result], items: Iterable[_Item], rows: int
) -> list[_Result]:
    """A step on each of some columns. Polars gives one column one thread, and frees the GIL."""
    if rows < _WORTH_THREADS:
        return [step(item) for item in items]
    with ThreadPoolExecutor(pl.thread_pool_size()) as pool:
        return list(pool.map(step, items))
