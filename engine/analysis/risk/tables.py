"""The tables of `lastro risk`."""

from dataclasses import dataclass

import polars as pl

from lastro.analysis.close import Close
from lastro.analysis.look_through import LookThrough, labelled, to_the_cent, without_negative_zeros
from lastro.analysis.risk.exposures import exposures
from lastro.analysis.risk.sensitivities import rate_ladder, spread_dv01
from lastro.analysis.scenarios.markets import in_each
from lastro.analysis.scenarios.revaluation import revalued
from lastro.analysis.scenarios.shocks import Shocked, Shocks
from lastro.arrays.conversions import nullable
from lastro.exact.scaled import ordered_sum
from lastro.kernels.runtime import with_nan_as_null

_dv01, _nav = pl.col("dv01"), pl.col("nav").cast(pl.Float64)
_PER_BASIS_POINT = 10_000


@dataclass(frozen=True, eq=False)
class Risk:
    """A DV01 is what is lost if a rate rises by a basis point: by one unit, or by a whole fund."""

    funds: pl.DataFrame
    fund_vertices: pl.DataFrame
    exposures: pl.DataFrame
    instruments: pl.DataFrame
    instrument_vertices: pl.DataFrame


@with_nan_as_null
def risk(close: Close) -> Risk:
    """Measure the risk of every priced instrument, and of every fund through its masters."""
    amounts, holders = close.amounts, LookThrough(close)
    as_closed = revalued(Shocked(close, Shocks(1)), *in_each(close.book.terms.id, [0]))
    opaque = is_opaque(close, nullable(as_closed))
    modelled = (~opaque).arg_true().cast(pl.Int64)
    ladder = rate_ladder(close, modelled)
    by_id = pl.concat(
        [close.terms, amounts.select("id", "price", "duration_days")], how="horizontal"
    )
    spreads = modelled.to_frame("id").with_columns(spread_dv01=spread_dv01(close, modelled))
    by_id = (
        by_id.join(ladder.group_by("id").agg(ordered_sum(_dv01)), on="id", how="left")
        .join(spreads, on="id", how="left")
        .sort("id")
        .with_columns(dv01=pl.when(~opaque).then(_dv01.fill_null(0)))
    )

    def dated(rows: pl.DataFrame) -> pl.DataFrame:
        rows = rows.with_columns(without_negative_zeros)
        return rows.select(pl.lit(close.date).alias("date"), pl.all())

    def of_funds(rows: pl.DataFrame) -> pl.DataFrame:
        return rows.with_columns(holders.funds.select(pl.col("fund", "nav").gather(rows["row"])))

    by_exposure = of_funds(exposures(close, holders, opaque)).select(
        "fund",
        "by",
        "name",
        exposure=to_the_cent(pl.col("exposure")),
        pct_of_nav=pl.when(_nav != 0).then((pl.col("exposure") / _nav * 100).round(4)),
    )
    return Risk(
        dated(_funds(close, holders, by_id, opaque)),
        dated(
            of_funds(_fund_vertices(holders, ladder))
            .select("fund", "curve", "vertex", "dv01")
            .sort("fund", "curve", "vertex")
        ),
        dated(
            by_exposure.filter(pl.col("exposure") != 0).sort(
                "fund", "by", -pl.col("exposure").abs(), "name"
            )
        ),
        dated(_instruments(close, by_id)),
        dated(
            ladder.select(close.term("instrument"), "curve", "vertex", _dv01.round(10))
            .filter(_dv01 != 0, pl.col("instrument").is_in(_listed(close)["instrument"].implode()))
            .sort("instrument", "curve", "vertex")
        ),
    )


def is_opaque(close: Close, value: pl.Series) -> pl.Series:
    """Whether no model tells what moves each `id`. `value` is its revaluation as it closed.

    Such are other houses' funds, a paper or option with no terms, and the committee's prices.
    """
    return value.is_null() | close.terms["asset"].is_in(["funds", "corporate"]).fill_null(False)


def _listed(close: Close) -> pl.DataFrame:
    return close.results.prices.filter(pl.col("method") != "quota", basis="closing")


def _instruments(close: Close, by_id: pl.DataFrame) -> pl.DataFrame:
    """Make the table of instruments.

    A derivative has no modified duration, as its value may be anything beside its risk.
    """
    modified = pl.when(pl.col("is_fixed_income") & (pl.col("price") > 0)).then(
        _dv01 / pl.col("price") * _PER_BASIS_POINT
    )
    return (
        by_id.with_columns(modified_duration=modified.round(6))
        .drop("price")
        .join(_listed(close).select("instrument", "price"), on="instrument")
        .select(
            *("instrument", "product", "issuer", "index", "currency", "price", "duration_days"),
            "modified_duration",
            pl.col("dv01", "spread_dv01").round(10),
        )
        .sort("instrument")
    )


def _funds(
    close: Close, holders: LookThrough, by_id: pl.DataFrame, opaque: pl.Series
) -> pl.DataFrame:
    """Make the table of funds. A blocked fund has a row, and no figures."""
    figures = by_id.select(
        "dv01", "spread_dv01", "duration_days", timed=pl.col("price") * pl.col("duration_days")
    )
    dv01, spread, days, timed = (column.fill_null(0).to_numpy() for column in figures)
    rows = holders.funds.with_columns(
        dv01=holders.quantities @ dv01,
        spread_dv01=holders.quantities @ spread,
        timed=holders.quantities @ timed + holders.to_maturity @ days,
        unmodelled=holders.unmodelled(opaque, close),
    ).select(
        "fund",
        pl.when(_nav > 0).then(pl.col("timed") / _nav).round(2).alias("duration_days"),
        pl.when(_nav > 0).then(_dv01 / _nav * _PER_BASIS_POINT).round(6).alias("modified_duration"),
        *(to_the_cent(pl.col(name)).alias(name) for name in ("dv01", "spread_dv01", "unmodelled")),
    )
    return close.results.nav.select("fund", "nav").join(rows, on="fund", how="left").sort("fund")


def _fund_vertices(holders: LookThrough, ladder: pl.DataFrame) -> pl.DataFrame:
    points = ladder.select(point=pl.struct("curve", "vertex")).to_series()
    each, names = labelled(ladder["id"], points, ladder["dv01"], holders.quantities.shape[1])
    cells = (holders.quantities @ each).tocoo()
    rows = names.gather(cells.col).struct.unnest().with_columns(row=cells.row, dv01=cells.data)
    return rows.with_columns(dv01=to_the_cent(_dv01)).filter(_dv01 != 0)
