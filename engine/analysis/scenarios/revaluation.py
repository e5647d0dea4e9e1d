"""Any instruments in any scenarios, each by the pricer of its family."""

from functools import partial

import numpy as np
import polars as pl

from lastro.analysis.close import Close
from lastro.analysis.scenarios.desk import DeskInScenarios
from lastro.analysis.scenarios.markets import Markets, currency_factors
from lastro.exact.scaled import MILLION
from lastro.market.quotes import FIGURES
from lastro.market.sources.evidence import OFFER
from lastro.pricers.columns import nullable
from lastro.pricers.federal.context import Context
from lastro.pricers.federal.grid import at_quotes
from lastro.pricers.federal.zero_curves import flows_to_come
from lastro.pricers.papers.pricing import discounted_flows, price_papers
from lastro.schemas.vocabulary import DAYS_A_YEAR

_CONSTANT = ("cash", "accrual")


def revalued(markets: Markets, rows: pl.DataFrame, *, smooth: bool = False) -> pl.Series:
    """What a unit of each `id` is worth in its `scenario`, in reais; null if it has no model.

    A future is worth what it gains on the close. With `smooth`, no price is truncated.
    """
    close = markets.close
    of_desk = rows.select(close.term("family").is_not_null()).to_series().to_numpy()
    worth = np.full(rows.height, np.nan)
    fixed_income = partial(_fixed_income, markets, smooth=smooth)
    if not of_desk.all():
        worth[~of_desk] = fixed_income(rows.filter(~of_desk)).to_numpy()
    if of_desk.any():
        worth[of_desk] = (
            DeskInScenarios(markets, fixed_income).worth(rows.filter(of_desk)).to_numpy()
        )
    return nullable(worth)


def _fixed_income(markets: Markets, rows: pl.DataFrame, *, smooth: bool) -> pl.Series:
    close, method = markets.close, pl.col("method")
    bonds, first_paper = close.book.bonds, close.book.bonds.federal.terms.height
    marks = markets.marks(rows).with_columns(rows["scenario"])
    rated = pl.col("rate_pct").is_not_null() | pl.col("by_rating")
    moves = marks.select(rated & ~method.is_in([*_CONSTANT, "decided"])).to_series()
    discounted, is_paper = (
        moves.fill_null(False).to_numpy(),
        rows["id"].to_numpy() >= first_paper,
    )
    value = (
        marks.select(pl.when(method.is_in(_CONSTANT)).then("gross")).to_series().to_numpy().copy()
    )

    offers = marks.with_columns(price=pl.lit(None, OFFER["price"]))
    if (ours := discounted & ~is_paper).any():
        value[ours] = _of_bonds(offers.filter(ours), bonds.federal, smooth).to_numpy()
    if bonds.papers and (ours := discounted & is_paper).any():
        some = offers.filter(ours).select(
            pl.col("id") - first_paper, "date", "scenario", *FIGURES, "by_rating", "premium_pct"
        )
        found = price_papers(some, bonds.papers.on(markets.curves, smooth=smooth))
        value[ours] = found["smooth" if smooth else "model_price"].cast(pl.Float64).to_numpy()
    in_reais = currency_factors(markets, close.terms["fx"].gather(rows["id"]), rows["scenario"])
    return nullable(value) * in_reais * marks["kept"]


def _of_bonds(offers: pl.DataFrame, context: Context, smooth: bool) -> pl.Series:
    rows = at_quotes(context, offers.select("id", "date", *FIGURES))
    if not smooth:
        return rows["model"] / MILLION
    present = pl.col("amount") / (1 + pl.col("rate_pct") / 100) ** pl.col("years")
    flows = flows_to_come(context, rows.with_row_index("row"))
    total = np.bincount(flows["row"], flows.select(present).to_series(), rows.height) / MILLION
    of_vna = pl.when("indexed").then(pl.col("vna") / MILLION).otherwise(1)
    return rows.select(pl.when(pl.col("model").is_not_null()).then(of_vna * total)).to_series()


def flow_weights(close: Close, ids: pl.Series) -> pl.DataFrame:
    """Each `id`'s flows, by `due` date and `years`, and their `weight` in its duration."""
    bonds, first_paper = close.book.bonds, close.book.bonds.federal.terms.height
    offers = close.marks[ids].with_columns(price=pl.lit(None, OFFER["price"]))
    own = offers.filter(pl.col("id") < first_paper).select("id", "date", *FIGURES)
    growth = (1 + pl.col("rate_pct") / 100) ** pl.col("years")
    parts = [
        flows_to_come(bonds.federal, at_quotes(bonds.federal, own)).select(
            "id", "years", due="paid_on", present=pl.col("amount") / growth
        )
    ]
    own = offers.filter(pl.col("id") >= first_paper)
    if bonds.papers and own.height:
        asked = own.select(pl.col("id") - first_paper, "date", *FIGURES, "by_rating", "premium_pct")
        flows = discounted_flows(asked, bonds.papers)
        years = pl.col("business_days") / DAYS_A_YEAR
        parts.append(
            flows.select(own["id"].gather(flows["row"]), years.alias("years"), "due", "present")
        )
    timed = pl.col("present") * pl.col("years")
    return pl.concat(parts).with_columns(weight=(timed / timed.sum().over("id")).fill_nan(0))
