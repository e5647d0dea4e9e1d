"""Where an option with no premium gets its volatility. Each source sets it where it has one."""

from collections.abc import Callable
from functools import partial

import numpy as np
import polars as pl

from lastro.kernels.runtime import frozen
from lastro.kernels.surfaces import Smiles, volatilities
from lastro.market.curves.loaded import maturities
from lastro.market.quotes import latest, ranked_sources
from lastro.pricers.columns import nullable
from lastro.pricers.desk.context import KEY, Desk, Pricer, without_rivals
from lastro.pricers.desk.premiums import premiums
from lastro.pricers.desk.rows import Harm, flag, floats, only
from lastro.pricers.desk.underlying import its
from lastro.products.desk.catalogue import Family
from lastro.schemas.codes import Code
from lastro.schemas.vocabulary import DAYS_A_YEAR

Implied = Callable[[pl.DataFrame, pl.DataFrame | None], pl.DataFrame]
"""The rows of some options and dates, each at the volatility of its premium. Given a second frame,
it may leave out those of other chains."""

CHAIN = ["date", "underlying", "maturity"]
_volatility = pl.col("volatility_pct")


def with_volatility(rows: pl.DataFrame, desk: Desk, implied: Implied) -> pl.DataFrame:
    """Try the policy's sources in turn."""
    sources: dict[str, Pricer] = {
        "smile": partial(_from_smile, implied=implied),
        "surface": _from_surface,
        "broker": _from_brokers,
        "last": partial(_last_implied, implied=implied),
    }
    order = desk.policy.options.volatility
    for name in order:
        rows = only(rows, _volatility.is_null(), partial(sources[name], desk=desk))
        found = pl.when(_volatility.is_not_null()).then(pl.lit(name))
        rows = rows.with_columns(volatility_source=pl.coalesce("volatility_source", found))
    typed = pl.col("volatility_source").is_in(["surface", "broker"])
    fraction = typed & _volatility.is_between(0, 1, "none") & (pl.col("underlying") != "IDI")
    low = pl.format("its volatility is only {}%: write 27 for 27% a year", _volatility.round(4))
    rows = flag(rows, fraction, Code.IMPLAUSIBLE_INPUT, low, Harm.WARNING)
    why = pl.format(
        "it has no premium that serves on {}, and no volatility from the policy's sources "
        f"({', '.join(order)}): load its price or volatility_pct in quotes, or a surface of {{}}",
        "date",
        "underlying",
    )
    return flag(rows, _volatility.is_null(), Code.NO_VOLATILITY, why)


def _from_smile(rows: pl.DataFrame, desk: Desk, implied: Implied) -> pl.DataFrame:
    """Linear between the strikes of its own expiry, of which there must be two; flat beyond them.

    At a strike with both, the option that is out of the money speaks for it.
    """
    quoted = premiums(desk).join(rows, on="date", how="semi")
    peers = implied(quoted, rows.select(CHAIN).unique()).filter(_volatility > 0)
    out = (pl.col("moneyness") < 0) == (pl.col("option_type") == "call")
    points = (
        peers.filter(out == out.max().over(*CHAIN, "strike"))
        .sort("instrument")
        .group_by(*CHAIN, "strike")
        .agg(_volatility.mean())
        .filter(pl.len().over(CHAIN) > 1)
    )
    low, high = _neighbours(rows, points, CHAIN, "strike")
    weight = ((rows["strike"] - low["at"]) / (high["at"] - low["at"])).fill_nan(0).clip(0, 1)
    below, above = low["volatility_pct"], high["volatility_pct"]
    return rows.with_columns(volatility_pct=below + (above - below) * weight)


def _neighbours(
    rows: pl.DataFrame, points: pl.DataFrame, by: list[str], on: str
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """For each row, the points just below and just above it, `at` theirs. Past an end, that end."""
    asked = rows.select(*by, on).with_row_index("position").sort(on)
    known = points.with_columns(at=on).sort(on)
    low, high = (
        asked.join_asof(known, on=on, by=by, strategy=way, check_sortedness=False).sort("position")
        for way in ("backward", "forward")
    )
    return tuple(  # type: ignore[return-value]
        one.select(column.fill_null(other[column.name]) for column in one)
        for one, other in ((low, high), (high, low))
    )


def _from_surface(rows: pl.DataFrame, desk: Desk) -> pl.DataFrame:
    """The surface of the underlying, or else of its currency, contract or own underlying."""
    points = _surfaces(desk)
    stands_for = pl.when(its(desk, "family") == Family.CURRENCY).then(its(desk, "currency"))
    on_future = its(desk, "family") == Family.FUTURE
    names = [pl.col("underlying"), stands_for]
    names += [pl.when(on_future).then(its(desk, term)) for term in ("contract", "underlying")]
    loaded = points.select(pl.struct("date", "surface").unique()).to_series().implode()
    rows = rows.with_columns(
        surface=pl.coalesce(
            pl.when(pl.struct("date", surface=n).is_in(loaded)).then(n) for n in names
        )
    )
    smiles = points.group_by("date", "surface", "years", maintain_order=True).agg(
        pl.len(), pl.first("rivals")
    )
    near, far = _neighbours(rows, smiles.with_row_index("smile"), ["date", "surface"], "years")
    if not (known := near["smile"].is_not_null()).any():
        return rows
    table = Smiles(
        frozen(smiles["years"].to_numpy(), np.float64),
        frozen(np.append(0, smiles["len"].to_numpy()).cumsum(), np.int64),
        *(
            frozen(points[name].to_numpy() / 100, np.float64)
            for name in ("delta_pct", "volatility_pct")
        ),
    )
    before, after = (end["smile"].fill_null(0).to_numpy() for end in (near, far))
    found = volatilities(table, before, after, floats(rows, "years"), floats(rows, "moneyness"))
    rows = rows.with_columns(
        near["rivals"], volatility_pct=pl.when(known).then(nullable(found * 100))
    )
    why = pl.format("the spline of the {} surface dips to zero: check its points", "surface")
    return flag(without_rivals(rows), _volatility.is_null() & known, Code.OUT_OF_RANGE, why)


def _surfaces(desk: Desk) -> pl.DataFrame:
    """The points of the best-ranked source, in order. Where there are `rivals`, of them all."""
    if "surfaces" not in desk.memo:
        dates, rank, surface = desk.curves.dates, pl.col("rank"), ["date", "surface"]
        points = desk.tables.volatilities.rename({"underlying": "surface"}).join(
            dates.slots, on="date"
        )
        points = points.join(ranked_sources(points["source"], desk.policy), on="source")
        points = points.filter(rank == rank.min().over(surface))
        day = (
            points.select(maturities(points, dates))
            .to_series()
            .clip(0, len(dates.calendar.ordinal) - 1)
        )
        sources = pl.col("source").unique().sort()
        desk.memo["surfaces"] = (
            points.with_columns(
                years=dates.business_days(points["slot"], day) / DAYS_A_YEAR,
                rivals=pl.when(sources.len() > 1).then(sources.str.join(", ")).over(surface),
            )
            .sort(*surface, "years", "delta_pct", "volatility_pct")
            .unique([*surface, "years", "delta_pct"], keep="last", maintain_order=True)
        )
    return desk.memo["surfaces"]


def _from_brokers(rows: pl.DataFrame, desk: Desk) -> pl.DataFrame:
    """The mean of the day's quotes of the option's own volatility."""
    quoted = (
        desk.quotes.drop_nulls("volatility_pct")
        .sort("source")
        .group_by(KEY)
        .agg(_volatility.mean())
    )
    return rows.drop("volatility_pct").join(quoted, on=KEY, how="left", maintain_order="left")


def _last_implied(rows: pl.DataFrame, desk: Desk, implied: Implied) -> pl.DataFrame:
    """That of its last premium, in the market of that day."""
    last = latest(rows, premiums(desk))["as_of"]
    age = (rows["date"] - last).dt.total_days()
    recent = pl.when(age <= desk.policy.options.max_volatility_age_days).then(last)
    asked = rows.select("instrument", "maturity", date=recent)
    then = implied(asked.drop_nulls().select(KEY).unique(), None)
    found = asked.join(then, on=[*KEY, "maturity"], how="left", maintain_order="left")
    rows = rows.with_columns(
        found["volatility_pct"],
        quote_date=pl.when(found["volatility_pct"].is_not_null()).then(last),
    )
    why = pl.format("no premium on {}: the volatility of {} was repeated", "date", "quote_date")
    return flag(rows, _volatility.is_not_null(), Code.REPEATED_PRICE, why, Harm.WARNING)
