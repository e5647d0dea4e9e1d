"""Rules that take other quotes: the paper's own last one, its neighbours', or a proxy's."""

import polars as pl

from lastro.dates.calendar import calendar_of, to_days
from lastro.market.quotes import FIGURES, latest, quote_age_days
from lastro.market.sources.evidence import KEY, Evidence
from lastro.schemas.vocabulary import DAYS_A_YEAR, RateKind

_rate = pl.col("rate_pct")


def last(rows: pl.DataFrame, evidence: Evidence) -> pl.DataFrame:
    """The rate of its last good quote. Abroad, where prices are clean, the price itself."""
    found = _last_good(rows, evidence)
    return _repeated(
        found.filter(quote_age_days <= evidence.policy.quotes.rate_max_age_days), evidence
    )


def last_session(rows: pl.DataFrame, evidence: Evidence) -> pl.DataFrame:
    """The same for a paper in dollars, if the US has had no session since."""
    found, sessions = (
        _last_good(rows, evidence),
        calendar_of(evidence.tables.holidays, "US").ordinal,
    )
    today, quoted = (to_days(found[name]) for name in ("date", "quote_date"))
    return _repeated(found.filter(sessions[today + 1] == sessions[quoted + 1]), evidence)


def _last_good(rows: pl.DataFrame, evidence: Evidence) -> pl.DataFrame:
    good = evidence.quoted.filter(pl.col("rivals").is_null()).select(*KEY, *FIGURES, "source")
    found = latest(rows.with_columns(pl.col("date") - pl.duration(days=1)), good, ["id"])
    return rows.select(KEY).hstack(found).rename({"as_of": "quote_date"}).drop_nulls("quote_date")


def _repeated(found: pl.DataFrame, evidence: Evidence) -> pl.DataFrame:
    clean = evidence.term("foreign") & pl.col("price").is_not_null()
    then = found.filter(~clean).with_columns(today="date", date="quote_date")
    why = pl.format("its last price, of {}, gives no rate to repeat: {}", "quote_date", "why")
    rates = evidence.as_rates(then).with_columns(date="today", why=why)
    prices = found.filter(clean).with_columns(rate_pct=pl.lit(None, pl.Float64))
    return pl.concat([rates, prices], how="diagonal")


def interpolation(rows: pl.DataFrame, evidence: Evidence) -> pl.DataFrame:
    """Between the nearest maturities on both sides: a yield flat-forward, other rates linearly."""
    alike = ["product", "index", "obligor", "own_kind", "currency"]
    rows = evidence.with_terms(rows, *alike, "maturity").drop_nulls(["obligor", "maturity"])
    if rows.is_empty():
        return rows.select(KEY)
    peers = evidence.own_quotes(rows, alike).with_columns(
        maturity=evidence.term("maturity"), name=evidence.term("listed_as")
    )
    peers = peers.with_columns(days=evidence.business_days(peers, "date", "maturity"))
    peers = peers.sort("days", "name").unique(
        ["date", *alike, "days"], keep="first", maintain_order=True
    )
    rows = rows.with_columns(days=evidence.business_days(rows, "date", "maturity")).sort("days")
    for side in ("backward", "forward"):
        ends = peers.select(
            "date", *alike, "days", pl.col("days", "rate_pct", "name").name.prefix(f"{side}_")
        )
        rows = rows.join_asof(
            ends, on="days", by=["date", *alike], strategy=side, check_sortedness=False
        )

    days, near, far = (pl.col(f"{side}days") for side in ("", "backward_", "forward_"))
    low, high = pl.col("backward_rate_pct"), pl.col("forward_rate_pct")
    weight = ((days - near) / (far - near)).fill_nan(0)
    log = (low / 100).log1p() * near * (1 - weight) + (high / 100).log1p() * far * weight
    rate = (
        pl.when(pl.col("own_kind") == RateKind.YIELD)
        .then(((log / days).exp() - 1) * 100)
        .otherwise(low + (high - low) * weight)
    )
    return rows.drop_nulls(["backward_days", "forward_days"]).select(
        *KEY,
        rate_pct=rate.round(6),
        rate_kind="own_kind",
        source=pl.format("{}+{}", "backward_name", "forward_name"),
        quote_date="date",
    )


def proxy(rows: pl.DataFrame, evidence: Evidence) -> pl.DataFrame:
    """The rate of the quoted paper of its sector, rating and index that is nearest in duration.

    Its own duration is taken at its contract rate. Of two as near, the longer is taken.
    """
    alike = ["sector", "rating", "index", "own_kind", "currency"]
    rows = evidence.with_terms(rows, *alike, "contract_pct").drop_nulls()
    if rows.is_empty():
        return rows.select(KEY)
    peers = evidence.own_quotes(rows, alike)
    rows = rows.join(peers, on=["date", *alike], how="semi")
    if rows.is_empty():
        return rows.select(KEY)
    peers = (
        peers.with_columns(
            evidence.price(peers)["duration_days"], source=evidence.term("instrument")
        )
        .drop_nulls("duration_days")
        .sort("duration_days", "source")
        .select("date", *alike, "rate_pct", "source", "duration_days", its_days="duration_days")
    )
    own = evidence.price(rows.select(*KEY, rate_pct="contract_pct", rate_kind="own_kind"))
    rows = rows.with_columns(own["duration_days"]).drop_nulls("duration_days").sort("duration_days")
    found = rows.join_asof(
        peers, on="duration_days", by=["date", *alike], strategy="nearest", check_sortedness=False
    ).drop_nulls("rate_pct")
    longer = (pl.col("duration_days") - pl.col("its_days")) / DAYS_A_YEAR
    premium = longer * evidence.policy.credit.proxy_premium_pct
    found = found.with_columns(rate_kind="own_kind", index_pct=pl.lit(None, pl.Float64))
    return found.with_columns(**plus_premium(premium.round(6)), quote_date="date")


def plus_premium(premium: pl.Expr) -> dict[str, pl.Expr]:
    """A quote's columns with a premium, in % a year. On a % of CDI, it is a spread on top."""
    on_top = (pl.col("rate_kind") == RateKind.CDI_PCT) & (premium != 0)
    return {
        "rate_pct": pl.when(on_top).then(premium).otherwise((_rate + premium).round(10)),
        "index_pct": pl.when(on_top).then(_rate).otherwise("index_pct"),
        "rate_kind": pl.when(on_top).then(pl.lit(RateKind.SPREAD.value)).otherwise("rate_kind"),
    }
