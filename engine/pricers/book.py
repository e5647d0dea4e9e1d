"""The closing price of every instrument on every date, each from the pricer of its family."""

from functools import cached_property
from threading import Lock

import polars as pl

from lastro.dates.calendar import calendar_of
from lastro.exact.scaled import from_units
from lastro.frames import Numbering, both, conformed, schema
from lastro.policy import Policy
from lastro.pricers.desk import pricing as desk_pricing
from lastro.pricers.desk.context import Desk
from lastro.pricers.desk.results import desk_grid, openings
from lastro.pricers.fixed_income import FixedIncome
from lastro.pricers.marks import closing_marks
from lastro.products.desk.legs import LEG_NAME
from lastro.products.desk.terms import desk_terms
from lastro.schemas.codes import CODE
from lastro.schemas.columns import FIRST_DATE, dtypes
from lastro.schemas.inputs import TRADED_AT, Inputs
from lastro.schemas.outputs import METHOD, Prices
from lastro.schemas.vocabulary import BASIS, RATE_KIND, RULE

GRID = schema(
    {
        **dtypes(Prices),
        "reason": CODE,
        "method": METHOD,
        "rule": RULE,
        "rate_kind": RATE_KIND,
        "basis": BASIS,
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
        self._marks: pl.DataFrame | None = None
        self._lock = Lock()
        self.calendar = calendar_of(tables.holidays)
        self.desk_terms, names, self.links = desk_terms(
            names, tables, calendar_of(tables.holidays, "B3"), dates[0]
        )
        earliest = max(dates[0] - policy.look_back, FIRST_DATE)
        earlier = self.calendar.open_dates(earliest, dates[0])
        self.bonds = FixedIncome(names, dates, tables, self.calendar, policy, earlier=earlier)
        self.curves = self.bonds.curves
        """Those of the dates, and of the days that a pricer or control may look back to."""
        families = [
            self.bonds.terms.with_columns(of_desk=False),
            self.desk_terms.select(*_OF_THE_DESK, of_desk=True, is_paper=False),
        ]
        known = pl.col("product").is_not_null()
        self.instruments = pl.concat(families, how="diagonal").with_columns(
            known=known, is_leg=pl.col("instrument").str.contains(LEG_NAME) & known
        )

    def term(self, term: str | pl.Expr) -> pl.Expr:
        """A column of `instruments`, or an expression of them, for each row of the grid."""
        own = (
            self.instruments[term] if isinstance(term, str) else self.instruments.select(term)[:, 0]
        )
        return pl.lit(own).gather(pl.col("id"))

    @cached_property
    def id_of(self) -> Numbering:
        """From a name to its `id`."""
        return Numbering(self.instruments["instrument"])

    def row_of(self, name: pl.Expr, date: pl.Expr) -> pl.Expr:
        """The position in the grid of an instrument on one of the dates."""
        return self.id_of(name) * len(self.dates) + pl.lit(self.dates).search_sorted(date)

    def grid(self) -> pl.DataFrame:
        """The columns of `GRID`, and the `row` and `day`, for each instrument and date in order."""

        def of_the_desk() -> list[pl.DataFrame]:
            if self.desk_terms.is_empty():
                return []
            rows = desk_grid(self.desk, self.dates)
            first = self.bonds.terms.height
            return [rows.with_columns(pl.col("id") + first, price=from_units(pl.col("units"), 8))]

        size = self.instruments.height * len(self.dates)
        fixed_income, others = both(lambda: self._fixed_income, of_the_desk, size)
        grids, self._marks = [fixed_income, *others], None
        rows = pl.concat((conformed(grid, GRID) for grid in grids), rechunk=True).with_row_index(
            "row"
        )
        return rows.with_columns(
            instrument=self.term("instrument"),
            basis=pl.lit("closing", BASIS),
            day=pl.col("row") % len(self.dates),
        )

    def openings(self, lots: pl.DataFrame) -> pl.DataFrame:
        """The `margin` of one contract, for each future among lots traded on their date."""
        if lots.is_empty() or self.desk_terms.is_empty():
            none = pl.Schema({"margin": pl.Int64, "code": pl.String, "message": pl.String})
            return lots.clear().select("date", "instrument", *TRADED_AT).hstack(none.to_frame())
        return openings(self.desk, lots)

    @cached_property
    def desk(self) -> Desk:
        """The pricer of all that is not fixed income."""

        def elsewhere(rows: pl.DataFrame) -> pl.DataFrame:
            ours = self.bonds.id_of(pl.col("instrument")).is_not_null() & pl.col("date").is_in(
                self.dates.implode()
            )
            cell = rows.select(
                pl.when(ours).then(self.row_of(pl.col("instrument"), pl.col("date")))
            )
            return rows.hstack(
                [
                    self._fixed_income[name].gather(cell[:, 0])
                    for name in ("units", "reason", "message")
                ]
            )

        return Desk(
            self.desk_terms,
            self.tables,
            self.policy,
            lambda: self.curves,
            elsewhere,
            desk_pricing.price,
            desk_pricing.levels,
        )

    @property
    def _fixed_income(self) -> pl.DataFrame:
        with self._lock:  # The desk waits for it, on another thread.
            if self._marks is None:
                self._marks = closing_marks(self.bonds).with_columns(live=True, worth="units")
            return self._marks
