"""Inputs in memory, and their valuation with no store."""

import os
from functools import cache

import numpy as np
import polars as pl

from lastro.api.arguments import DateLike, dates_to_value, nothing_to_value
from lastro.api.blocks import Block, Books
from lastro.api.frames import reading_options
from lastro.api.plans import split
from lastro.arrays.conversions import to_days
from lastro.dates.calendar import calendar_of
from lastro.errors import LastroError
from lastro.funds.snapshots import Snapshots
from lastro.outputs.results import Valuation, as_valuation
from lastro.policy import PolicyLike, load_policy
from lastro.products.names import with_names_settled
from lastro.readers.batch import read_batch
from lastro.readers.columnar import Frame
from lastro.readers.consistency import nothing_stored
from lastro.readers.options import DateOrder, DecimalMark
from lastro.schemas.inputs import INPUTS, Inputs


def read(
    *paths: str | os.PathLike[str],
    decimal: DecimalMark | None = None,
    date_order: DateOrder | None = None,
    date: DateLike | None = None,
    series: str | int | None = None,
    **frames: Frame,
) -> Inputs:
    """Read and check what `Store.load` takes, into memory.

    Paths are files, folders or archives. Frames go by their table's name: `read(quotes=frame)`.
    """
    empty = {name: nothing_stored(name) for name in INPUTS}
    if not paths and not frames:
        return Inputs(**empty)
    found = read_batch(paths, frames, reading_options(decimal, date_order, date, series)).tables
    return Inputs(**empty | {name: rows.drop("file", "line") for name, rows in found.items()})


def value_book(
    inputs: Inputs,
    first: DateLike,
    last: DateLike | None = None,
    *,
    policy: PolicyLike = "standard",
) -> Valuation:
    """Price the book and value its funds, on one date or on the business days up to `last`."""
    inputs, rules = inputs_or_empty(inputs), load_policy(policy)
    dates = dates_to_value(first, first if last is None else last, inputs.holidays, rules)
    seen = pl.concat(
        rows.select("date", "instrument") for rows in (inputs.quotes, inputs.positions)
    )
    seen = seen.filter(pl.col("date") <= dates[-1]).group_by("instrument").min()
    if seen.is_empty() and inputs.instruments.is_empty():
        raise nothing_to_value(dates)
    tables, books = with_names_settled(inputs), Books(inputs, seen, dates, rules)
    rows = np.full(len(dates), seen.height + inputs.instruments.height)
    blocks = split(dates, calendar_of(inputs.holidays), rows)
    snapshots = cache(lambda book: Snapshots(tables.positions, lambda: book))
    valued = (
        Block(books.of(days), tables, snapshots(books.of(days)), to_days(days)).value()
        for days in blocks
    )
    return as_valuation(valued, rules, tables)


def inputs_or_empty(inputs: Inputs | None) -> Inputs:
    """Give the inputs that a function was given, or none at all."""
    if inputs is None:
        return _no_inputs()
    if not isinstance(inputs, Inputs):
        kind = type(inputs).__name__
        raise LastroError(f"inputs must come from lastro.read or Store.inputs, and not be a {kind}")
    return inputs


@cache
def _no_inputs() -> Inputs:
    return read()
