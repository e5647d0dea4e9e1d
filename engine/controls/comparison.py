"""What differs between two valuations of the same dates."""

from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from lastro.frames import sum_if_known
from lastro.policy.writing import differing_settings

_SIDES = ("_a", "_b")


class Results(NamedTuple):
    """What is compared of a valuation. `settings` is its policy, as a run records it."""

    prices: pl.DataFrame
    holdings: pl.DataFrame
    nav: pl.DataFrame
    settings: str


@dataclass(frozen=True, eq=False)
class Comparison:
    """The rows that differ. Columns end in `_a` and `_b`, and a `difference` is b less a.

    Those that one side lacks come first, and then the largest.
    """

    settings: pl.DataFrame
    funds: pl.DataFrame
    holdings: pl.DataFrame
    prices: pl.DataFrame


def compared(a: Results, b: Results) -> Comparison:
    """Compare two valuations of the same dates."""
    changes = differing_settings(a.settings, b.settings)
    return Comparison(
        pl.DataFrame(changes, dict.fromkeys(("setting", "a", "b"), pl.String), orient="row"),
        _differing(a.nav, b.nav, ["date", "fund"], ["nav", "quota", "status"]),
        _differing(
            _by_instrument(a),
            _by_instrument(b),
            ["date", "fund", "instrument"],
            ["value", "quantity", "rule"],
            ["price"],
        ),
        _differing(a.prices, b.prices, ["date", "instrument", "basis"], ["price", "rule"]),
    )


def together(parts: list[Comparison]) -> Comparison:
    """Join the comparisons of consecutive spans of dates."""
    tables = (
        pl.concat(getattr(part, name) for part in parts) for name in ("funds", "holdings", "prices")
    )
    return Comparison(parts[0].settings, *map(_largest_first, tables))


def _by_instrument(results: Results) -> pl.DataFrame:
    """Add up each fund's lots of one instrument."""
    rules = results.prices.select("date", "instrument", "basis", "rule")
    return (
        results.holdings.group_by("date", "fund", "instrument")
        .agg(
            pl.sum("quantity"),
            value=sum_if_known("value"),
            price=pl.when(pl.col("price").n_unique() == 1).then(pl.first("price")),
        )
        .join(results.nav.select("date", "fund", "basis"), on=["date", "fund"])
        .join(rules, on=["date", "instrument", "basis"], how="left")
    )


def _differing(
    a: pl.DataFrame,
    b: pl.DataFrame,
    key: list[str],
    figures: list[str],
    beside: list[str] | None = None,
) -> pl.DataFrame:
    """List the rows whose figures differ. The `difference` is that of the first figure."""
    shown = [*figures, *(beside or [])]
    one, other = (
        rows.select(*key, pl.col(shown).name.suffix(side))
        for rows, side in zip((a, b), _SIDES, strict=True)
    )
    differs = pl.any_horizontal(
        pl.col(f"{name}_a").ne_missing(pl.col(f"{name}_b")) for name in figures
    )
    return _largest_first(
        one.join(other, on=key, how="full", coalesce=True)
        .filter(differs)
        .select(
            *key,
            (pl.col(f"{figures[0]}_b") - pl.col(f"{figures[0]}_a")).alias("difference"),
            *(name + side for name in shown for side in _SIDES),
        )
    )


def _largest_first(rows: pl.DataFrame) -> pl.DataFrame:
    key = rows.columns[: rows.columns.index("difference")]
    return rows.sort(-pl.col("difference").abs(), *key, nulls_last=False)
