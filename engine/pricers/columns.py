"""From a kernel's results to columns, for every family of pricer."""

import polars as pl

from lastro.kernels.runtime import Floats


def nullable(values: Floats) -> pl.Series:
    """With null for NaN."""
    return pl.Series(values, nan_to_null=True)
