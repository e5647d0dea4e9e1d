"""Numbers as people write them, rewritten with a decimal point and nothing else.

Most have one reading: 1.234,56 or 14.5. One such as 1.234 follows the others of its column, or else
those of its table, or else the user's option, or else the usual mark of its kind of file.
"""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import polars as pl

from lastro.readers.options import DecimalMark
from lastro.readers.raw import Fault

_LEAD = "[1-9][0-9]{0,2}"
_EITHER = rf"^[+-]?{_LEAD}[.,][0-9]{{3}}$"
_COMMA = rf"^[+-]?({_LEAD}(\.[0-9]{{3}})+(,[0-9]*)?|[0-9]*,[0-9]+([eE][+-]?[0-9]+)?)$"
_POINT = rf"^[+-]?({_LEAD}(,[0-9]{{3}})+(\.[0-9]*)?|[0-9]*\.[0-9]+)$"
_SIGN: dict[DecimalMark, str] = {"comma": ",", "point": "."}
_AMBIGUOUS = (
    "is ambiguous, as its mark may be for thousands or for decimals: say which is the decimal "
    "mark with --decimal comma or --decimal point"
)


class _Column(NamedTuple):
    text: pl.Series
    either: pl.Series
    sure: dict[DecimalMark, pl.Series]

    @property
    def marks(self) -> set[DecimalMark]:
        return {mark for mark, rows in self.sure.items() if rows.any()}


def with_points(
    columns: Iterable[pl.Series],
    in_percent: Collection[str],
    chosen: DecimalMark | None,
    usual: DecimalMark | None,
) -> tuple[list[pl.Series], list[Fault]]:
    """The columns rewritten, and their ambiguous cells. Only those `in_percent` may have a %."""
    read = [_classed(_bare(column, column.name in in_percent)) for column in columns]
    of_table = {mark for column in read for mark in column.marks}
    rewritten, faults = [], []
    for column in read:
        text, either, sure = column
        marks = column.marks or of_table
        mark = min(marks) if len(marks) == 1 else chosen
        if either.any():
            if (
                mark is None
                and not marks
                and usual
                and text.filter(either).str.contains(_SIGN[usual], literal=True).all()
            ):
                mark = usual
            if mark is None:
                faults.append(Fault(text.name, _AMBIGUOUS, either))
            else:
                sure = sure | {mark: sure[mark] | either}
        if sure["comma"].any():
            pointed = text.str.replace_all(".", "", literal=True).str.replace(
                ",", ".", literal=True
            )
            text = pointed if sure["comma"].all() else pointed.zip_with(sure["comma"], text)
        if sure["point"].any() and text.str.contains(",", literal=True).any():
            text = text.str.replace_all(",", "", literal=True).zip_with(sure["point"], text)
        rewritten.append(text)
    return rewritten, faults


def _bare(text: pl.Series, in_percent: bool) -> pl.Series:
    """Without R$, a percent sign or spaces between thousands, and with any minus in front."""
    if text.str.contains("^-?[0-9.,]*$").all():
        return text
    text = text.str.strip_chars().str.replace("\u2212", "-", literal=True)
    text = text.str.replace(r"\s*%$", "") if in_percent else text
    text = text.str.replace(r"^R\$\s*-$", "0")  # Excel's accounting format.
    return (
        text.str.replace(r"^([-(]?)\s*[Rr]\$\s*(\S)", "$1$2")
        .str.replace(r"^\(([0-9.,\s]+)\)$|^([0-9.,\s]+)-$|^-\s+([0-9])", "-$1$2$3")
        .str.replace_all(r"\s([0-9]{3})\b", "$1")
    )


def _classed(text: pl.Series) -> _Column:
    either, comma, point = text.to_frame("cell").select(
        pl.col("cell").str.contains(pattern).fill_null(False).alias(str(number))
        for number, pattern in enumerate((_EITHER, _COMMA, _POINT))
    )
    return _Column(text, either, {"comma": comma & ~either, "point": point & ~either})
