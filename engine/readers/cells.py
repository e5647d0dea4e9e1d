"""From cells to typed values. A cell is read exactly, or refused: nothing is rounded to fit."""

from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

import dataframely as dy
import polars as pl

_NUMBER = r"^[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?$"
_NOT_A_NUMBER = "is not a number: write it as 1234.56 or 1.234,56"
_ISO_DATE = r"^[0-9]{4}-[0-9]{2}-[0-9]{2}([ T]00:00(:00(\.0+)?)?)?$"


class Converted(NamedTuple):
    """A column's values, and for each cause the rows that it refuses."""

    values: pl.Series
    faults: dict[str, pl.Series]


def convert(cells: pl.Series, column: dy.Column) -> Converted:
    """Read a column of any type as the schema's. Blank cells become null."""
    dtype = column.dtype
    if cells.null_count() == len(cells):
        return Converted(pl.repeat(None, len(cells), dtype=dtype, eager=True), {})
    if cells.dtype == dtype and dtype != pl.String:
        return Converted(cells, {})
    unfit = cells.dtype.is_nested() or cells.dtype in (pl.Binary, pl.Object, pl.Duration, pl.Time)
    if unfit or (dtype == pl.String and cells.dtype.is_float()):
        cause = f"has the type {cells.dtype}, which cannot be read as {dtype.base_type()}"
        return Converted(cells, {cause: cells.is_not_null()})

    choices = (column.metadata or {}).get("choices")
    if choices and cells.dtype == dtype and cells.is_in(choices).all():
        return Converted(cells, {})
    if (plain := _if_plain(cells, column)) is not None:
        return Converted(plain, {})
    text = _text(cells)
    if dtype == pl.String:
        return Converted(_words(text, column), {})
    if dtype == pl.Boolean:
        truths = text.str.to_lowercase().replace_strict(
            {"true": True, "false": False}, default=None
        )
        return Converted(
            truths, {"is neither true nor false": text.is_not_null() & truths.is_null()}
        )
    if dtype == pl.Date:
        return _dates(text)
    if isinstance(dtype, pl.Decimal):
        return _decimals(text, dtype, from_floats=cells.dtype.is_float())
    return _floats(text) if dtype.is_float() else _integers(text, dtype)


def _if_plain(cells: pl.Series, column: dy.Column) -> pl.Series | None:
    """One pass serves a column in which no cell needs trimming, rewriting or refusing."""
    dtype = column.dtype
    if isinstance(dtype, pl.Decimal):
        whole = (dtype.precision or 38) - dtype.scale
        pattern = rf"^-?[0-9]{{1,{whole}}}(\.[0-9]{{1,{dtype.scale}}})?$"
    elif dtype == pl.Date:
        pattern = "^[12][0-9]{3}-[0-9]{2}-[0-9]{2}$"
    elif dtype == pl.String and not column.metadata:
        pattern = "^[!-~À-ÿ]([ -~À-ÿ]*[!-~À-ÿ])?$"
    else:
        return None
    if cells.dtype != pl.String or not cells.str.contains(pattern).all():
        return None
    values = cells.str.to_date("%Y-%m-%d", strict=False) if dtype == pl.Date else cells.cast(dtype)
    return values if values.null_count() == cells.null_count() else None


def _text(cells: pl.Series) -> pl.Series:
    if isinstance(cells.dtype, pl.Datetime):
        cells = cells.dt.replace_time_zone(None)
    text = cells.cast(pl.String).str.strip_chars()
    return _where(text, text != "")


def _where(values: pl.Series, keep: pl.Series) -> pl.Series:
    return pl.select(pl.when(keep).then(values)).to_series()


def _words(text: pl.Series, column: dy.Column) -> pl.Series:
    """Names that look the same are the same, however their accents and spaces are encoded."""
    if text.str.contains(r"[\p{M}\p{Zs}--\x20]").any():
        text = text.str.normalize("NFC").str.replace_all(r"\p{Zs}", " ")
    case = (column.metadata or {}).get("case")
    if case == "upper":
        return text.str.to_uppercase().replace(
            {"IGP-M": "IGPM", "PRÉ": "PRE", "DEBÊNTURE": "DEBENTURE"}
        )
    return text.str.to_lowercase() if case == "lower" else text


def _dates(text: pl.Series) -> Converted:
    iso = _where(text, text.str.contains(_ISO_DATE))
    dates = iso.str.head(10).str.to_date("%Y-%m-%d", strict=False)
    dates = _where(dates, dates.dt.year() > 0)
    cause = "is not a date: write it as 2026-05-29 or 29/05/2026"
    return Converted(dates, {cause: text.is_not_null() & dates.is_null()})


def _floats(text: pl.Series) -> Converted:
    numbers = _where(text, text.str.contains(_NUMBER)).cast(pl.Float64)
    numbers = _where(numbers, numbers.is_finite())
    return Converted(numbers, {_NOT_A_NUMBER: text.is_not_null() & numbers.is_null()})


def _integers(text: pl.Series, dtype: pl.DataType) -> Converted:
    numbers = text.str.replace(r"\.0*$", "").cast(dtype, strict=False)
    return Converted(numbers, {"is not a whole number": text.is_not_null() & numbers.is_null()})


def _decimals(text: pl.Series, dtype: pl.Decimal, *, from_floats: bool) -> Converted:
    is_number = text.str.contains(_NUMBER)
    shortened = text.str.contains(r"^[+-]?[0-9](\.[0-9]{0,13})?E\+")
    too_fine = rf"\.[0-9]{{{dtype.scale}}}0*[1-9]"

    digits = _where(text, is_number)
    digits = _rewritten(digits, "[eE]", lambda cell: f"{Decimal(cell):f}")
    if from_floats:  # Past 15 significant digits, a float holds only the noise of its arithmetic.
        digits = _rewritten(digits, too_fine, lambda cell: f"{Decimal(f'{float(cell):.15g}'):f}")
    numbers = digits.cast(dtype, strict=False)
    limit = 10 ** ((dtype.precision or 38) - dtype.scale)
    return Converted(
        numbers,
        {
            _NOT_A_NUMBER: ~is_number,
            "was shortened by a spreadsheet: write all its digits": is_number & shortened,
            f"has more than {dtype.scale} decimals: round it": digits.str.contains(too_fine),
            f"must be under {limit:,} in size": is_number & numbers.is_null(),
        },
    )


def _rewritten(text: pl.Series, pattern: str, rewrite: Callable[[str], str]) -> pl.Series:
    """Rewrite the rare cells that match a pattern."""
    rare = text.filter(text.str.contains(pattern)).unique()
    return text.replace({cell: rewrite(cell) for cell in rare}) if len(rare) else text
