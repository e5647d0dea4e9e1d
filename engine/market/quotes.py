"""One quote for each instrument and date, out of those that its sources give on it."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

import numpy as np
import polars as pl

from lastro.frames import schema
from lastro.market.brokers import consensus
from lastro.policy import Policy
from lastro.products.groups import GROUP_OF, products_of
from lastro.schemas.vocabulary import RULE, PriceRule

_KEY = ["date", "instrument"]
_DAYS_IN_KEY = 2**24
FIGURES = ("rate_pct", "price", "rate_kind", "index_pct")

quote_age_days = (pl.col("date") - pl.col("quote_date")).dt.total_days()
disagreement = pl.format(
    "its sources disagree ({}): rank them in the policy's quotes.sources, or have them "
    "averaged as brokers.names, who must all quote in the same terms",
    "rivals",
)
"""The message of a row that has `rivals`."""


def ranked_sources(sources: pl.Series, policy: Policy) -> pl.DataFrame:
    """Each distinct `source` with its `rule`, and its `rank` among all of them.

    A name matches as it is spelt, or else in any letter case. Unnamed sources share the last rank.
    """
    named = [*policy.quotes.sources, *policy.quotes.secondary]
    in_upper_case = [name.upper() for name in named]

    def classed(source: str) -> tuple[str, str, int]:
        upper = source.upper()
        if upper in in_upper_case:
            rank = named.index(source) if source in named else in_upper_case.index(upper)
            first = rank < len(policy.quotes.sources)
            return source, (PriceRule.PRIMARY if first else PriceRule.SECONDARY).value, rank
        broker = any(fnmatchcase(upper, pattern.upper()) for pattern in policy.brokers.names)
        return source, (PriceRule.BROKERS if broker else PriceRule.SECONDARY).value, len(named)

    columns = schema({"source": pl.String, "rule": RULE, "rank": pl.Int32})
    return pl.DataFrame([classed(source) for source in sources.unique()], columns, orient="row")


def places(policy: Policy) -> pl.DataFrame:
    """The `place` of each `rule` in each `product`'s list of sources."""
    listed = [
        (product, rule.value, place)
        for product, rules in policy.sources.resolved().items()
        for place, rule in enumerate(rules)
    ]
    columns = schema({"product": pl.String, "rule": RULE, "place": pl.Int32})
    return pl.DataFrame(listed, columns, orient="row")


def choose_quotes(
    quotes: pl.DataFrame, policy: Policy, figures: Sequence[str] = FIGURES
) -> pl.DataFrame:
    """From quotes with their `product`: the `figures` of the best source, its `rule` and `place`.

    Where the best ones disagree, no figure is kept, and `rivals` names them.
    """
    quotes = quotes.select(*_KEY, "product", "source", *figures).filter(
        pl.any_horizontal(pl.col(figures).is_not_null())
    )
    ranks = ranked_sources(quotes["source"], policy).join(places(policy), on="rule")
    if first := [name.upper() for name in policy.quotes.first_for_credit]:
        ahead = (
            pl.col("source")
            .str.to_uppercase()
            .replace_strict(first, range(-len(first), 0), default=None, return_dtype=pl.Int32)
        )
        of_credit = pl.col("product").is_in(products_of(("bank", "corporate")))
        ranks = ranks.with_columns(rank=pl.coalesce(pl.when(of_credit).then(ahead), "rank"))
    quotes = quotes.join(ranks, on=["product", "source"]).drop("product")
    quotes = quotes.with_columns(rivals=pl.lit(None, pl.String))
    of_brokers = pl.col("rule") == PriceRule.BROKERS
    if (brokers := quotes.filter(of_brokers)).height:
        quotes = pl.concat([quotes.filter(~of_brokers), consensus(brokers, figures, policy)])

    shared = quotes.select(pl.struct(_KEY).hash().is_duplicated()).to_series()
    rank, agree = pl.col("place") * 2**16 + pl.col("rank"), pl.struct(figures).n_unique() == 1
    contested = (
        quotes.filter(shared)
        .filter(rank == rank.min().over(_KEY))
        .sort("source")
        .group_by(_KEY)
        .agg(
            pl.when(agree).then(pl.col("source", *figures).first()),
            pl.first("rule", "place", "rank"),
            rivals=pl.when(agree)
            .then(pl.first("rivals"))
            .otherwise(pl.col("source").str.join(", ")),
        )
    )
    return pl.concat([quotes.filter(~shared), contested.select(quotes.columns)]).drop("rank")


def latest(
    rows: pl.DataFrame, dated: pl.DataFrame, by: Sequence[str] = ("instrument",)
) -> pl.DataFrame:
    """For each row's `date` and `by` columns: the last row of `dated` by then, and `as_of` when."""
    owners = dated.select(by).drop_nulls().unique().with_row_index("owner")

    def keys(frame: pl.DataFrame) -> pl.Series:
        owner = frame.select(by).join(owners, on=by, how="left", maintain_order="left")["owner"]
        return owner.cast(pl.Int64) * _DAYS_IN_KEY + frame["date"].to_physical() + _DAYS_IN_KEY // 2

    known, asked = (keys(frame).fill_null(-1).to_numpy() for frame in (dated, rows))
    order = np.append(-1, np.argsort(known, kind="stable"))
    known = np.append(-1, known[order[1:]])
    place = np.searchsorted(known, asked, "right") - 1
    is_own = (asked >= 0) & (known[place] // _DAYS_IN_KEY == asked // _DAYS_IN_KEY)
    row = pl.Series(order[place]).scatter(np.flatnonzero(~is_own), None).cast(pl.UInt32)
    return pl.DataFrame([column.gather(row) for column in dated.drop(by)]).rename({"date": "as_of"})


def quotes_by_id(terms: pl.DataFrame, quotes: pl.DataFrame, policy: Policy) -> pl.DataFrame:
    """The chosen quotes of some terms, whose rows are the `id`s.

    All the names that are `listed_as` one bond share its quotes, so that it has one price.
    """
    product = (
        pl.when(pl.col("product").is_in(list(GROUP_OF))).then("product").otherwise(pl.lit("LTN"))
    )
    ids = terms.select("instrument", "listed_as", product=product).with_row_index("id")
    listed = quotes.join(ids, on="instrument").with_columns(instrument="listed_as")
    return choose_quotes(listed, policy).join(
        ids.select("id", instrument="listed_as"), on="instrument"
    )
