"""Federal bonds and papers together: any of them, at any quote."""

from functools import cached_property

import polars as pl

from lastro.dates.calendar import Calendar
from lastro.frames import Numbering, collected, conformed, replaced, schema
from lastro.market.curves import Curves, OpeningCurves
from lastro.market.failures import sentence
from lastro.market.sources import OFFER
from lastro.policy import Policy
from lastro.pricers.columns import PRICE_COLUMNS
from lastro.pricers.federal.context import Context
from lastro.pricers.federal.grid import price_federal
from lastro.pricers.market import curves_on, trade_dates
from lastro.pricers.papers.context import Papers
from lastro.pricers.papers.pricing import price_papers
from lastro.products.groups import GROUPS
from lastro.products.papers.terms import is_paper, paper_terms
from lastro.schemas.codes import CODE
from lastro.schemas.columns import FIRST_DATE
from lastro.schemas.inputs import Inputs
from lastro.schemas.outputs import METHOD
from lastro.schemas.vocabulary import RATE_KIND, RateKind

_PRICE = pl.Decimal(18, 8)
ASKED = pl.Schema(
    {
        name: OFFER[name]
        for name in ("id", "date", "rate_pct", "price", "rate_kind", "index_pct", "by_rating")
    }
    | {
        "rivals": pl.String,
        "premium_pct": pl.Float64,
        "by_curve": pl.Boolean,
        "index_factor": pl.Float64,
    }
)
_PRICED = schema(
    {"row": pl.UInt32, "units": pl.Int64, "rate_kind": RATE_KIND, "reason": CODE}
    | dict.fromkeys(("published_price", "model_price", "par", "vna"), _PRICE)
    | dict.fromkeys(("rate_pct", "index_pct", "duration_days"), pl.Float64)
    | {"method": METHOD, "curve": pl.String, "message": pl.String}
)
_TERMS = pl.Schema(
    dict.fromkeys(
        ("instrument", "listed_as", "product", "index", "currency", "own_kind"), pl.String
    )
    | dict.fromkeys(("issuer", "obligor", "sector", "rating", "credit_curve"), pl.String)
    | dict.fromkeys(("start", "end", "maturity", "purchase_date"), pl.Date)
    | dict.fromkeys(("contract_pct", "issue_pct", "issue_index_pct"), pl.Float64)
    | dict.fromkeys(("purchase_rate_pct", "outstanding"), pl.Float64)
    | dict.fromkeys(("foreign", "is_paper"), pl.Boolean)
)


class FixedIncome:
    """Names that are not the desk's, on some dates, given in order.

    `terms` lists the federal bonds, cash and unknown names, and then the papers. Its rows are the
    `id`s. With the `closing` curves of the days before, prices are those of the opening. Or else
    `curves` has the dates, and any `earlier` ones.
    """

    def __init__(
        self,
        names: pl.Series,
        dates: pl.Series,
        tables: Inputs,
        calendar: Calendar,
        policy: Policy,
        closing: Curves | None = None,
        earlier: pl.Series | None = None,
    ) -> None:
        self.dates, self.tables, self.calendar, self.policy = dates, tables, calendar, policy
        listed = tables.instruments.filter(is_paper, pl.col("instrument").is_in(names.implode()))
        terms = paper_terms(listed.sort("instrument"))
        with_curves = [dates, trade_dates(terms, dates), *([] if earlier is None else [earlier])]
        self.curves = closing or curves_on(pl.concat(with_curves), tables, calendar, policy)
        others = names.filter(~names.is_in(terms["instrument"].implode())).sort()
        self.federal = Context(others, dates[0], dates[-1], tables, policy)
        self.papers, families = None, [_of_bonds(self.federal.terms, tables)]
        if terms.height:
            curves = OpeningCurves(closing, dates, policy) if closing else self.curves
            self.papers = Papers(terms, dates, tables, calendar, curves, policy)
            families.append(_of_papers(self.papers.terms))
        sovereign = pl.col("product").is_in(GROUPS["federal"])
        self.terms = pl.concat(conformed(family, _TERMS) for family in families).with_columns(
            maturity="end", obligor=pl.when(sovereign).then(pl.lit("")).otherwise("issuer")
        )

    def term(self, name: str) -> pl.Expr:
        """A column of `terms`, for each row's instrument."""
        return pl.lit(self.terms[name]).gather(pl.col("id"))

    @cached_property
    def id_of(self) -> Numbering:
        """From a name to its `id`."""
        return Numbering(self.terms["instrument"])

    def price(self, offers: pl.DataFrame) -> pl.DataFrame:
        """Price rows of `id`, one of the dates, and a quote's figures. Their order is kept.

        A `published_price` is one that the model's should equal. A federal bond goes by yield
        unless it is to go `by_curve`.
        """
        rows, bonds = conformed(offers, ASKED).with_row_index("row"), self.federal.terms.height
        parts = [_PRICED.to_frame()]
        federal = rows.filter(pl.col("id") < bonds).with_columns(
            pl.col("by_curve").fill_null(False)
        )
        for (by_curve,), some in federal.group_by("by_curve"):
            priced = price_federal(
                self.federal, some, self.curves if by_curve else None, self.policy
            )
            parts.append(conformed(priced.with_columns(some["row"]), _PRICED))
        if self.papers and federal.height < rows.height:
            in_order = rows["id"].is_sorted()
            some = rows[federal.height :] if in_order else rows.filter(pl.col("id") >= bonds)
            some = some.with_columns(pl.col("id") - bonds)
            priced = price_papers(some.drop("row"), self.papers).with_columns(
                some["row"], some["date"]
            )
            failed = priced.lazy().with_columns(row=pl.int_range(pl.len())).drop_nulls("reason")
            messages = collected(failed.select("row", message=sentence))
            parts.append(replaced(conformed(priced, _PRICED), messages, ["message"]))
        found = pl.concat(parts)
        found = found if found["row"].is_sorted() else found.sort("row")
        return found.drop("row").with_columns(**PRICE_COLUMNS)

    def price_on_any_date(self, offers: pl.DataFrame) -> pl.DataFrame:
        """The same for dates that may be earlier, in the market of each."""
        if offers["date"].is_in(self.dates.implode()).all():
            return self.price(offers)
        offers = offers.with_columns(pl.col("date").clip(FIRST_DATE), name=self.term("instrument"))
        dates = pl.concat([offers["date"], self.dates.head(1)]).unique().sort()
        then = FixedIncome(offers["name"].unique(), dates, self.tables, self.calendar, self.policy)
        return then.price(offers.with_columns(id=then.id_of(pl.col("name"))))


def _of_bonds(terms: pl.DataFrame, tables: Inputs) -> pl.DataFrame:
    stated = tables.instruments.select("instrument", "issuer", "outstanding")
    return terms.join(stated, on="instrument", how="left", maintain_order="left").with_columns(
        start="issue_date",
        end="maturity",
        currency=pl.lit("BRL"),
        own_kind=pl.lit(RateKind.YIELD.value),
        foreign=False,
        is_paper=False,
    )


def _of_papers(terms: pl.DataFrame) -> pl.DataFrame:
    """The `issue_` columns are its contract as a quote. `contract_pct` is that, if one number."""
    in_pct, share = (
        pl.col("own_kind") == RateKind.CDI_PCT.literal,
        pl.col("index_pct").fill_null(100),
    )
    rate = pl.when(in_pct).then(share).otherwise("rate_pct")
    return terms.with_columns(
        listed_as="instrument",
        is_paper=True,
        issue_pct=rate,
        issue_index_pct=pl.when(~in_pct & (share != 100)).then(share),
        contract_pct=pl.when(~pl.col("needs_kind")).then(rate),
    )
