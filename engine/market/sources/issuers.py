"""Rules that go by a paper's issuer or rating: sheets, peers, bands and credit curves."""

import numpy as np
import polars as pl

from lastro.dates.calendar import to_days
from lastro.market.quotes import latest, quote_age_days
from lastro.market.sources.evidence import KEY, Evidence
from lastro.products.papers.terms import kind_of_offer

_OF_A_TENOR = ("index", "maturity", "own_kind")
_DAYS_IN_KEY = 2**17
_rate = pl.col("rate_pct")
_days_left = (pl.col("maturity") - pl.col("date")).dt.total_days()
_is_own = pl.col("rate_kind") == pl.col("own_kind")


def sheet(rows: pl.DataFrame, evidence: Evidence) -> pl.DataFrame:
    """Its issuer's latest sheet."""
    sheets, rows = _sheets(evidence), evidence.with_terms(rows, "issuer", *_OF_A_TENOR)
    rows = _dated(rows, sheets, "issuer").filter(
        quote_age_days <= evidence.policy.credit.sheet_max_age_days
    )
    found = _at_nearest_tenor(rows, sheets)
    return _in_own_terms(found).with_columns(source="issuer")


def peers(rows: pl.DataFrame, evidence: Evidence) -> pl.DataFrame:
    """The latest sheet of each issuer of its rating: their mean, or of a few their median."""
    rules, sheets = evidence.policy.credit, _sheets(evidence).drop_nulls("rating")
    issuers = rows.select("date").unique().join(sheets.select("issuer").unique(), how="cross")
    issuers = _dated(issuers, sheets, "issuer").filter(quote_age_days <= rules.peer_window_days)
    rated = issuers.join(
        sheets.select("issuer", "quote_date", "rating").unique(), on=["issuer", "quote_date"]
    )
    terms, rows = (
        ["date", "rating", "index", "maturity"],
        evidence.with_terms(rows, "rating", *_OF_A_TENOR),
    )
    asked = (
        rows.select(terms)
        .unique()
        .join(rated.sort("issuer"), on=["date", "rating"], maintain_order="left_right")
    )
    rates = pl.col("rates")
    agreed = (
        _at_nearest_tenor(asked, sheets)
        .group_by(*terms, "rate_kind")
        .agg(pl.min("quote_date"), "issuer", rates=_rate)
        .with_columns(
            rate_pct=pl.when(rates.list.len() >= rules.peer_mean_from)
            .then(rates.list.sum() / rates.list.len())
            .otherwise(rates.list.median())
            .round(6),
            outlier_pct=evidence.outlier(rates, pl.col("rate_kind")),
            source=pl.col("issuer").list.join("+"),
        )
        .drop("issuer", "rates")
    )
    return _in_own_terms(rows.join(agreed, on=terms))


def band(rows: pl.DataFrame, evidence: Evidence) -> pl.DataFrame:
    """Its own rate if that is inside the band of its rating and term, or else the nearest edge."""
    bands = evidence.tables.bands.with_columns(own_kind=kind_of_offer(pl.col("high_pct")))
    bands = bands.rename({"date": "quote_date"}).sort("max_days")
    rows = evidence.with_terms(rows, "rating", "contract_pct", "purchase_rate_pct", *_OF_A_TENOR)
    rows = _dated(rows.drop_nulls("contract_pct"), bands, "rating")
    rows = rows.filter(quote_age_days <= evidence.policy.credit.band_max_age_days)
    found = (
        rows.with_columns(max_days=_days_left.cast(pl.Int32))
        .drop_nulls("max_days")
        .sort("max_days")
        .join_asof(
            bands,
            on="max_days",
            by=["rating", "quote_date", "index", "own_kind"],
            strategy="forward",
            check_sortedness=False,
        )
    )
    own = pl.coalesce("purchase_rate_pct", "contract_pct")
    return found.drop_nulls("low_pct").with_columns(
        rate_pct=own.clip(pl.col("low_pct"), pl.col("high_pct")),
        rate_kind="own_kind",
        source="BAND-" + pl.col("rating"),
    )


def credit_curve(rows: pl.DataFrame, evidence: Evidence) -> pl.DataFrame:
    """Its own curve and that of its rating, on the dates that have one."""
    rows = evidence.with_terms(rows, "credit_curve")
    curves, found = evidence.curves, [rows.clear()]
    for (name,), rated in rows.drop_nulls().group_by("credit_curve"):
        slot = curves.dates.slot[to_days(rated["date"])]
        found.append(rated.filter(curves.get(str(name)).exists[slot]))
    return pl.concat(found).with_columns(by_rating=True, source="credit_curve", quote_date="date")


def _sheets(evidence: Evidence) -> pl.DataFrame:
    return evidence.tables.sheets.with_columns(rate_kind=kind_of_offer(_rate)).rename(
        {"date": "quote_date"}
    )


def _dated(rows: pl.DataFrame, offers: pl.DataFrame, owner: str) -> pl.DataFrame:
    """Add the `quote_date` of each row's latest offers."""
    dates = offers.select(owner, date="quote_date").unique()
    return rows.with_columns(quote_date=latest(rows, dates, [owner])["as_of"])


def _at_nearest_tenor(rows: pl.DataFrame, sheets: pl.DataFrame) -> pl.DataFrame:
    """Each row once for each kind of rate that its sheet has. Of two as near, the longer."""
    by = ["issuer", "quote_date", "index", "rate_kind"]
    ladders = sheets.select(by).unique().with_row_index("ladder")
    rung = pl.col("ladder").cast(pl.Int64) * _DAYS_IN_KEY + pl.col("calendar_days")
    offers = sheets.join(ladders, on=by).select(rung, "rate_pct").sort("ladder", "rate_pct")
    rows = (
        rows.drop_nulls("maturity")
        .join(ladders, on=by[:-1], maintain_order="left")
        .with_columns(calendar_days=_days_left)
    )
    # Ladders lie further apart than any two tenors, so the nearest rung is one of a row's own.
    known, asked = offers["ladder"].to_numpy(), rows.select(rung).to_series().to_numpy()
    longer = np.searchsorted(known, asked).clip(None, len(known) - 1)
    shorter = (longer - 1).clip(0)
    nearest = np.where(
        np.abs(known[longer] - asked) <= np.abs(asked - known[shorter]), longer, shorter
    )
    return rows.with_columns(offers["rate_pct"].gather(nearest))


def _in_own_terms(found: pl.DataFrame) -> pl.DataFrame:
    """One offer a row: in the paper's own terms if there is such a one."""
    own = found.filter(_is_own)
    others = found.filter(~_is_own).join(own, on=KEY, how="anti")
    return pl.concat([own, others.sort("rate_kind").unique(KEY, keep="first")])
