"""The consensus of the brokers who quote an instrument on a date."""

from collections.abc import Sequence

import polars as pl

from lastro.exact.scaled import ordered_sum
from lastro.policy import Policy

_KEY = ["date", "instrument"]
_PLACES = {"rate_pct": 6, "price": 8, "reference_price": 8}
"""The figures that can be averaged, in order of preference, and the decimals of their average."""
_TERMS = ("rate_kind", "index_pct")
_SMALLEST_SAMPLE = 3


def consensus(quotes: pl.DataFrame, figures: Sequence[str], policy: Policy) -> pl.DataFrame:
    """One row for each instrument and date with enough quotes. Its `source` names those kept.

    Quotes that are not in the same terms cannot be averaged, and are `rivals`.
    """
    rules, count = policy.brokers, pl.len().over(_KEY)
    quotes = quotes.filter(count >= rules.min_quotes)
    averaged = [name for name in _PLACES if name in figures]
    terms = [name for name in _TERMS if name in figures]
    shared = pl.coalesce(
        pl.when(pl.col(name).is_not_null().all().over(_KEY)).then(pl.lit(name)) for name in averaged
    )
    if terms:
        shared = pl.when(pl.struct(terms).n_unique().over(_KEY) == 1).then(shared)
    figure, value = pl.col("figure"), pl.col("value")
    several = (
        quotes.filter(count > 1)
        .with_columns(figure=shared)
        .with_columns(
            value=pl.coalesce(
                pl.when(figure == name).then(pl.col(name).cast(pl.Float64)) for name in averaged
            )
        )
    )
    if rules.outliers == "mean_deviation":
        gap, slack = pl.col("gap"), value.abs() * 1e-12
        several = several.with_columns(gap=(value - _mean(value).over(_KEY)).abs()).filter(
            (count < _SMALLEST_SAMPLE) | figure.is_null() | (gap <= _mean(gap).over(_KEY) + slack)
        )
    names = pl.col("source").sort()
    agreed = several.group_by(_KEY).agg(
        pl.first("rule", "place", "rank", "figure"),
        pl.when(figure.first().is_not_null()).then(pl.first(*terms)) if terms else pl.len(),
        value=value.median() if rules.statistic == "median" else _mean(value),
        source=pl.when(figure.first().is_not_null()).then(names.str.join("+")),
        rivals=pl.when(figure.first().is_null()).then(names.str.join(", ")),
    )
    agreed = agreed.with_columns(
        pl.when(figure == name)
        .then(value.round(_PLACES.get(name, 0)))
        .cast(quotes.schema[name])
        .alias(name)
        for name in figures
        if name not in terms
    )
    return pl.concat([quotes.filter(count == 1), agreed.select(quotes.columns)])


def _mean(value: pl.Expr) -> pl.Expr:
    return ordered_sum(value) / pl.len()
