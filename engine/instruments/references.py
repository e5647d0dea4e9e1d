"""The terms of quoted assets and derivatives, and of all that they refer to.

They come from a row of `instruments`, or else from what the name itself says.
"""

from dataclasses import asdict, replace
from datetime import date
from functools import cache
from typing import NamedTuple

import polars as pl

from lastro.dates.calendar import Calendar
from lastro.products.b3_contracts import future_terms
from lastro.products.catalogue import ASSETS_AND_DERIVATIVES, LISTED_PAPER, Entry, Family, Lasts
from lastro.products.federal.catalogue import NAME_PATTERN
from lastro.products.legs import STRIKE, strike_grows
from lastro.products.names import CNPJ
from lastro.products.papers.events import is_cancelled
from lastro.products.tickers import (
    DOLLAR_OPTION,
    EQUITY_OPTION,
    UNITS_SINCE,
    is_cash_ticker,
    is_unit_ticker,
)
from lastro.schemas.inputs import Inputs
from lastro.schemas.vocabulary import CURRENCIES

_THOUSAND_DOLLARS = "DOL"
_BY_NAME = {
    "CURRENCY": Entry(Family.CURRENCY, calendar="NATIONAL"),
    LISTED_PAPER: Entry(Family.QUOTED, calendar="NATIONAL", lasts=Lasts.ONE_SESSION),
    "IDI": replace(ASSETS_AND_DERIVATIVES["INDEX"], calendar="NATIONAL", lasts=Lasts.ONE_SESSION),
}
_NAMED = {
    **dict.fromkeys((*CURRENCIES, _THOUSAND_DOLLARS), "CURRENCY"),
    "IBOV": "INDEX",
    "IDI": "IDI",
}
_REFERENCES = ("underlying", "pay_underlying", "quoted_in", "sector_index")
_name, _family = pl.col("instrument"), pl.col("family")
_NO_LINKS = pl.Schema({"instrument": pl.String(), "to": pl.String()}).to_frame()


class References(NamedTuple):
    """Some names, and all that they refer to."""

    terms: pl.DataFrame
    """Those of the quoted assets and derivatives.

    One that is `listed` has a row in `instruments`, a `circular` one leads back to
    itself, and a `foreign` one is quoted in its `currency`, which a currency itself is not."""
    others: pl.Series
    """The names of the rest, which are federal bonds, cash or unknown."""
    links: pl.DataFrame
    """Each `instrument`, and a name that it refers `to`."""


def follow_references(
    names: pl.Series, papers: pl.Series, tables: Inputs, sessions: Calendar, first: date
) -> References:
    """Follow the names' references to the end, and give the terms of all that are reached.

    The `papers` are known already, and are not among the names. `first` is the first date to value.
    """
    found: list[pl.DataFrame] = []
    links, others = [], []
    wanted = names.alias("instrument")
    if wanted.str.contains(NAME_PATTERN).all() and not _has_assets(tables):
        return References(pl.DataFrame(), wanted, _NO_LINKS)  # Federal bonds refer to nothing.
    asked = pl.concat([wanted, papers])
    while not found or len(wanted):
        found.append(_terms(wanted, tables, sessions, first))
        others.append(wanted.filter(~wanted.is_in(found[-1]["instrument"].implode())))
        links.append(_links(found[-1], tables))
        wanted = links[-1]["to"].unique().alias("instrument")
        wanted = wanted.filter(~wanted.is_in(asked.filter(asked.is_in(wanted.implode())).implode()))
        asked = pl.concat([asked, wanted])
    terms = pl.concat(found).with_columns(
        circular=_name.is_in(_circular(pl.concat(links)).implode())
    )
    return References(terms, pl.concat(others), pl.concat(links))


def _has_assets(tables: Inputs) -> bool:
    """Whether any table could make a name a quoted asset or a derivative."""
    is_listed = tables.instruments["product"].is_in(list(ASSETS_AND_DERIVATIVES)).any()
    return bool(is_listed or tables.listings.height or tables.option_series.height)


def _terms(names: pl.Series, tables: Inputs, sessions: Calendar, first: date) -> pl.DataFrame:
    rows = tables.instruments.filter(_name.is_in(names.implode()))
    unlisted = names.filter(~names.is_in(rows["instrument"].implode()))
    is_listed_paper = _name.is_in(tables.listings["instrument"].implode())
    futures = future_terms(unlisted, tables.contracts, sessions).filter(~is_listed_paper)
    if first >= UNITS_SINCE:
        futures = futures.filter(~is_unit_ticker(_name))
    unlisted = unlisted.filter(~unlisted.is_in(futures["instrument"].implode()))
    is_option = _name.is_in(tables.option_series["instrument"].implode())
    product = pl.coalesce(
        _name.replace_strict(_NAMED, default=None),
        pl.when(is_listed_paper).then(pl.lit(LISTED_PAPER)),
        pl.when(_name.str.contains(CNPJ)).then(pl.lit("FUND")),
        pl.when(is_option | _name.str.contains(EQUITY_OPTION)).then(pl.lit("OPTION")),
        pl.when(is_cash_ticker(_name)).then(pl.lit("SHARE")),
    )
    thousand, currency = _name == _THOUSAND_DOLLARS, pl.col("product") == "CURRENCY"
    named = (
        unlisted.to_frame()
        .with_columns(product=product)
        .drop_nulls()
        .with_columns(
            currency=pl.when(currency).then(_name.replace(_THOUSAND_DOLLARS, "USD")),
            scale=pl.when(thousand).then(1000.0),
        )
    )
    dollar_options = _dollar_options(unlisted, tables, sessions)
    parts = [
        rows.filter(pl.col("product").is_in(list(ASSETS_AND_DERIVATIVES))).with_columns(
            pl.col("face", "strike", "multiplier").cast(pl.Float64), listed=True
        ),
        futures.with_columns(product=pl.lit("FUTURE"), calendar=pl.lit("B3")),
        named.join(dollar_options, on="instrument", how="anti"),
        dollar_options,
    ]
    by_currency = pl.col("currency").replace_strict({"BRL": "B3", "USD": "US"}, default="NATIONAL")
    return (
        pl.concat(parts, how="diagonal")
        .join(_entries(), on="product", suffix="_usual")
        .with_columns(
            pl.col("listed").fill_null(False),
            pl.col("scale").fill_null(1),
            currency=pl.coalesce("currency", "currency_usual", pl.lit("BRL")),
            start=pl.coalesce("accrual_start", "issue_date"),
            last_day=pl.coalesce("last_day", _last_day()),
            has_events=_name.is_in(tables.events.filter(~is_cancelled)["instrument"].implode()),
        )
        .with_columns(
            calendar=pl.coalesce("calendar", "calendar_usual", by_currency),
            foreign=(pl.col("currency") != "BRL") & (_family != Family.CURRENCY),
        )
        .drop("^.*_usual$")
    )


def _last_day() -> pl.Expr:
    """Give the last day on which each has a price.

    An option or future is priced on its expiry. What is settled on its maturity is not.
    """
    expires = (
        _family.is_in([Family.FUTURE, Family.QUOTED, Family.OPTION]) & pl.col("index").is_null()
    )
    return (
        pl.when(_family == Family.FRA)
        .then("accrual_start")
        .when(expires)
        .then("maturity")
        .otherwise(pl.col("maturity") - pl.duration(days=1))
    )


def _dollar_options(names: pl.Series, tables: Inputs, sessions: Calendar) -> pl.DataFrame:
    """Give the terms of B3's dollar options. Each has the expiry and size of its month's future."""
    rows = names.filter(names.str.contains(DOLLAR_OPTION)).to_frame()
    rows = rows.with_columns(parts=_name.str.extract_groups(DOLLAR_OPTION)).unnest("parts")
    futures = future_terms(rows["future"].unique(), tables.contracts, sessions)
    return rows.join(futures, left_on="future", right_on="instrument").select(
        "instrument",
        "maturity",
        "multiplier",
        pl.col("strike").cast(pl.Float64),
        product=pl.lit("OPTION"),
        underlying=pl.lit(_THOUSAND_DOLLARS),
        option_type=pl.col("side").replace({"C": "call", "P": "put"}),
        exercise=pl.lit("european"),
    )


def _links(terms: pl.DataFrame, tables: Inputs) -> pl.DataFrame:
    """List each `instrument` with each name that it refers `to`."""
    sums = terms.filter(_family == Family.SUM)
    return (
        pl.concat(
            [
                *(terms.select("instrument", to=column) for column in _REFERENCES),
                terms.filter(strike_grows).select("instrument", to=_name + STRIKE),
                tables.components.join(sums, on="instrument", how="semi").select(
                    "instrument", to="component"
                ),
                tables.option_series.join(
                    terms.filter(~pl.col("listed")), on="instrument", how="semi"
                ).select("instrument", to="underlying"),
            ]
        )
        .drop_nulls()
        .unique()
    )


def _circular(links: pl.DataFrame) -> pl.Series:
    """Find the names whose references never end, by peeling off all those whose references do."""
    while (
        left := links.filter(pl.col("to").is_in(links["instrument"].implode()))
    ).height < links.height:
        links = left
    return links["instrument"]


@cache
def _entries() -> pl.DataFrame:
    kept = ("product", "family", "currency", "calendar", "lasts")
    rows = [
        {"product": name, **asdict(entry)}
        for name, entry in {**ASSETS_AND_DERIVATIVES, **_BY_NAME}.items()
    ]
    return pl.DataFrame(
        [[row[n] for n in kept] for row in rows], dict.fromkeys(kept, pl.String), orient="row"
    )
