"""Stress scenarios as their file gives them: checked, and then as shocks to one date's book."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from lastro.analysis.close import Close
from lastro.analysis.factors import CREDIT_GROUPS, curve_family
from lastro.analysis.scenarios.shocks import Shocks
from lastro.errors import LastroError, did_you_mean
from lastro.kernels.runtime import Floats
from lastro.market.curves.selection import BUILDERS
from lastro.pricers.options.contract import listed_series
from lastro.products.b3_contracts import CONTRACTS
from lastro.products.catalogue import Family
from lastro.products.groups import products_of
from lastro.schemas.vocabulary import CURRENCIES, DAYS_A_YEAR

ALL = "all"
_LIMITS = {
    "curves_bp": (-5000, 10_000),
    "spreads_bp": (-5000, 10_000),
    "currencies_pct": (-99, 1000),
    "prices_pct": (-99, 1000),
    "volatility_points": (-1000, 1000),
}
_CURVES = {*map(curve_family, BUILDERS), *BUILDERS, "INPC", "INCC", "TR", "TJLP", "ANBID"}
_CURVES |= {f"{code}-RATES" for code in CURRENCIES}
_ASSETS = ("shares", "funds", "others")


@dataclass(frozen=True)
class Scenario:
    """Each table's moves by name, in the file's own units. A curve's are by business days."""

    name: str
    description: str
    curves_bp: dict[str, dict[int, float]]
    spreads_bp: dict[str, float]
    currencies_pct: dict[str, float]
    prices_pct: dict[str, float]
    volatility_points: dict[str, float]


def scenarios_of(tables: Mapping[str, Any]) -> list[Scenario]:
    """Check the tables of a file of scenarios. Raise ValueError with the key that is wrong."""
    if not tables:
        raise ValueError("has no scenario: each is a table, such as [rates-up]")
    return [_scenario(name, table) for name, table in tables.items()]


def shocks_of(scenarios: Sequence[Scenario], close: Close) -> Shocks:
    """Give the market as it closed, and then each scenario. A name that fits nothing is refused."""
    terms = close.terms
    days = sorted(
        {0, *(n for each in scenarios for moves in each.curves_bp.values() for n in moves)}
    )
    curves = {name for each in scenarios for name in each.curves_bp}
    known = _CURVES | {
        *close.results.curves["curve"].unique(),
        *terms["curve"].drop_nulls().unique(),
    }
    for each in scenarios:
        _require_known(each, "curves_bp", known, "is not a curve, such as PRE, IPCA, USD or LFT")

    def of_curve(each: Scenario, name: str) -> Floats:
        moves = each.curves_bp.get(name) or each.curves_bp.get(curve_family(name)) or {0: 0.0}
        return np.interp(days, sorted(moves), [moves[n] / 10_000 for n in sorted(moves)])

    def of_currency(each: Scenario, code: str) -> float:
        return each.currencies_pct.get(code, each.currencies_pct.get(ALL, 0)) / 100

    def by_instrument(table: str, ours: pl.Expr, keys: dict[str, pl.Expr], unit: int) -> Floats:
        named = terms.select(pl.when(ours).then(key).alias(n) for n, key in keys.items())
        fitting = {*pl.concat(column.unique() for column in named).drop_nulls(), *_ALWAYS[table]}
        why = f"names {_MOVED_BY[table]} in the book"
        rows = [np.zeros(terms.height)]
        for each in scenarios:
            _require_known(each, table, fitting, why)
            moves = getattr(each, table)
            found = (
                column.replace_strict(moves, default=None, return_dtype=pl.Float64)
                for column in named
            )
            rows.append(
                pl.select(pl.coalesce(*found, 0)).to_series().to_numpy() / unit
                if moves
                else rows[0]
            )
        return np.array(rows)

    def columns(*names: str) -> dict[str, pl.Expr]:
        return {name: pl.col(name) for name in names}

    family, everything = pl.col("family"), pl.lit(ALL)
    return Shocks(
        len(scenarios) + 1,
        np.array(days) / DAYS_A_YEAR,
        {
            name: np.array([np.zeros(len(days)), *(of_curve(s, name) for s in scenarios)])
            for name in curves
        },
        {code: np.array([0, *(of_currency(s, code) for s in scenarios)]) for code in CURRENCIES},
        by_instrument(
            "spreads_bp",
            pl.col("is_credit"),
            columns("instrument", "issuer", "sector", "rating", "product")
            | {"group": pl.col("group"), "class": everything},
            10_000,
        ),
        by_instrument(
            "prices_pct",
            pl.col("asset").is_not_null(),
            columns("instrument", "contract")
            | {"underlying": pl.when(family == Family.FUTURE).then("underlying")}
            | columns("sector", "product")
            | {"group": pl.col("asset")},
            100,
        ),
        by_instrument(
            "volatility_points",
            family == Family.OPTION,
            {
                "instrument": pl.col("instrument"),
                "underlying": _underlyings(close),
                "class": everything,
            },
            100,
        ),
    )


_MOVED_BY = {
    "spreads_bp": "no bank, corporate or offshore paper",
    "prices_pct": "no share, quota or future (a paper goes by spreads_bp)",
    "volatility_points": "no option, nor an underlying of one,",
}
_ALWAYS = {
    "spreads_bp": (ALL, *CREDIT_GROUPS, *products_of(CREDIT_GROUPS)),
    "prices_pct": (*_ASSETS, *products_of(_ASSETS), *CONTRACTS, "IBOV"),
    "volatility_points": (ALL, "IBOV", "DOL", *CURRENCIES),
}
"""The names that are no slip of the pen, even if the book has nothing of theirs on the date."""


def _underlyings(close: Close) -> pl.Expr:
    """Name each option's underlying. A listed one's is in its series."""
    (index, series), terms = listed_series(close.book), close.book.terms
    row = index.at_or_before(terms.id, np.repeat(close.days, len(terms)))
    return pl.coalesce("underlying", terms.of(series.at(row).underlying).name.to_series())


def _require_known(scenario: Scenario, table: str, known: set[str], why: str) -> None:
    for name in getattr(scenario, table):
        if name not in known:
            raise LastroError(
                f"scenario {scenario.name}: {table}.{name} {why}{did_you_mean(name, known)}"
            )


def _scenario(name: str, table: object) -> Scenario:
    if not isinstance(table, Mapping):
        raise ValueError(
            f"{name} must be inside a scenario: start one with a line such as [rates-up]"
        )
    for key in table:
        if key not in (*_LIMITS, "description"):
            hint = (
                did_you_mean(str(key), _LIMITS) or f": they are description, {', '.join(_LIMITS)}"
            )
            raise ValueError(f"{name}.{key} is not a key of a scenario{hint}")
    if not isinstance(description := table.get("description", ""), str):
        raise ValueError(f"{name}.description must be text")

    def moves(key: str) -> Mapping[str, object]:
        found = table.get(key, {})
        if isinstance(found, Mapping):
            return found
        if key in ("curves_bp", "prices_pct"):
            example = "PRE = 100" if key == "curves_bp" else "shares = -20"
            raise ValueError(f"{name}.{key} must say what moves, as in {key}.{example}")
        return {ALL: found}

    flat = {
        key: {each: _number(move, f"{name}.{key}.{each}", key) for each, move in moves(key).items()}
        for key in list(_LIMITS)[1:]
    }
    for code in flat["currencies_pct"]:
        if code not in (ALL, *CURRENCIES):
            hint = did_you_mean(code, CURRENCIES)
            raise ValueError(f"{name}.currencies_pct.{code} is not a foreign currency{hint}")
    curves = {
        each: _by_term(move, f"{name}.curves_bp.{each}")
        for each, move in moves("curves_bp").items()
    }
    return Scenario(name, description, curves, **flat)


def _by_term(move: object, key: str) -> dict[int, float]:
    if not isinstance(move, Mapping):
        return {0: _number(move, key, "curves_bp")}
    terms = [str(term) for term in move]
    if not terms or not all(term.isascii() and term.isdecimal() for term in terms):
        raise ValueError(
            f"{key} must be a number, or go by business days: {{ 252 = -50, 2520 = 50 }}"
        )
    return {int(term): _number(each, f"{key}.{term}", "curves_bp") for term, each in move.items()}


def _number(move: object, key: str, table: str) -> float:
    lowest, highest = _LIMITS[table]
    if isinstance(move, bool) or not isinstance(move, int | float) or not lowest <= move <= highest:
        raise ValueError(f"{key} must be a number from {lowest:,} to {highest:,}, and not {move!r}")
    return float(move)
