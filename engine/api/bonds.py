"""Federal bonds with no store: a frame in, and the same frame out with columns added.

Each function takes `date` and `instrument` columns. The VNA of an LFT, NTN-B or NTN-C comes from
a `vna` column where that is filled, or else from the fixings and projections of `market`. A row
that cannot be worked out gets a null result, with a `reason` and a `message`.
"""

import dataframely as dy
import polars as pl

from lastro.api.given import frame_argument
from lastro.api.inputs import given_or_empty
from lastro.exact.scaled import from_units, in_percent, to_units, truncated_rate, unit_price
from lastro.policy import PolicyLike, load_policy
from lastro.pricers.federal import interest, pricing
from lastro.pricers.federal.context import Context
from lastro.pricers.federal.implied import with_implied_rate
from lastro.pricers.federal.messages import with_message
from lastro.products.federal.catalogue import CATALOGUE
from lastro.readers.columnar import Frame
from lastro.schemas.arguments import BondPrices, BondRates, Bonds
from lastro.schemas.codes import Code
from lastro.schemas.columns import FIRST_DATE
from lastro.schemas.inputs import Inputs

_KEYS = ("id", "date", "vna_row")


def price_bonds(
    frame: Frame, market: Inputs | None = None, *, policy: PolicyLike = "standard"
) -> pl.DataFrame:
    """From `rate_pct`: add `price` (the PU), `vna`, `quotation` and `duration_days`."""
    call = _Call("price_bonds", frame, BondRates, market, policy)
    rows = call.rows.with_columns(
        unfit=pricing.unfit(call.context), rate=truncated_rate(pl.col("rate_pct"))
    )
    return call.answer(
        pricing.with_model_price(rows, call.context),
        price=unit_price(pl.col("model")),
        vna=unit_price(pl.when(pl.col("unfit").is_null()).then("vna")),
        quotation=from_units(pl.when(pl.col("indexed")).then("total"), 4),
        duration_days=pl.col("duration").round(6),
        reason=pl.col("no_model"),
    )


def implied_rates(
    frame: Frame, market: Inputs | None = None, *, policy: PolicyLike = "standard"
) -> pl.DataFrame:
    """From `price`: add `rate_pct`, the highest rate whose PU is not under that price."""
    call = _Call("implied_rates", frame, BondPrices, market, policy)
    rows = call.rows.with_columns(unfit=pricing.unfit(call.context))
    return call.answer(
        with_implied_rate(rows, call.context, to_units(pl.col("price"))),
        rate_pct=in_percent(pl.col("implied")),
        reason=pl.coalesce(
            "unfit",
            Code.NO_QUOTE.where(pl.col("price").is_null()),
            "no_vna",
            Code.NO_IMPLIED_RATE.where(pl.col("implied").is_null()),
        ),
    )


def vna(
    frame: Frame, market: Inputs | None = None, *, policy: PolicyLike = "standard"
) -> pl.DataFrame:
    """Add `vna`, the face value updated to the date: always 1,000 for an LTN or NTN-F."""
    call = _Call("vna", frame, Bonds, market, policy)
    reason = pl.coalesce(pricing.not_outstanding(call.context), "no_vna")
    return call.answer(
        call.rows, vna=unit_price(pl.when(reason.is_null()).then("vna")), reason=reason
    )


def coupons(
    frame: Frame, market: Inputs | None = None, *, policy: PolicyLike = "standard"
) -> pl.DataFrame:
    """Add `coupon`, the interest that one bond pays in cash on one of its coupon dates."""
    call = _Call("coupons", frame, Bonds, market, policy)
    reason = pl.coalesce(
        pricing.not_outstanding(call.context),
        Code.NO_COUPON.where(~interest.coupon_due(call.context)),
        "no_vna",
    )
    paid = pl.when(reason.is_null()).then(interest.coupon(call.context))
    return call.answer(call.rows, coupon=unit_price(paid), reason=reason)


class _Call:
    """What the functions share: `rows` with their VNA on the way in, messages on the way out."""

    def __init__(
        self,
        function: str,
        frame: Frame,
        schema: type[dy.Schema],
        market: Inputs | None,
        policy: PolicyLike,
    ) -> None:
        self._given, rows = frame_argument(function, frame, schema)
        categories = pl.Categories.random()
        coded = pl.col("instrument").cast(pl.Categorical(categories))
        rows = rows.lazy().with_columns(coded).collect()
        names = categories.to_series()
        first, last = rows.select(
            first=pl.col("date").min().fill_null(FIRST_DATE),
            last=pl.col("date").max().fill_null(FIRST_DATE),
        ).row(0)
        self.context = Context(names, first, last, given_or_empty(market), load_policy(policy))
        ids = pl.col("instrument").to_physical()
        given_vna = None if "vna" not in self._given.columns else to_units(pl.col("vna")) // 100
        self.rows = pricing.with_vna(
            self.context.locate(rows.lazy().with_columns(id=ids)), self.context, given_vna
        )
        self._quote = "rate_pct" if schema is BondRates else "price"

    def answer(self, rows: pl.LazyFrame, **columns: pl.Expr) -> pl.DataFrame:
        """The given frame with the new columns, of which one is the `reason`."""
        sentences = {
            Code.UNKNOWN_INSTRUMENT: pl.lit(
                f"the name is not a federal bond ({', '.join(CATALOGUE)}), written as "
                "NTN-B-2050-08-15: other paper goes to price_papers"
            ),
            Code.NO_QUOTE: pl.lit(f"{self._quote} is empty"),
            Code.NO_COUPON: pl.format("it pays no coupon on {}", "date"),
        }
        found = with_message(rows.select(*_KEYS, **columns).collect(), self.context, sentences)
        return self._given.with_columns(found.drop(_KEYS).cast({"reason": pl.String}))
