"""The closing price of every instrument on every date, each from the pricer of its family."""

from functools import cached_property

import polars as pl

from lastro.dates.calendar import Calendar
from lastro.exact.scaled import from_units
from lastro.frames import conformed, schema
from lastro.market.curves import Curves
from lastro.policy import Policy
from lastro.pricers.desk import pricing as desk_pricing
from lastro.pricers.desk.context import KEY, Desk
from lastro.pricers.desk.results import desk_grid, openings
from lastro.pricers.fixed_income import FixedIncome
from lastro.pricers.market import curves_on
from lastro.pricers.marks import closing_marks
from lastro.products.desk.legs import LEG_NAME
from lastro.products.desk.terms import desk_terms
from lastro.schemas.codes import CODE
from lastro.schemas.columns import FIRST_DATE, dtypes
from lastro.schemas.inputs import TRADED_AT, Inputs
from lastro.schemas.outputs import Prices

GRID = schema(
    {
        **dtypes(Prices),
        "reason": CODE,
        "id": pl.UInt32,
        # The price, the same before any provision, and the unit value, in 1e-8.
        **dict.fromkeys(("units", "gross", "worth"), pl.Int64),
        # One that the model's should equal.
        "published_price": pl.Decimal(18, 8),
        "outlier_pct": pl.Float64,
        **dict.fromkeys(("message", "minutes", "rivals"), pl.String),
        **dict.fromkeys(("quoted", "live", "over_holiday"), pl.Boolean),
    }
)
"""A price may have a `reason` too, as when our formula could not check it."""
_OF_THE_DESK = ("instrument", "product", "family", "contract", "currency", "maturity", "overnight")


class Book:
    """Some instruments, and those that they refer to, on consecutive business days.

    `instruments` has the terms of the `bonds` and papers, and then of those `of_desk`. Its rows are
    the `id`s. `links` has each `instrument`, and a name that it refers `to`.
    """

    def __init__(self, names: pl.Series, dates: pl.Series, tables: Inputs, policy: Policy) -> None:
        self.dates, self.tables, self.policy = dates, tables, policy
        self.calendar = Calendar(tables.holidays)
        self.desk_terms, names, self.links = desk_terms(
            names, tables, Calendar(tables.holidays, "B3"), dates[0]
        )
        self.bonds = FixedIncome(names, dates, tables, self.calendar, policy)
        families = [
            self.bonds.terms.with_columns(of_desk=False),
            self.desk_terms.select(*_OF_THE_DESK, of_desk=True, is_paper=False),
        ]
        known = pl.col("product").is_not_null()
        self.instruments = pl.concat(families, how="diagonal").with_columns(
            known=known, is_leg=pl.col("instrument").str.contains(LEG_NAME) & known
        )

    def term(self, name: str) -> pl.Expr:
        """A column of `instruments`, for each row of the grid."""
        return pl.lit(self.instruments[name]).gather(pl.col("id"))

    def id_of(self, name: pl.Expr) -> pl.Expr:
        """Null for a name that is not in the book."""
        return name.cast(self._names, strict=False).to_physical().cast(pl.UInt32)

    def row_of(self, name: pl.Expr, date: pl.Expr) -> pl.Expr:
        """The position in the grid of an instrument on one of the dates."""
        return self.id_of(name) * len(self.dates) + pl.lit(self.dates).search_sorted(date)

    def grid(self) -> pl.DataFrame:
        """The columns of `GRID`, and the `row` and `day`, for each instrument and date in order."""
        grids = [self._fixed_income]
        if self.desk_terms.height:
            grids.append(
                desk_grid(self.desk, self.dates).with_columns(
                    pl.col("id") + self.bonds.terms.height, price=from_units(pl.col("units"), 8)
                )
            )
        rows = pl.concat(conformed(grid, GRID) for grid in grids).with_row_index("row")
        return rows.with_columns(
            instrument=self.term("instrument"),
            basis=pl.lit("closing"),
            day=pl.col("row") % len(self.dates),
        )

    def openings(self, lots: pl.DataFrame) -> pl.DataFrame:
        """The `margin` of one contract, for each future among lots traded on their date."""
        if lots.is_empty() or self.desk_terms.is_empty():
            none = pl.Schema({"margin": pl.Int64, "code": pl.String, "message": pl.String})
            return lots.clear().select("date", "instrument", *TRADED_AT).hstack(none.to_frame())
        return openings(self.desk, lots)

    @cached_property
    def history(self) -> Curves:
        """The curves of the dates, and of the days that a pricer or control may look back to."""
        first = max(self.dates[0] - self.policy.look_back, FIRST_DATE)
        dates = self.calendar.open_dates(first, self.dates[-1])
        return curves_on(dates, self.tables, self.calendar, self.policy)

    @cached_property
    def desk(self) -> Desk:
        """The pricer of all that is not fixed income."""
        ids = self.instruments["instrument"].is_in(self.links["to"].implode()).arg_true()
        referred = self._fixed_income.filter(pl.col("id").is_in(ids.implode())).select(
            "date", "units", "reason", "message", instrument=self.term("instrument")
        )
        return Desk(
            self.desk_terms,
            self.tables,
            self.policy,
            lambda: self.history,
            lambda rows: rows.join(referred, on=KEY, how="left"),
            desk_pricing.price,
            desk_pricing.levels,
        )

    @cached_property
    def _names(self) -> pl.Enum:
        return pl.Enum(self.instruments["instrument"])

    @cached_property
    def _fixed_income(self) -> pl.DataFrame:
        return closing_marks(self.bonds).with_columns(live=True, worth="units")
