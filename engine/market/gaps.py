"""A VNA by date, with the dates on which something that it needs is missing."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from lastro.kernels.runtime import Ints, Mask
from lastro.schemas.codes import CODE, Code


class Gap(NamedTuple):
    """The rows that lack something, and a sentence whose `{}` take each row's days or months."""

    code: Code
    rows: Mask
    sentence: str
    blanks: tuple[NDArray[np.datetime64], ...] = ()


def with_gaps(vna: Ints, gaps: Sequence[Gap]) -> pl.DataFrame:
    """`vna`, or else the `reason` and `message` of each row's first gap."""
    found = [(pl.when(pl.Series(gap.rows)), gap) for gap in gaps if gap.rows.any()]
    reason = pl.coalesce(*(when.then(gap.code.literal) for when, gap in found), pl.lit(None, CODE))
    messages = (
        when.then(pl.format(gap.sentence, *(pl.lit(pl.Series(b.astype(str))) for b in gap.blanks)))
        for when, gap in found
    )
    return pl.DataFrame({"vna": vna}).with_columns(
        vna=pl.when(reason.is_null()).then("vna"),
        reason=reason,
        message=pl.coalesce(*messages, pl.lit(None, pl.String)),
    )
