"""Why rows cannot be priced, gathered as the steps of a pricer find out."""

from copy import deepcopy

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from lastro.dates.calendar import to_dates
from lastro.kernels.runtime import Mask
from lastro.schemas.codes import CODE, Code

sentence = (
    pl.col("template")
    .str.replace("{day}", pl.col("lacking").cast(pl.String), literal=True)
    .str.replace("{month}", pl.col("lacking").dt.strftime("%Y-%m"), literal=True)
    .str.replace("{today}", pl.col("date").cast(pl.String), literal=True)
)
"""The message of a row that failed. Only rows that are reported pay for their text."""


class Failures:
    """Each row's first failure."""

    def __init__(self, count: int) -> None:
        self._cause, self._day = np.zeros(count, np.uint32), np.zeros(count, np.int32)
        self._codes: list[Code | None] = [None]
        self._templates: list[str | None] = [None]

    @property
    def clear(self) -> Mask:
        """The rows that have not failed."""
        found: Mask = self._cause == 0
        return found

    def add(self, rows: NDArray[np.generic], code: Code, template: str, day: ArrayLike = 0) -> None:
        """Fail rows, given as a mask or by number. `day` is for all rows, or for those numbered.

        In the template, {day} and {month} stand for it, and {today} for the row's date.
        """
        numbers = np.flatnonzero(rows) if rows.dtype == bool else rows.astype(np.int64)
        if not len(numbers):
            return
        days = np.broadcast_to(day, rows.shape)
        days = days[numbers] if rows.dtype == bool else days
        first = self._cause[numbers] == 0
        self._cause[numbers[first]], self._day[numbers[first]] = len(self._codes), days[first]
        self._codes.append(code)
        self._templates.append(template)

    def copy(self) -> "Failures":
        """The same failures, to which a step can add some that may not count."""
        return deepcopy(self)

    def extend(self, later: "Failures", rows: Mask) -> None:
        """Take over, on some rows, what a `copy` has added since it was made."""
        self._codes, self._templates = later._codes, later._templates
        np.copyto(self._cause, later._cause, where=rows)
        np.copyto(self._day, later._day, where=rows)

    def no_fixing(self, rows: NDArray[np.generic], index: str, day: ArrayLike) -> None:
        """Fail rows for want of a fixing."""
        code = Code.MISSING_SELIC if index == "SELIC" else Code.MISSING_FIXING
        template = "fixing of {day} is missing, or was not known on {today}: load it in fixings"
        self.add(rows, code, f"the {index} {template}", day)

    def columns(self) -> list[pl.Series]:
        """`reason`, and the `template` and `lacking` date from which `sentence` is made."""
        return [
            pl.Series("reason", self._codes, CODE).gather(self._cause),
            pl.Series("template", self._templates, pl.String).gather(self._cause),
            to_dates(self._day).alias("lacking"),
        ]
