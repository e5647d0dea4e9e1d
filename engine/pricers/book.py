"""The price of every instrument on every date, each from the pricer of its family."""

from functools import cached_property

import polars as pl

from lastro.dates.calendar import Calendar
from lastro.exact.scaled import from_units
from lastro.market.failures import sentence
from lastro.market.quotes import choose_quotes, quoted_grid
from lastro.policy import Policy
from lastro.pricers.desk import pricing as desk_pricing
from lastro.pricers.desk.context import Desk
from lastro.pricers.desk.results import desk_grid, openings
from lastro.pricers.federal.context import Context
from lastro.pricers.federal.grid import at_their_quotes, federal_grid
from lastro.pricers.federal.messages import with_message
from lastro.pricers.market import curves_on, trade_dates
from lastro.pricers.papers.context import Papers
from lastro.pricers.papers.pricing import price_papers
from lastro.products.desk.legs import LEG_NAME
from lastro.products.desk.terms import desk_terms
from lastro.products.papers.terms import is_paper, paper_terms
from lastro.schemas.codes import Code
from lastro.schemas.columns import FIRST_DATE
from lastro.schemas.inputs import TRADED_AT, Inputs

_priced = pl.col("units").is_not_null()
_accrued = pl.col("par") - pl.col("vna")

PRICE_COLUMNS = {
    "price": from_units(pl.col("units"), 8),
    "accrued_interest": _accrued,
    "clean_price": from_units(pl.col("units"), 8) - _accrued,
    "method": pl.when(_priced).then("method"),
}
"""What every family's result is finished with."""


class Book:
    """Some instruments, and those that they refer to, on business days given in order.

    `instruments` lists them by family and then by name, each with its `end` if it is a bond or
    paper, and whether it is `known` and `is_leg`. Its rows are the `id`s.
    """

    def __init__(self, names: pl.Series, dates: pl.Series, tables: Inputs, policy: Policy) -> None:
        self._dates, self._tables, self._policy = dates, tables, policy
        self._quotes = tables.quotes.filter(pl.col("date").is_between(dates[0], dates[-1]))
        self._calendar = calendar = Calendar(tables.holidays)
        self._desk_terms, names, self._referred = desk_terms(
            names, tables, Calendar(tables.holidays, "B3"), dates[0]
        )
        listed = tables.instruments.filter(is_paper, pl.col("instrument").is_in(names.implode()))
        terms = paper_terms(listed.sort("instrument"))
        self.curves = curves_on(
            pl.concat([dates, trade_dates(terms, dates)]), tables, calendar, policy
        )

        others = names.filter(~names.is_in(terms["instrument"].implode())).sort()
        self._federal = Context(others, dates[0], dates[-1], tables, policy)
        known = pl.col("product").is_not_null()
        families = [self._federal.terms.select("instrument", end="maturity", known=known)]
        self._papers = None
        if terms.height:
            self._papers = Papers(terms, dates, tables, calendar, self.curves, policy)
            families.append(self._papers.terms.select("instrument", "end", known=known))
        families.append(self._desk_terms.select("instrument", known=known))
        self.instruments = pl.concat(families, how="diagonal").with_columns(
            is_leg=pl.col("instrument").str.contains(LEG_NAME) & pl.col("known")
        )

    def term(self, name: str) -> pl.Expr:
        """A column of `instruments`, for each row of the grid."""
        return pl.lit(self.instruments[name]).gather(pl.col("id"))

    def grid(self) -> pl.DataFrame:
        """One row for each instrument and date, in that order.

        Beside the columns of `prices` are `units` and `worth` (the price and the unit value, in
        1e-8), `quoted`, `live`, `rivals`, and `checked`: whether the model's price should equal a
        published one. A price may have a `reason` too, as when our formula could not check it.
        """
        grids = [self._fixed_income]
        if self._desk_terms.height:
            first = self.instruments.height - self._desk_terms.height
            of_desk = desk_grid(self._desk, self._dates)
            price = PRICE_COLUMNS["price"]
            grids.append(
                of_desk.with_columns(
                    pl.col("id") + first, price=price, is_paper=False, of_desk=True
                )
            )
        return pl.concat(grids, how="diagonal").with_columns(
            instrument=self.term("instrument"),
            basis=pl.lit("closing"),
            unit_value=from_units(pl.col("worth"), 8),
        )

    def openings(self, lots: pl.DataFrame) -> pl.DataFrame:
        """The `margin` of one contract, for each future among lots traded on their date."""
        if lots.is_empty() or self._desk_terms.is_empty():
            none = pl.Schema({"margin": pl.Int64, "code": pl.String, "message": pl.String})
            return lots.clear().select("date", "instrument", *TRADED_AT).hstack(none.to_frame())
        return openings(self._desk, lots)

    def with_message(self, rows: pl.DataFrame, own: dict[Code, pl.Expr]) -> pl.DataFrame:
        """Add the `message` of rows of the grid that have a `reason`. `own` replaces sentences."""
        is_federal = pl.col("id") < self._federal.terms.height
        federal = with_message(rows.filter(is_federal), self._federal, {})
        both = pl.concat([federal, rows.filter(~is_federal)], how="diagonal")
        replaced = (pl.when(pl.col("reason") == code.literal).then(own[code]) for code in own)
        return both.with_columns(message=pl.coalesce(*replaced, sentence, "message"))

    @cached_property
    def _fixed_income(self) -> pl.DataFrame:
        rows = at_their_quotes(self._federal, self._dates, self._quotes, self._policy)
        grids = [
            federal_grid(self._federal, rows, self.curves, self._policy).with_columns(
                index_pct=pl.lit(None, pl.Float64), lacking=pl.col("date")
            )
        ]
        if self._papers:
            grids.append(self._paper_grid(self._papers))
        return pl.concat(grids, how="diagonal").with_columns(
            is_paper=pl.col("id") >= self._federal.terms.height,
            of_desk=False,
            live=True,
            worth="units",
            quote_date=pl.when(pl.col("source").is_not_null()).then("date"),
            **PRICE_COLUMNS,
        )

    @cached_property
    def _desk(self) -> Desk:
        tables, policy = self._tables, self._policy
        first = max(self._dates[0] - policy.look_back, FIRST_DATE)
        dates = self._calendar.open_dates(first, self._dates[-1])
        ids = self.instruments["instrument"].is_in(self._referred.implode()).arg_true()
        referred = self.with_message(
            self._fixed_income.filter(pl.col("id").is_in(ids.implode())), {}
        )
        return Desk(
            self._desk_terms,
            tables,
            policy,
            lambda: curves_on(dates, tables, self._calendar, policy),
            referred.select(
                "date", "units", "reason", "message", instrument=self.term("instrument")
            ),
            desk_pricing.price,
            desk_pricing.levels,
        )

    def _paper_grid(self, papers: Papers) -> pl.DataFrame:
        ids = papers.terms.select("instrument").with_row_index("id")
        ours = self._quotes.join(ids, on="instrument", how="semi")
        rows = quoted_grid(ids, self._dates, choose_quotes(ours, self._policy.quotes.sources))
        return price_papers(rows, papers).with_columns(
            *rows.select("date", "rivals", "quoted"),
            id=rows["id"] + self._federal.terms.height,
            source=pl.when(_priced).then(rows["source"]),
        )
