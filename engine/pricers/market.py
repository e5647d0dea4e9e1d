"""The curves of some dates, with the federal bonds' prices that they are bootstrapped from."""

import polars as pl

from lastro.dates.calendar import Calendar, to_days
from lastro.market.curves import Curves
from lastro.market.curves.rolling import with_last_sessions
from lastro.market.quotes import quotes_by_id
from lastro.policy import Policy
from lastro.pricers.federal.context import Context
from lastro.pricers.federal.grid import at_quotes
from lastro.pricers.federal.zero_curves import flows_to_fit
from lastro.products.federal.catalogue import CATALOGUE, NAME_PATTERN
from lastro.products.papers.entry import Marking
from lastro.schemas.columns import FIRST_DATE
from lastro.schemas.inputs import Inputs


def curves_on(dates: pl.Series, tables: Inputs, calendar: Calendar, policy: Policy) -> Curves:
    """Curves on those of the dates that are business days, and on the sessions before holidays."""
    dates = with_last_sessions(dates.filter(calendar.is_open[to_days(dates)]), tables.holidays)

    def bonds() -> pl.DataFrame:
        own_names = tables.instruments.filter(pl.col("product").is_in(list(CATALOGUE)))[
            "instrument"
        ]
        quotes = tables.quotes.filter(pl.col("date").is_in(dates.implode()))
        name = pl.col("instrument")
        names = quotes.select(name.unique()).filter(
            name.str.contains(NAME_PATTERN) | name.is_in(own_names.implode())
        )
        first, last = (dates[0], dates[-1]) if len(dates) else (FIRST_DATE, FIRST_DATE)
        context = Context(names["instrument"].sort(), first, last, tables, policy)
        chosen = quotes_by_id(context.terms, quotes, policy).sort("id", "date")
        return flows_to_fit(context, at_quotes(context, chosen))

    return Curves(dates, tables, calendar, policy, bonds)


def trade_dates(terms: pl.DataFrame, dates: pl.Series) -> pl.Series:
    """The first days of the papers that keep that day's spread, and are live on some date."""
    return terms.filter(
        pl.col("marking") == Marking.TRADED_SPREAD,
        pl.col("start").is_between(FIRST_DATE, dates.max()),
        pl.col("maturity") > dates.min(),
    )["start"].alias(dates.name)
