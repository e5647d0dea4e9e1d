"""The committee's decisions that are in force on each instrument and date."""

import polars as pl

from lastro.frames import schema
from lastro.market.quotes import latest
from lastro.policy import Policy
from lastro.schemas.vocabulary import Decision

_KINDS = {
    "mark": (Decision.PRICE, Decision.RATE),
    "premium": (Decision.PREMIUM,),
    "provision": (Decision.PROVISION,),
    "default": (Decision.DEFAULT,),
}
"""A decision replaces the earlier one of its kind."""
DECIDED = schema(
    {
        "decided_price": pl.Decimal(18, 8),
        "decided_rate_pct": pl.Float64,
        "decided_rate_kind": pl.String,
        "decided_on": pl.Date,
        "premium_pct": pl.Float64,
        "provision_pct": pl.Float64,
        "in_default": pl.Boolean,
        "minutes": pl.String,
    }
)
"""`decided_on` is that of the price or rate. `minutes` says who decided what, and why."""

_decision, _value = pl.col("decision"), pl.col("value")
_provision_pct = pl.coalesce(
    _value.cast(pl.Float64),
    pl.col("default_probability_pct") * (100 - pl.col("recovery_pct")) / 100,
).round(8)


def decided(rows: pl.DataFrame, decisions: pl.DataFrame, policy: Policy) -> pl.DataFrame:
    """The `DECIDED` columns for rows of `instrument`, `issuer` and `date`, in their order.

    An instrument's own decision comes before its issuer's of the same kind. A default sets aside
    the prices, rates and provisions that were decided before it.
    """
    rows = rows.select("instrument", "issuer", "date").with_row_index("row")
    named = [pl.col(n).is_in(decisions[n].drop_nulls().implode()) for n in ("instrument", "issuer")]
    touched = rows.filter(pl.any_horizontal(named))
    if touched.is_empty():
        return DECIDED.to_frame().clear(rows.height)
    found = touched.select("row", *(_in_force(touched, decisions, kind) for kind in _KINDS))

    def field(kind: str, name: str) -> pl.Expr:
        return pl.col(kind).struct.field(name)

    found = found.with_columns(
        pl.when((field(kind, "as_of") >= field("default", "as_of")).fill_null(True)).then(kind)
        for kind in ("mark", "provision")
    )
    is_price, defaulted = (
        field("mark", "decision") == Decision.PRICE,
        pl.col("default").is_not_null(),
    )
    written_off = pl.when(defaulted & (policy.credit.default == "zero")).then(100.0)
    minutes = pl.concat_str(
        [field(k, "minutes") for k in _KINDS], separator="; ", ignore_nulls=True
    )
    found = found.select(
        "row",
        decided_price=pl.when(is_price).then(field("mark", "value")),
        decided_rate_pct=pl.when(~is_price).then(field("mark", "value").cast(pl.Float64)),
        decided_rate_kind=pl.when(~is_price).then(field("mark", "rate_kind")),
        decided_on=field("mark", "as_of"),
        premium_pct=field("premium", "value").cast(pl.Float64),
        provision_pct=pl.coalesce(written_off, field("provision", "provision_pct")),
        in_default=pl.when(defaulted).then(True),
        minutes=pl.when(minutes != "").then(minutes),
    )
    return rows.join(found, on="row", how="left", maintain_order="left").select(DECIDED.names())


def _in_force(rows: pl.DataFrame, decisions: pl.DataFrame, kind: str) -> pl.Expr:
    """A struct, or null. A revocation lifts what was decided before its date, and not on it."""
    figure = (
        pl.when(_decision == Decision.PROVISION)
        .then(_provision_pct)
        .otherwise(_value.cast(pl.Float64))
    )
    what = pl.concat_str(_decision, figure, separator=" of ", ignore_nulls=True)
    in_pct = (
        pl.when(_decision.is_in([Decision.PRICE, Decision.DEFAULT]))
        .then(pl.lit(""))
        .otherwise(pl.lit("%"))
    )
    revokes = _decision == Decision.REVOKE
    dated = (
        decisions.filter(_decision.is_in(_KINDS[kind]) | revokes)
        .sort(revokes)
        .unique(["date", "instrument", "issuer"], keep="first")
        .with_columns(
            provision_pct=_provision_pct,
            minutes=pl.format(
                "{}{}, approved by {} on {}: {}", what, in_pct, "approver", "date", "reason"
            ),
        )
    )
    stands = ~revokes & (pl.col("until") >= rows["date"]).fill_null(True)
    kept = pl.struct("decision", "value", "rate_kind", "provision_pct", "minutes", "as_of")
    own, issuers = (
        latest(rows, dated.drop_nulls(subject), [subject]).select(pl.when(stands).then(kept))
        for subject in ("instrument", "issuer")
    )
    return pl.coalesce(pl.lit(own.to_series()), pl.lit(issuers.to_series())).alias(kind)


def less_provision(units: pl.Expr) -> pl.Expr:
    """A price in 1e-8 net of its row's `provision_pct`, truncated. A full one needs no price."""
    kept = ((100 - pl.col("provision_pct")) * 10**8).round().cast(pl.Int128)
    net = (units.cast(pl.Int128) * kept // 10**10).cast(pl.Int64)
    return pl.when(kept == 0).then(0).otherwise(pl.coalesce(net, units))


awaits_committee = (
    pl.col("in_default").is_not_null()
    & pl.col("provision_pct").is_null()
    & pl.col("decided_price").is_null()
)
"""Whether a row with the `DECIDED` columns is in default, and has been given no value."""
AWAITS_COMMITTEE = "it is in default: load the committee's price or provision in decisions"
NEGATIVE_PRICE = "the committee's price is negative, as only a contract's can be: correct it"
AS_DECIDED = pl.format("the committee decided: {}", "minutes")
