"""One valuation against another, and against someone else's figures."""

import os
from datetime import date
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import TypeAlias

import polars as pl

from lastro.api.arguments import DateLike, as_range
from lastro.api.runs import Plan
from lastro.controls.comparison import Comparison, Results, compared, together
from lastro.controls.reconciliation import Reconciliation, reconciled
from lastro.errors import LastroError
from lastro.pipeline import Valuation
from lastro.policy import Policy, PolicyLike, load_policy
from lastro.policy.writing import as_json
from lastro.readers.columnar import Frame
from lastro.readers.theirs import read_theirs
from lastro.store import queries

Theirs: TypeAlias = str | os.PathLike[str] | Frame
Tolerance: TypeAlias = float | str | Decimal


def compare(a: Valuation, b: Valuation) -> Comparison:
    """What differs between two valuations: in `settings`, `funds`, `holdings` and `prices`."""
    return compared(_results(a), _results(b))


def reconcile(
    ours: Valuation, *theirs: Theirs, tolerance: Tolerance = 0, price_tolerance: Tolerance = 0
) -> Reconciliation:
    """Compare with files or frames of prices (date, instrument, price) or NAVs (date, fund, nav,
    quota), on the dates that both have. `tolerance` is of a NAV, and the other of a price or quota.
    """
    tolerances, results = _tolerances(tolerance, price_tolerance), _results(ours)
    dates = pl.concat([results.prices["date"], results.nav["date"]]).unique().sort()
    held = (
        results.holdings.filter(pl.col("htm_rate_pct").is_null())
        .join(results.nav, on=["date", "fund"])
        .group_by("date", "instrument", "basis")
        .agg(pl.col("quantity").abs().sum())
    )
    return reconciled(*_on_our_dates(theirs, dates), results.prices, held, results.nav, tolerances)


def compare_stored(
    folder: Path,
    sides: tuple[int | PolicyLike, int | PolicyLike],
    first: DateLike | None,
    last: DateLike | None,
) -> Comparison:
    """Each side is the number of a run, or a policy by which to value the current inputs."""
    a, b = (side if isinstance(side, int) else load_policy(side) for side in sides)
    runs = {side: queries.run_record(folder, side) for side in (a, b) if isinstance(side, int)}
    start, end = as_range(first, last)
    if runs:
        each = [set(dates) for dates, _ in runs.values()]
        common = [day for day in set.intersection(*each) if (start or day) <= day <= (end or day)]
        if not common:
            which = " and ".join(map(str, runs))
            raise LastroError(f"no date that was asked for has results in run {which}")
        start, end = min(common), max(common)
    elif start is None and end is None and (start := queries.last_valued(folder)) is None:
        raise LastroError("nothing has been valued yet: give the date to compare on")
    plan = Plan(folder, start or end or date.min, end or start or date.min, None)

    def results(side: int | Policy, chunk: pl.Series) -> Results:
        if not isinstance(side, int):
            return _results(plan.value(chunk, side))
        prices, holdings, nav = (
            _read(folder, table, chunk, side).filter(pl.col("date").is_in(chunk.implode()))
            for table in ("prices", "holdings", "nav")
        )
        return Results(prices, holdings, nav, str(runs[side][1]))

    return together([compared(results(a, chunk), results(b, chunk)) for chunk in plan.chunks])


def reconcile_stored(
    folder: Path,
    theirs: tuple[Theirs, ...],
    run: int | None,
    first: DateLike | None,
    last: DateLike | None,
    *tolerances: Tolerance,
) -> Reconciliation:
    """With no `run`, against the newest of each date."""
    allowed, (start, end) = _tolerances(*tolerances), as_range(first, last)
    dates = queries.run_record(folder, run)[0]
    dates = dates.filter((dates >= (start or dates)) & (dates <= (end or dates)))
    their_prices, their_navs = _on_our_dates(theirs, dates, asked=bool(start or end or run))
    span = pl.concat([their_prices["date"], their_navs["date"]]).sort()
    prices, nav = (_read(folder, table, span, run) for table in ("prices", "nav"))
    held = queries.quantities_held(folder, span[0], span[-1 if their_prices.height else 0], run)
    return reconciled(their_prices, their_navs, prices, held, nav, allowed)


def _results(valuation: Valuation) -> Results:
    if not isinstance(valuation, Valuation):
        raise LastroError(
            f"a valuation comes from lastro.value_book, and is not a {type(valuation).__name__}"
        )
    return Results(valuation.prices, valuation.holdings, valuation.nav, as_json(valuation.policy))


def _read(folder: Path, table: str, dates: pl.Series, run: int | None) -> pl.DataFrame:
    return pl.concat(queries.read_table(folder, table, dates[0], dates[-1], {}, None, run))


def _on_our_dates(
    theirs: tuple[Theirs, ...], dates: pl.Series, *, asked: bool = True
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Unless our dates were `asked` for, each of theirs must be one, lest it go unchecked."""
    prices, navs = read_theirs(theirs)
    navs = navs.filter(pl.col("nav").is_not_null() | pl.col("quota").is_not_null())
    given = pl.concat([prices["date"], navs["date"]]).unique().sort()
    if given.is_empty():
        raise LastroError("there is nothing to reconcile: they give no price, NAV or quota")
    unvalued = given.filter(~given.is_in(dates.implode()))
    if len(unvalued) == len(given) or (len(unvalued) and not asked):
        raise LastroError(
            f"they have figures for {unvalued[0]}, and we have no results for it: value it, or "
            "choose dates that both have"
        )
    ours = pl.col("date").is_in(dates.implode())
    return prices.filter(ours), navs.filter(ours)


def _tolerances(*given: Tolerance) -> tuple[Decimal, Decimal]:
    def exact(tolerance: Tolerance) -> Decimal:
        try:
            if 0 <= (number := Decimal(str(tolerance))) < 10**15:
                return number.quantize(Decimal("1e-12"))
        except InvalidOperation:
            pass
        raise LastroError(
            f"a tolerance must be a number, zero or more, such as 0.01, and not {tolerance!r}"
        )

    of_nav, of_a_unit = map(exact, given)
    return of_nav, of_a_unit
