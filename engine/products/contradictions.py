"""What a row may not say, given its product."""

from typing import TypeAlias

import polars as pl

from lastro.products.b3_contracts import BY_RATE
from lastro.products.catalogue import ASSETS_AND_DERIVATIVES
from lastro.products.derivative_rules import derivative_rules
from lastro.products.federal.catalogue import CATALOGUE, REAIS
from lastro.products.federal.terms import federal_contradictions
from lastro.products.futures import feeds_a_curve, series_of
from lastro.products.legs import LEG_NAME, PAY, pay_legs, receive_legs, strike_grows
from lastro.products.papers.catalogue import PAPERS
from lastro.products.papers.contradictions import paper_rules
from lastro.products.papers.terms import is_paper, paper_terms
from lastro.products.tickers import is_unit_ticker
from lastro.schemas.columns import Rule
from lastro.schemas.inputs import TRADED_AT
from lastro.schemas.vocabulary import CURRENCIES

Broken: TypeAlias = list[tuple[str, str, pl.Series]]
"""Each rule, with the rows that break it."""

_LOWEST_PU = 1000
_name, _product = pl.col("instrument"), pl.col("product")


def of_instruments(instruments: pl.DataFrame) -> Broken:
    """Find the rows of `instruments` that contradict themselves.

    A swap's legs, and a strike that grows, are held to the rules of their own products.
    """
    products = [*CATALOGUE, *PAPERS, *ASSETS_AND_DERIVATIVES]
    of_all: list[Rule] = [
        ("instrument", "is cash, which takes no terms", _name.is_in([*REAIS, *CURRENCIES])),
        (
            "instrument",
            "names a future or a forward",
            feeds_a_curve(_name) & ~is_unit_ticker(_name),
        ),
        ("instrument", "ends as the name of a leg does", _name.str.contains(LEG_NAME)),
        ("product", f"is not in the catalogue: {', '.join(products)}", ~_product.is_in(products)),
    ]
    found = applied(instruments, of_all + federal_contradictions()) + _of_terms(instruments)
    swap = _product == "SWAP"
    if instruments.select((swap | strike_grows).any()).item() and not any(
        r.any() for *_, r in found
    ):
        legs = instruments.with_columns(face=pl.when(strike_grows).then("strike").otherwise("face"))
        for leg, rows, names in ((receive_legs, swap | strike_grows, {}), (pay_legs, swap, PAY)):
            ours = instruments.select(rows).to_series()
            found += [(names.get(c, c), why, r & ours) for c, why, r in _of_terms(leg(legs))]
    return found


def of_positions(positions: pl.DataFrame) -> Broken:
    """Find the lots whose trade price cannot be that of their future.

    A future that trades by rate has a PU in the tens of thousands.
    """
    if all(positions[name].null_count() == positions.height for name in TRADED_AT):
        return []
    by_rate = _name.str.contains(series_of(BY_RATE))
    only = f"is only for futures that trade by rate ({', '.join(BY_RATE)}): use trade_price"
    return applied(
        positions,
        [
            ("trade_rate_pct", only, pl.col("trade_rate_pct").is_not_null() & ~by_rate),
            (
                "trade_price",
                "is too low for this future's PU: its rate goes in trade_rate_pct",
                by_rate & (pl.col("trade_price") < _LOWEST_PU),
            ),
        ],
    )


def _of_terms(instruments: pl.DataFrame) -> Broken:
    of_papers = [(column, cause, is_paper & rows) for column, cause, rows in paper_rules()]
    return applied(instruments, derivative_rules()) + applied(paper_terms(instruments), of_papers)


def applied(table: pl.DataFrame, rules: list[Rule]) -> Broken:
    """Apply all the rules to a table, in one pass."""
    broken = table.lazy().select(rows.alias(str(n)) for n, (*_, rows) in enumerate(rules)).collect()
    return [(column, cause, rows) for (column, cause, _), rows in zip(rules, broken, strict=True)]
