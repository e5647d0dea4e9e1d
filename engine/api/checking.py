"""One valuation against another, and against someone else's figures."""

import os
from datetime import date
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import TypeAlias

import polars as pl

from lastro.api.arguments import DateLike, as_range, dates_to_value, nothing_to_value
from lastro.api.frames import reading_options
from lastro.api.plans import Plan
from lastro.controls.comparison import Comparison, Results, compared, together
from lastro.controls.reconciliation import Reconciliation, reconciled
from lastro.errors import LastroError
from lastro.frames import conformed
from lastro.outputs.results import Valuation, as_valuation
from lastro.policy import Policy, PolicyLike, load_policy
from lastro.policy.writing import as_json
from lastro.products.names import resolved
from lastro.readers.columnar import Frame
from lastro.readers.external import AS_EXTERNAL, Figures, read_external
from lastro.readers.options import DateOrder, DecimalMark
from lastro.schemas.arguments import ExternalNavs, ExternalPrices, ExternalValues
from lastro.schemas.columns import dtypes
from lastro.store import queries

External: TypeAlias = str | os.PathLike[str] | Frame
Tolerance: TypeAlias = float | str | Decimal


def compare(a: Valuation, b: Valuation) -> Comparison:
    """List what differs between two valuations: in `settings`, `funds`, `holdings` and `prices`."""
    return compared(_results(a), _results(b))


def reconcile(
    ours: Valuation,
    *theirs: External,
    tolerance: Tolerance = 0,
    price_tolerance: Tolerance = 0,
    decimal: DecimalMark | None = None,
    date_order: DateOrder | None = None,
) -> Reconciliation:
    """Compare with files or frames of prices, holdings or NAVs, on the dates that both have; with
    none, with what the funds filed. `tolerance` is of a NAV or holding, and the other of a unit.
    """
    tolerances, results = _tolerances(tolerance, price_tolerance), _results(ours)
    dates = pl.concat([results.prices["date"], results.nav["date"]]).unique().sort()
    held = (
        results.holdings.filter(pl.col("htm_rate_pct").is_null())
        .join(results.nav, on=["date", "fund"])
        .group_by("date", "instrument", "basis")
        .agg(pl.col("quantity").abs().sum())
    )
    external = (
        read_external(theirs, reading_options(decimal, date_order))
        if theirs
        else _filed(ours.inputs.positions, ours.inputs.filed_navs)
    )
    external = _on_our_dates(external, dates, ours.inputs.aliases)
    return reconciled(*external, results.prices, held, results.holdings, results.nav, tolerances)


def compare_stored(
    folder: Path,
    sides: tuple[int | PolicyLike, int | PolicyLike],
    first: DateLike | None,
    last: DateLike | None,
) -> Comparison:
    """Compare two sides. Each is the number of a run, or a policy for the current inputs."""
    a, b = (side if isinstance(side, int) else load_policy(side) for side in sides)
    runs = {side: queries.run_record(folder, side) for side in (a, b) if isinstance(side, int)}
    start, end = as_range(first, last)
    if runs:
        each = [set(record.dates) for record in runs.values()]
        common = [day for day in set.intersection(*each) if (start or day) <= day <= (end or day)]
        if not common:
            which = " and ".join(map(str, runs))
            raise LastroError(f"no date that was asked for has results in run {which}")
        dates = pl.Series("date", sorted(common))
    elif (day := start or end or queries.last_valued(folder)) is None:
        raise LastroError("nothing has been valued yet: give the date to compare on")
    else:
        decreed = pl.concat(queries.read_table(folder, "holidays", None, None, {}, None))
        dates = dates_to_value(day, end or day, decreed)
    if (plan := Plan(folder, dates)).is_empty:
        raise nothing_to_value(dates)

    readers = {at: plan.reader(side) for at, side in enumerate((a, b)) if isinstance(side, Policy)}

    def results(at: int, side: int | Policy, days: pl.Series) -> Results:
        if not isinstance(side, int):
            block = readers[at].read(days, with_positions=True)
            return _results(as_valuation([block.value()], side, block.tables))
        prices, holdings, nav = (
            queries.results_on(folder, name, days, side) for name in ("prices", "holdings", "nav")
        )
        return Results(prices, holdings, nav, runs[side].settings)

    return together([compared(results(0, a, days), results(1, b, days)) for days in plan.blocks])


def reconcile_stored(
    folder: Path,
    external: Figures | None,
    run: int | None,
    first: DateLike | None,
    last: DateLike | None,
    *tolerances: Tolerance,
) -> Reconciliation:
    """Compare external figures with a `run`, or with none with the newest of each date."""
    allowed, (start, end) = _tolerances(*tolerances), as_range(first, last)
    dates = queries.valued_dates(folder) if run is None else queries.run_record(folder, run).dates
    dates = dates.filter((dates >= (start or dates)) & (dates <= (end or dates)))
    if dates.is_empty():
        raise LastroError("no date that was asked for has results: value it first")
    asked = bool(start or end or run or not external)
    aliases = queries.read_table(folder, "aliases", None, None, {}, None, run)
    external = external or _filed(
        *(queries.results_on(folder, name, dates, run) for name in ("positions", "filed_navs"))
    )
    external = _on_our_dates(external, dates, pl.concat(aliases), asked=asked)

    def ours(table: str, external: pl.DataFrame) -> pl.DataFrame:
        span = external["date"].unique().sort() if external.height else pl.Series([date.min])
        return queries.results_on(folder, table, span, run)

    priced = external.prices["date"].sort() if external.prices.height else pl.Series([date.min])
    held = queries.quantities_held(folder, priced[0], priced[-1], run)
    prices = ours("prices", external.prices)
    holdings = ours("holdings", external.values)
    nav = ours("nav", external.navs)
    return reconciled(*external, prices, held, holdings, nav, allowed)


def _results(valuation: Valuation) -> Results:
    if not isinstance(valuation, Valuation):
        raise LastroError(
            f"a valuation comes from lastro.value_book, and is not a {type(valuation).__name__}"
        )
    return Results(valuation.prices, valuation.holdings, valuation.nav, as_json(valuation.policy))


def _filed(positions: pl.DataFrame, navs: pl.DataFrame) -> Figures:
    values = positions.drop_nulls("filed_value").rename(AS_EXTERNAL, strict=False)
    return Figures(
        dtypes(ExternalPrices).to_frame(),
        conformed(values, dtypes(ExternalValues)),
        conformed(navs.rename(AS_EXTERNAL, strict=False), dtypes(ExternalNavs)),
    )


def _on_our_dates(
    external: Figures, dates: pl.Series, aliases: pl.DataFrame, *, asked: bool = True
) -> Figures:
    """Keep the external figures of the dates that we have.

    Unless our dates were `asked` for, each external date must be one, lest it go unchecked.
    """
    prices, values = (resolved(rows, aliases) for rows in external[:2])
    navs = external.navs.filter(pl.col("nav").is_not_null() | pl.col("quota").is_not_null())
    stated = pl.concat(rows["date"] for rows in (prices, values, navs)).unique().sort()
    if stated.is_empty():
        raise LastroError("there is nothing to reconcile: no price, NAV or quota is given or filed")
    unvalued = stated.filter(~stated.is_in(dates.implode()))
    if len(unvalued) == len(stated) or (len(unvalued) and not asked):
        raise LastroError(
            f"they have figures for {unvalued[0]}, and we have no results for it: value it, or "
            "choose dates that both have"
        )
    ours = pl.col("date").is_in(dates.implode())
    return Figures(prices.filter(ours), values.filter(ours), navs.filter(ours))


def _tolerances(*tolerances: Tolerance) -> tuple[Decimal, Decimal]:
    def exact(tolerance: Tolerance) -> Decimal:
        try:
            if 0 <= (number := Decimal(str(tolerance))) < 10**15:
                return number.quantize(Decimal("1e-12"))
        except InvalidOperation:
            pass
        raise LastroError(
            f"a tolerance must be a number, zero or more, such as 0.01, and not {tolerance!r}"
        )

    of_nav, of_a_unit = map(exact, tolerances)
    return of_nav, of_a_unit
