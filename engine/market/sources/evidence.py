"""What a rule may look at, and the shape of what it offers."""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from lastro.dates.calendar import Calendar, to_days
from lastro.frames import schema
from lastro.market.curves import Curves
from lastro.market.quotes import FIGURES
from lastro.policy import Policy
from lastro.schemas.codes import CODE
from lastro.schemas.inputs import Inputs
from lastro.schemas.vocabulary import RateKind, points_of

KEY = ["id", "date"]
OFFER = schema(
    {
        "id": pl.UInt32,
        "date": pl.Date,
        "rate_pct": pl.Float64,
        "price": pl.Decimal(18, 8),
        "rate_kind": pl.String,
        "index_pct": pl.Float64,
        "source": pl.String,
        "quote_date": pl.Date,
        "outlier_pct": pl.Float64,
        "by_rating": pl.Boolean,
        "fault": CODE,
        "why": pl.String,
    }
)
"""A quote that a rule makes up; or to discount `by_rating`; or a `fault` in what it found.

`outlier_pct` is one of the rates that it averaged, and is far from another.
"""


@dataclass(frozen=True, eq=False)
class Evidence:
    """A rule takes rows of `id` and `date`, and offers for those that it can."""

    terms: pl.DataFrame
    quoted: pl.DataFrame
    """The chosen quote of each `id` and `date` that has one, earlier dates included."""
    tables: Inputs
    policy: Policy
    calendar: Calendar
    curves: Curves
    price: Callable[[pl.DataFrame], pl.DataFrame]
    """Prices offers on any dates, in order, with a `message` where there is a `reason`."""

    def term(self, name: str) -> pl.Expr:
        """A column of `terms`, for each row's instrument."""
        return pl.lit(self.terms[name]).gather(pl.col("id"))

    def with_terms(self, rows: pl.DataFrame, *names: str) -> pl.DataFrame:
        """Add some columns of `terms`."""
        return rows.hstack([self.terms[name].gather(rows["id"]) for name in names])

    def business_days(self, rows: pl.DataFrame, start: str, end: str) -> pl.Series:
        """Between two date columns, as known on each row's date."""
        days = (to_days(rows[name]) for name in (start, end, "date"))
        return pl.Series(self.calendar.business_days(*days))

    def outlier(self, rates: pl.Expr, kind: pl.Expr) -> pl.Expr:
        """Of a list of rates: the furthest from their median, if they are too far apart."""
        limit = self.policy.controls.largest_peer_gap_pct
        low, middle, high = rates.list.min(), rates.list.median(), rates.list.max()
        furthest = pl.when(high - middle >= middle - low).then(high).otherwise(low)
        return pl.when(((high - low) / points_of(kind) > limit) & (limit > 0)).then(furthest)

    def as_rates(self, rows: pl.DataFrame) -> pl.DataFrame:
        """The same quotes, each with a `rate_pct`, or else a `fault`.

        A price alone is given the rate that it implied on its own date.
        """
        rows = _with_columns_of_an_offer(rows)
        has_rate = pl.col("rate_pct").is_not_null()
        rated = rows.filter(has_rate)
        rated = rated.with_columns(price=pl.lit(None, OFFER["price"]))
        return pl.concat([rated, self._implied(rows.filter(~has_rate))])

    def as_spreads(self, rows: pl.DataFrame) -> pl.DataFrame:
        """From `as_rates`: a paper's yield becomes the spread that gave its price on its date."""
        kind = pl.coalesce("rate_kind", self.term("own_kind"))
        is_yield = (kind == RateKind.YIELD) & pl.col("fault").is_null() & self.term("is_paper")
        yields = rows.filter(is_yield)
        if yields.is_empty():
            return rows
        # A spread is the same whatever the index has done, so none of its fixings is asked for.
        yields = yields.with_columns(index_factor=1.0)
        found = self.price(yields)
        as_quoted = pl.lit(found["clean_price"].cast(pl.Float64) / found["vna"].cast(pl.Float64))
        abroad = (as_quoted * 100).cast(OFFER["price"], strict=False)
        at_price = yields.with_columns(
            price=pl.when(self.term("foreign")).then(abroad).otherwise(found["price"]),
            rate_pct=pl.lit(None, pl.Float64),
            rate_kind=pl.lit(RateKind.SPREAD.value),
            fault=found["reason"],
            why=found["message"],
        )
        return pl.concat([rows.filter(~is_yield), self._implied(at_price).drop("index_factor")])

    def _implied(self, rows: pl.DataFrame) -> pl.DataFrame:
        if rows.is_empty():
            return rows
        found = self.price(rows)
        lacks = pl.lit(found["rate_pct"].is_null())
        return rows.with_columns(
            found["rate_pct"],
            price=pl.lit(None, OFFER["price"]),
            fault=pl.coalesce("fault", pl.when(lacks).then(found["reason"])),
            why=pl.coalesce("why", pl.when(lacks).then(found["message"])),
        )

    def own_quotes(self, rows: pl.DataFrame, alike: list[str]) -> pl.DataFrame:
        """The date's rates, in their own terms, of all that are `alike` one of the rows."""
        peers = self.quoted.filter(
            pl.col("date") >= rows["date"].min(),
            pl.col("rivals").is_null(),
            pl.col("index_pct").is_null(),
        )
        peers = peers.select(*KEY, *FIGURES, *(self.term(name).alias(name) for name in alike))
        peers = peers.join(rows, on=["date", *alike], how="semi")
        live = (pl.col("date") < self.term("maturity")) & pl.col("fault").is_null()
        own = pl.col("rate_kind").fill_null(self.term("own_kind")) == self.term("own_kind")
        return self.as_rates(peers).filter(live, own)


def _with_columns_of_an_offer(rows: pl.DataFrame) -> pl.DataFrame:
    absent = (name for name in OFFER if name not in rows.columns)
    return rows.with_columns(pl.lit(None, OFFER[name]).alias(name) for name in absent)
