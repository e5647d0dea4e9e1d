"""Rules that span rows and tables, checked on a load together with what the store already holds."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date
from typing import TypeAlias

import polars as pl

from lastro.dates.holidays import national_holidays
from lastro.errors import InputError, Problem
from lastro.products.catalogue import ASSETS_AND_DERIVATIVES, Family
from lastro.products.legs import receive_legs
from lastro.products.papers.events import event_faults
from lastro.products.papers.terms import is_paper, paper_terms, rate_kind_by_size
from lastro.readers.raw import SHOWN
from lastro.schemas.columns import TERMS, dtypes
from lastro.schemas.inputs import INPUTS, Origin
from lastro.schemas.vocabulary import ANNIVERSARY_DAY, DAILY_RATES, Decision

Stored: TypeAlias = Callable[[str], pl.DataFrame]
"""The current rows of an input table."""

# No index has moved even 6% in a month since the real was introduced.
_STABLE_SINCE = date(1995, 1, 1)
_LARGEST_MONTHLY_RATIO = 1.25
_PLACE = ("file", "line")
_TENORS = {"sheets": ("calendar_days", "rate_pct"), "bands": ("max_days", "high_pct")}


def nothing_stored(table: str) -> pl.DataFrame:
    """An input table with no rows."""
    return pl.DataFrame(schema=dtypes(INPUTS[table].schema))


def require_consistency(
    loaded: Mapping[str, pl.DataFrame], origins: Sequence[Origin], stored: Stored
) -> None:
    """Refuse a load whose rows contradict each other, or the stored rows that they leave in force.

    A rule sees stored rows with no `file` and `line`, and points at a loaded one.
    """

    def after_load(table: str) -> pl.DataFrame:
        kept = stored(table).with_columns(pl.lit(None, pl.Int32).alias(name) for name in _PLACE)
        if table not in loaded:
            return kept
        kept = kept.join(loaded[table], on=INPUTS[table].key, how="anti", nulls_equal=True)
        return pl.concat([kept, loaded[table].select(kept.columns)])

    def faults() -> Iterator[pl.DataFrame]:
        if "fixings" in loaded:
            yield _index_jumps(after_load("fixings"))
        if "instruments" in loaded or "events" in loaded:
            yield _events(after_load("events"), after_load("instruments"), after_load("holidays"))
        if "quotes" in loaded and (loaded["quotes"]["price"] <= 0).any():
            yield _prices_not_above_zero(loaded["quotes"], after_load("instruments"))
        if "vertices" in loaded:
            yield _repeated_vertices(loaded["vertices"])
        if "volatilities" in loaded:
            yield _repeated_volatilities(loaded["volatilities"])
        for table, term in _TENORS.items():
            if table in loaded:
                yield _repeated_tenors(loaded[table], INPUTS[table].key[1], *term)
        if "decisions" in loaded:
            yield _rival_decisions(after_load("decisions"))
        if "holidays" in loaded:
            yield _holidays_that_accrued(loaded["holidays"], after_load("fixings"))

    for found in faults():
        rows = found.select(*_PLACE, "column", "cause").drop_nulls(_PLACE).sort(pl.all())
        shown = [
            Problem(origins[file].file, cause, line, column, origins[file].unit)
            for file, line, column, cause in rows.head(SHOWN).iter_rows()
        ]
        if shown:
            raise InputError(shown, rows.height - len(shown))


def _events(events: pl.DataFrame, instruments: pl.DataFrame, decreed: pl.DataFrame) -> pl.DataFrame:
    """Points at the event if it is being loaded, or else at its paper's row or another event."""
    touched = pl.concat(rows.select("instrument", *_PLACE) for rows in (instruments, events))
    touched = touched.drop_nulls().unique("instrument", keep="first")
    instruments = instruments.drop(_PLACE)
    swaps = receive_legs(instruments.filter(product="SWAP"), side="")
    terms = paper_terms(pl.concat([instruments, swaps]).filter(is_paper)).join(
        touched.rename({name: f"{name}_nearby" for name in _PLACE}), on="instrument"
    )
    holidays = pl.concat([national_holidays()["date"], decreed["date"]])
    return event_faults(events, terms, holidays).select(
        *(pl.coalesce(name, f"{name}_nearby") for name in _PLACE),
        column=pl.when(pl.col("file").is_not_null()).then("column").otherwise(pl.lit("instrument")),
        cause="cause",
    )


def _prices_not_above_zero(quotes: pl.DataFrame, instruments: pl.DataFrame) -> pl.DataFrame:
    net = [
        name
        for name, entry in ASSETS_AND_DERIVATIVES.items()
        if entry.family in (Family.SUM, Family.FRA)
    ]
    of_either_sign = instruments.filter(pl.col("product").is_in(net))
    return (
        quotes.filter(pl.col("price") <= 0)
        .join(of_either_sign, on="instrument", how="anti")
        .with_columns(
            column=pl.lit("price"),
            cause=pl.format(
                "must be above zero, as {} is no swap, forward or structure with loaded terms",
                "instrument",
            ),
        )
    )


def _repeated_vertices(vertices: pl.DataFrame) -> pl.DataFrame:
    vertex = pl.struct(*INPUTS["vertices"].key, *TERMS)
    return vertices.filter(~vertex.is_first_distinct()).with_columns(
        column=pl.coalesce(pl.when(pl.col(n).is_not_null()).then(pl.lit(n)) for n in TERMS),
        cause=pl.format("{} of {} already has a vertex at this term", "curve", "date"),
    )


def _repeated_volatilities(surface: pl.DataFrame) -> pl.DataFrame:
    point = pl.struct(*INPUTS["volatilities"].key, *TERMS, "delta_pct")
    return surface.filter(~point.is_first_distinct()).with_columns(
        column=pl.lit("delta_pct"),
        cause=pl.format("{} of {} already has this delta at this term", "underlying", "date"),
    )


def _repeated_tenors(rows: pl.DataFrame, owner: str, term: str, rate: str) -> pl.DataFrame:
    point = pl.struct("date", owner, "index", term, rate_kind_by_size(pl.col(rate)))
    return rows.filter(~point.is_first_distinct()).with_columns(
        column=pl.lit(term),
        cause=pl.format("{} of {} already has a rate for {} at this term", owner, "date", "index"),
    )


def _rival_decisions(decisions: pl.DataFrame) -> pl.DataFrame:
    marks = decisions.filter(pl.col("decision").is_in([Decision.PRICE, Decision.RATE]))
    return marks.filter(pl.len().over("date", "instrument", "issuer") > 1).with_columns(
        column=pl.lit("decision"),
        cause=pl.format(
            "{} is given both a price and a rate on {}: keep one, or date the other later",
            "instrument",
            "date",
        ),
    )


def _index_jumps(fixings: pl.DataFrame) -> pl.DataFrame:
    monthly = fixings.filter(
        pl.col("index").is_in(list(ANNIVERSARY_DAY)), pl.col("date") >= _STABLE_SINCE
    )
    before = monthly.with_columns(pl.col("date").dt.offset_by("1mo"))
    ratio = pl.col("value") / pl.col("value_before")
    return (
        monthly.join(before, on=["index", "date"], suffix="_before")
        .filter(~ratio.is_between(1 / _LARGEST_MONTHLY_RATIO, _LARGEST_MONTHLY_RATIO))
        .select(
            *(pl.coalesce(name, f"{name}_before") for name in _PLACE),
            column=pl.lit("value"),
            cause=pl.format(
                "{} would go from {} to {} in the month of {}: load index numbers on one base, "
                "and not monthly changes",
                "index",
                "value_before",
                "value",
                "date",
            ),
        )
    )


def _holidays_that_accrued(holidays: pl.DataFrame, fixings: pl.DataFrame) -> pl.DataFrame:
    accrued = fixings.filter(pl.col("index").is_in(DAILY_RATES)).group_by("date").min()
    return holidays.join(accrued.select("date", "index"), on="date").with_columns(
        column=pl.lit("date"),
        cause=pl.format("{} was a business day: it has a {} fixing", "date", "index"),
    )
