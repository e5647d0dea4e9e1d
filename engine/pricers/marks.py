"""Bonds and papers at the close: the policy's sources, and then what the committee has decided."""

import polars as pl

from lastro.exact.scaled import to_units
from lastro.frames import blanked, replaced
from lastro.market.decisions import (
    AWAITS_COMMITTEE,
    DECIDED,
    NEGATIVE_PRICE,
    awaits_committee,
    decided,
    less_provision,
)
from lastro.market.quotes import FIGURES, quotes_by_id
from lastro.market.sources import Evidence, resolve
from lastro.market.sources.quoted import plus_premium
from lastro.pricers.columns import PRICE_COLUMNS, withheld
from lastro.pricers.fixed_income import FixedIncome
from lastro.schemas.codes import Code
from lastro.schemas.vocabulary import MARKET_RULES, PriceRule

_price, _premium = pl.col("decided_price"), pl.col("premium_pct")
_PROVENANCE = ("id", "date", "rule", "source", "quote_date", "rivals", "quoted", "over_holiday")
_SETTLED = ("units", "gross", *PRICE_COLUMNS, "rule", "source", "reason", "message")
_OF_A_MODEL = ("model_price", "rate_pct", "rate_kind", "index_pct", "duration_days", "curve")


def closing_marks(bonds: FixedIncome) -> pl.DataFrame:
    """One row for each `id` and date, in that order. `gross` is `units` before any provision."""
    tables, policy = bonds.tables, bonds.policy
    quotes = tables.quotes.filter(pl.col("date") <= bonds.dates[-1])
    chosen = quotes_by_id(bonds.terms, quotes, policy)
    evidence = Evidence(
        bonds.terms, chosen, tables, policy, bonds.calendar, bonds.curves, bonds.price_on_any_date
    )
    offers = resolve(evidence, bonds.dates)

    aliases = bonds.terms.select("instrument", "listed_as")
    decisions = tables.decisions.join(aliases, on="instrument", how="left").with_columns(
        instrument=pl.coalesce("listed_as", "instrument")
    )
    concerned = pl.col("listed_as").is_in(decisions["instrument"].drop_nulls().implode()) | pl.col(
        "issuer"
    ).is_in(decisions["issuer"].drop_nulls().implode())
    touched = bonds.terms.select(concerned).to_series().gather(offers["id"]).arg_true()
    named = offers.select("id", "date")[touched].with_columns(
        instrument=bonds.term("listed_as"), issuer=bonds.term("issuer")
    )
    minutes = decided(named, decisions, policy).with_columns(row=touched).drop_nulls("minutes")
    offers = offers.hstack(DECIDED.to_frame().clear(offers.height))
    offers = _as_decided(
        replaced(offers, minutes, ["premium_pct", "provision_pct", "minutes"]), minutes, bonds
    )
    on_curve = pl.col("rule").is_in([*MARKET_RULES, PriceRule.MODEL])
    offers = offers.with_columns(by_curve=on_curve & (policy.federal.discounting == "curve"))

    priced = bonds.price(offers.drop("premium_pct"))
    own = priced.columns
    priced = _with_premiums(priced, offers, bonds).hstack(offers.drop(own, strict=False))
    faulty = pl.col("fault").is_not_null()
    why = pl.col("why").str.replace("{today}", pl.col("date").cast(pl.String), literal=True)
    priced = withheld(blanked(priced, faulty, _OF_A_MODEL), faulty, pl.col("fault"), why)
    priced = priced.with_columns(gross="units")
    if minutes.height:
        settled = _provisioned(priced.drop(DECIDED)[minutes["row"]].hstack(minutes))
        priced = replaced(priced, settled, _SETTLED)
    cash = pl.lit(bonds.terms["product"].eq_missing("CASH")).gather("id")
    return priced.select(
        *own, *_PROVENANCE, "gross", "premium_pct", "provision_pct", "outlier_pct", "minutes"
    ).with_columns(rule=pl.when(cash).then(PriceRule.CASH.literal).otherwise("rule"))


def _as_decided(offers: pl.DataFrame, minutes: pl.DataFrame, bonds: FixedIncome) -> pl.DataFrame:
    """A price or rate replaces the offer. A price in reais gives the rate that it implies."""
    marked = minutes.drop_nulls("decided_on")
    marked = marked.with_columns(offers["id"].gather(marked["row"]))
    marked = marked.select(
        "row",
        rate_pct="decided_rate_pct",
        rate_kind="decided_rate_kind",
        price=pl.when(~bonds.term("foreign") & (_price > 0)).then(_price),
        rule=PriceRule.COMMITTEE.literal,
        quote_date="decided_on",
        premium_pct=pl.when(_price.is_null()).then(_premium),
    )
    lifted = ("source", "rivals", "outlier_pct", "by_rating", "fault", "why")
    return replaced(offers, marked, [*FIGURES, *lifted, "rule", "quote_date", "premium_pct"])


def _with_premiums(priced: pl.DataFrame, offers: pl.DataFrame, bonds: FixedIncome) -> pl.DataFrame:
    """Price again, at the rate that was found plus the premium. With no rate, there is no price."""
    if offers["premium_pct"].null_count() == offers.height:
        return priced
    rows = priced.hstack(offers.select("id", "date", "premium_pct")).with_row_index("row")
    rows = rows.filter(_premium.is_not_null(), pl.col("units").is_not_null())
    again = bonds.price(at_their_rates(rows).with_columns(**plus_premium(_premium)))
    unrated = pl.lit(rows["rate_pct"].is_null() & rows["curve"].is_null())
    why = pl.format("its price gives no rate to add the premium to: {}", rows["message"])
    again = withheld(again, unrated, pl.lit(rows["reason"]), why)
    return replaced(priced, again.with_columns(rows["row"]), priced.columns)


def at_their_rates(priced: pl.DataFrame) -> pl.DataFrame:
    """Priced rows as offers of the rates at which they were priced, or of their rating's curve."""
    return priced.select(
        "id",
        "date",
        "rate_pct",
        "index_pct",
        "premium_pct",
        pl.col("rate_kind").cast(pl.String),
        by_rating=pl.col("rate_pct").is_null() & pl.col("curve").is_not_null(),
    )


def _provisioned(priced: pl.DataFrame) -> pl.DataFrame:
    """A decided price stands whatever else is missing, even past maturity. So does a write-off."""
    settled = _price.is_not_null() | (pl.col("provision_pct") == 100)
    priced = blanked(priced, settled, ["reason", "message"])
    priced = priced.with_columns(gross=pl.coalesce(to_units(_price), "units")).with_columns(
        units=less_provision(pl.col("gross")),
        method=pl.when(settled).then(pl.lit("decided")).otherwise("method"),
        rule=pl.when(settled).then(PriceRule.COMMITTEE.literal).otherwise("rule"),
    )
    priced = blanked(priced, settled, ["source"]).with_columns(**PRICE_COLUMNS)
    priced = withheld(priced, _price < 0, Code.OUT_OF_RANGE, pl.lit(NEGATIVE_PRICE))
    return withheld(priced, awaits_committee, Code.IN_DEFAULT, pl.lit(AWAITS_COMMITTEE))
