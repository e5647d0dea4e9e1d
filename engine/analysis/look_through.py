"""What each fund holds in the end, through its masters, as sparse matrices."""

from typing import Any, TypeAlias

import polars as pl
from scipy import sparse

from lastro.analysis.close import Close
from lastro.exact.scaled import from_units
from lastro.kernels.runtime import Floats
from lastro.outputs.results import lots_of
from lastro.products.federal.catalogue import CASH

Matrix: TypeAlias = Any
"""Sparse or dense."""

without_negative_zeros = pl.col(pl.Float64).replace(0.0, 0.0)

_AT_MARKET, _TO_MATURITY, _UNPRICED, _MASTER = range(4)


class LookThrough:
    """Each matrix has a row for each of the `funds` that have a NAV, and a column for each `id`.

    `quantities` are those at market, with the accounts as cash. The other two are in reais: what is
    held `to_maturity`, and what is `unpriced` at the close, as a lot at its filed value is.
    """

    def __init__(self, close: Close) -> None:
        self.funds = funds = close.results.nav.drop_nulls("nav").sort("fund")
        lots = _lots(close, funds)

        def matrix(kind: int, width: int) -> Matrix:
            own = lots.filter(kind=kind)
            cells = own["row"].to_numpy(), own["column"].to_numpy()
            return sparse.csr_array((own["amount"].to_numpy(), cells), (funds.height, width))

        masters = matrix(_MASTER, funds.height)

        def through(kind: int) -> Matrix:
            total = level = matrix(kind, close.terms.height)
            while (level := masters @ level).nnz:
                total = total + level
            return total

        self.quantities, self.to_maturity, self.unpriced = map(
            through, (_AT_MARKET, _TO_MATURITY, _UNPRICED)
        )

    def unmodelled(self, opaque: pl.Series, close: Close) -> Floats:
        """Sum the reais that each fund has in `opaque` or unpriced instruments, shorts as longs."""
        price = (close.amounts["price"].abs() * opaque).fill_null(0).to_numpy()
        found: Floats = abs(self.quantities) @ price + abs(self.unpriced).sum(axis=1)
        return found


def _lots(close: Close, funds: pl.DataFrame) -> pl.DataFrame:
    """List each fund's lots as entries of the matrices.

    A feeder has the share of its master that its lot's value is of that NAV.
    """
    rows = funds.select("fund", "basis").with_row_index("row")
    masters = close.results.prices.filter(method="quota").join(
        funds.select(instrument="fund", master_nav=pl.col("nav").cast(pl.Float64)).with_row_index(
            "master"
        ),
        on="instrument",
    )
    value = pl.col("value").cast(pl.Float64)
    kind = (
        pl.when("at_filed_value")
        .then(_UNPRICED)
        .when(pl.col("htm_rate_pct").is_not_null())
        .then(_TO_MATURITY)
        .when(pl.col("master_nav") != 0)
        .then(_MASTER)
        .when(pl.lit(close.amounts["price"].is_null()).gather("id"))
        .then(_UNPRICED)
        .otherwise(_AT_MARKET)
    )
    held = (
        lots_of(close.results, funds)
        .join(rows, on="fund")
        .join(
            masters.select("instrument", "basis", "master", "master_nav"),
            on=["instrument", "basis"],
            how="left",
        )
    )
    held = held.with_columns(close.ids_of(held["instrument"])).with_columns(kind=kind)
    # A future that was traded on the date has a margin of its own.
    margin = pl.col("quantity").cast(pl.Float64) * pl.lit(close.amounts["unit_value"]).gather(
        "id"
    ).fill_null(0)
    traded = held.filter(close.term("is_margined"), kind=_AT_MARKET).select(
        "row", amount=value - margin
    )
    held = held.select(
        "row",
        "kind",
        column=pl.when(kind=_MASTER).then("master").otherwise("id"),
        amount=pl.when(kind=_AT_MARKET)
        .then(pl.col("quantity").cast(pl.Float64))
        .when(kind=_MASTER)
        .then(value / pl.col("master_nav"))
        .otherwise(value),
    )
    accounts = (pl.col("receivables").fill_null(0) - pl.col("payables").fill_null(0)).cast(
        pl.Float64
    )
    cash = pl.concat([funds.with_row_index("row").select("row", amount=accounts), traded]).select(
        "row", kind=_AT_MARKET, column=pl.lit(close.book.id_of(CASH), pl.Int64), amount="amount"
    )
    return pl.concat([held, cash]).sort("row", "column", "amount")


def labelled(
    ids: pl.Series, labels: pl.Series, amounts: pl.Series, height: int
) -> tuple[Matrix, pl.Series]:
    """Make a matrix with a column for each distinct label, null included. Give the labels too."""
    names = labels.unique().sort()
    column = labels.to_frame().join(
        names.to_frame().with_row_index("column"),
        on=labels.name,
        nulls_equal=True,
        maintain_order="left",
    )["column"]
    cells = ids.to_numpy(), column.to_numpy()
    return sparse.csr_array((amounts.to_numpy(), cells), (height, len(names))), names


def to_the_cent(amount: pl.Expr) -> pl.Expr:
    """Round a float to the cent."""
    return from_units((amount * 100).round().cast(pl.Int64, strict=False), 2)
