"""A valuation against someone else's prices, NAVs and quotas."""

from dataclasses import dataclass
from decimal import Decimal

import polars as pl

from lastro.frames import conformed, schema, sum_if_known

_FIGURE = pl.Decimal(38, 12)
_ROWS = schema(
    {"date": pl.Date, "figure": pl.String, "name": pl.String, "ours": _FIGURE, "theirs": _FIGURE}
    | {"reais_each": pl.Float64, "note": pl.String}
)
_ours, _theirs = pl.col("ours"), pl.col("theirs")


@dataclass(frozen=True, eq=False)
class Reconciliation:
    """How many figures were `compared`, and the `differences`: ours less theirs.

    An `amount` is a difference in reais. The largest come first, after those with no amount, as
    one side has no figure.
    """

    compared: int
    differences: pl.DataFrame

    @property
    def agrees(self) -> bool:
        """Whether every figure is within its tolerance."""
        return self.differences.is_empty()


def reconciled(
    external_prices: pl.DataFrame,
    external_values: pl.DataFrame,
    external_navs: pl.DataFrame,
    prices: pl.DataFrame,
    held: pl.DataFrame,
    holdings: pl.DataFrame,
    nav: pl.DataFrame,
    tolerances: tuple[Decimal, Decimal],
) -> Reconciliation:
    """Compare external prices, holdings and NAVs with ours.

    `held` has the `quantity` of each `date`, `instrument` and `basis`, ignoring signs.

    The tolerances are of a NAV or holding, and of a unit. What they did not give is not compared.
    """
    rows = pl.concat(
        conformed(part, _ROWS)
        for part in (
            _of_prices(external_prices, prices, held),
            _of_holdings(external_values, holdings),
            *_of_funds(external_navs, nav),
        )
    )
    of_nav, of_a_unit = (pl.lit(tolerance).cast(_FIGURE) for tolerance in tolerances)
    allowed = pl.when(pl.col("figure").is_in(["nav", "holding"])).then(of_nav).otherwise(of_a_unit)
    difference = pl.col("difference")
    differences = (
        rows.with_columns(difference=_ours - _theirs)
        .filter((difference.abs() > allowed).fill_null(_ours.is_null() != _theirs.is_null()))
        .select(
            "date",
            "figure",
            "name",
            "ours",
            "theirs",
            "difference",
            amount=(difference.cast(pl.Float64) * pl.col("reais_each"))
            .round(2)
            .cast(pl.Decimal(38, 2), strict=False),
            note=pl.when(_theirs.is_null()).then(pl.lit("they have none")).otherwise("note"),
        )
        .sort(
            -pl.col("amount").abs(), -difference.abs(), "date", "figure", "name", nulls_last=False
        )
    )
    return Reconciliation(rows.height, differences)


def _of_prices(external: pl.DataFrame, prices: pl.DataFrame, held: pl.DataFrame) -> pl.DataFrame:
    """Pair external prices with ours. A future's points come to reais at the value of a point."""
    key = ["date", "instrument", "basis"]
    point = pl.col("notional").cast(pl.Float64) / _ours.cast(pl.Float64)
    ours = prices.select(*key, "notional", "reason", ours="price", listed=True)
    return (
        external.with_columns(pl.col("basis").fill_null("closing"), theirs="price")
        .join(ours, on=key, how="left")
        .join(held, on=key, how="left")
        .with_columns(
            figure=pl.when(basis="opening")
            .then(pl.lit("opening price"))
            .otherwise(pl.lit("price")),
            name="instrument",
            reais_each=pl.col("quantity").cast(pl.Float64).fill_null(0)
            * point.fill_nan(None).fill_null(1),
            note=pl.when(pl.col("listed").is_null())
            .then(pl.lit("we do not price it on that date and basis"))
            .when(_ours.is_null())
            .then("we have no price: " + pl.col("reason"))
            .when(pl.col("quantity").is_null())
            .then(pl.lit("no fund holds it")),
        )
    )


def _of_holdings(external: pl.DataFrame, holdings: pl.DataFrame) -> pl.DataFrame:
    """Pair external holdings with ours. One that we carry at its filed value is left out."""
    key, value = ["date", "fund", "instrument"], pl.col("value")
    ours = holdings.group_by(key).agg(
        pl.sum("quantity"),
        pl.first("price"),
        ours=sum_if_known("value"),
        as_filed=pl.col("at_filed_value").is_not_null().all()
        & (value == pl.col("filed_value")).all(),
    )
    each = (_theirs.cast(pl.Float64) / pl.col("quantity").cast(pl.Float64)).round(6)
    return (
        external.group_by(key)
        .agg(theirs=value.sum())
        .join(ours, on=key, how="left")
        .filter(~(pl.col("as_filed") & (_ours == _theirs)).fill_null(False))
        .filter(pl.col("quantity").is_not_null() | (_theirs != 0))
        .with_columns(
            figure=pl.lit("holding"),
            name=pl.format("{} in {}", "instrument", "fund"),
            reais_each=1.0,
            note=pl.when(pl.col("quantity").is_null())
            .then(pl.lit("we have no such holding"))
            .when(_ours.is_null())
            .then(pl.lit("we have no price"))
            .otherwise(
                pl.format(
                    "a unit is {} for us, and {} for them", pl.col("price").cast(pl.Float64), each
                )
            ),
        )
    )


def _of_funds(external: pl.DataFrame, nav: pl.DataFrame) -> list[pl.DataFrame]:
    rows = external.join(nav, on=["date", "fund"], how="left", suffix="_ours").with_columns(
        name="fund"
    )
    reais_each = {"nav": pl.lit(1.0), "quota": pl.col("shares").cast(pl.Float64)}
    note = (
        pl.when(pl.col("status").is_null())
        .then(pl.lit("we have no such fund on that date"))
        .when(status="blocked")
        .then(pl.lit("our fund is blocked"))
        .when(_ours.is_null())
        .then(pl.lit("our fund has no shares"))
    )
    return [
        rows.drop_nulls(figure)
        .with_columns(
            figure=pl.lit(figure),
            ours=f"{figure}_ours",
            theirs=figure,
            reais_each=reais_each[figure],
        )
        .with_columns(note=note)
        for figure in reais_each
    ]
