"""Checks on the frames that callers pass, and on what they say of their files."""

import dataframely as dy
import polars as pl

from lastro.api.arguments import DateLike, as_date
from lastro.readers.checks import checked
from lastro.readers.columnar import Frame, as_is, to_polars
from lastro.readers.headers import require_columns
from lastro.readers.options import DateOrder, DecimalMark, Options


def reading_options(
    decimal: DecimalMark | None,
    date_order: DateOrder | None,
    day: DateLike | None = None,
    series: str | int | None = None,
) -> Options:
    """Check what a caller says of its files."""
    day = None if day is None else as_date(day)
    return Options(decimal, date_order, day, None if series is None else str(series))


def frame_argument(
    function: str, frame: Frame, schema: type[dy.Schema]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Give the frame as it was passed, and its checked columns."""
    original = to_polars(function, frame)
    raw = as_is(function, original)
    require_columns(raw, schema, "the frame")
    return original, checked(raw, schema, verbatim=["instrument"])
