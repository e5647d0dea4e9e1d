"""Which source gives each curve on each date."""

from collections.abc import Callable
from datetime import date
from functools import cached_property, partial
from typing import TypeAlias

import numpy as np
import polars as pl

from lastro.dates.calendar import Calendar, Days, to_days
from lastro.market.curves import futures, government
from lastro.market.curves.conventions import FLAT_CDI, is_coupon
from lastro.market.curves.curve import GAPS, VERTICES, Curve, Dates, Draft
from lastro.market.curves.loaded import from_vertices
from lastro.market.curves.materials import NO_SOURCE, Materials, gap
from lastro.market.curves.rolling import last_sessions, over_holidays, rolled
from lastro.policy import Policy
from lastro.schemas.columns import FIRST_DATE, dtypes
from lastro.schemas.inputs import Inputs
from lastro.schemas.outputs import OUTPUTS
from lastro.schemas.vocabulary import CURRENCIES

Builder: TypeAlias = Callable[[Materials], Draft | None]


def _clean(dirty: Builder, currency: str) -> Builder:
    return lambda materials: futures.cleaned(materials, dirty(materials), currency)


_DIRTY: dict[str, dict[str, Builder]] = {
    **{code: {"FORWARDS": partial(futures.from_forwards, currency=code)} for code in CURRENCIES},
    "USD": {
        "DDI": futures.dollar_from_ddi,
        "FRC": futures.dollar_from_frc,
        "DOL": futures.dollar_from_futures,
    },
}
BUILDERS: dict[str, dict[str, Builder]] = {
    "PRE": {"DI1": futures.pre},
    "IGPM": {"NTN-C": government.of_ntn_c},
    "IPCA": {"DAP": futures.ipca_coupon, "NTN-B": government.net_of_government_spread},
    **{
        name: {"BONDS": partial(government.bootstrapped, index=index)}
        for index, name in government.CURVE_OF_INDEX.items()
    },
    "GOV-TR": {"BONDS": government.plus_government_spread},
    **_DIRTY,
    **{
        f"{code}-CLEAN": {source: _clean(builder, code) for source, builder in builders.items()}
        for code, builders in _DIRTY.items()
    },
}
"""By curve, then by the name of the source."""
ROLLED = ", rolled"
"""Ends the source of a curve that is the last session's."""
_QUOTES_OF = {"BONDS": "federal bonds", "FORWARDS": "forwards"}


class Curves:
    """Every curve on some business days, given in order. Each is built when first asked for."""

    def __init__(
        self,
        dates: pl.Series,
        tables: Inputs,
        calendar: Calendar,
        policy: Policy,
        bonds: Callable[[], pl.DataFrame],
    ) -> None:
        self.dates, self._policy = Dates(dates, calendar), policy
        self._materials = Materials(self.dates, tables, policy, bonds, self.get)
        loaded = tables.vertices.join(self.dates.slots, on="date")
        self._loaded = loaded.with_columns(upper=pl.col("source").str.to_uppercase()).partition_by(
            "curve", "upper", as_dict=True
        )
        """By curve and source, in upper case."""
        self._built: dict[tuple[str, str], Curve] = {}

    @cached_property
    def _sessions(self) -> dict[bool, Days]:
        decreed = self._materials.tables.holidays
        return {a: last_sessions(self.dates.days, decreed, abroad=a) for a in (False, True)}

    def get(self, name: str, without: str = "") -> Curve:
        """A curve, from any source but the one named. It may exist on none of the dates."""
        if (name, without) not in self._built:
            self._built[name, without] = self._build(name, without)
        return self._built[name, without]

    def names(self) -> list[str]:
        """The curves that exist on some date."""
        products = set(self._materials.contracts["product"].unique())
        pairs = {code for code in CURRENCIES if products & {f"{code}USD", f"USD{code}"}}
        loaded = {str(curve) for curve, _ in self._loaded}
        pairs |= _DIRTY.keys() & loaded
        if products & _DIRTY["USD"].keys():
            pairs.add("USD")
        built = {name for name in BUILDERS if name.removesuffix("-CLEAN") in pairs}
        built |= {name for name in BUILDERS if name.removesuffix("-CLEAN") not in _DIRTY}
        candidates = sorted(built | loaded)
        return [name for name in candidates if self.get(name).exists.any()]

    def table(self, first: date) -> pl.DataFrame:
        """The vertices of them all from a date on, as the `curves` table."""
        since = int(np.searchsorted(self.dates.days, (first - FIRST_DATE).days))
        columns = dtypes(OUTPUTS["curves"].schema)
        described = [
            curve.described(own["slot"].to_numpy(), own["day"].to_numpy())
            for curve in map(self.get, self.names())
            for own in [curve.vertices.filter(pl.col("slot") >= since)]
        ]
        rows = (each.select(columns.names()).cast(columns) for each in described)
        return pl.concat([columns.to_frame(), *rows])

    def _build(self, name: str, without: str) -> Curve:
        rules = self._policy.curves
        if name == FLAT_CDI:
            flat, gaps = futures.flat_cdi(self._materials)
            return Curve(
                name, self.dates, flat.with_columns(source=pl.lit("CDI")), gaps, self._policy
            )
        first = rules.inflation_sources if name in ("IPCA", "IGPM") else ()
        ranked = list(dict.fromkeys(source.upper() for source in (*first, *rules.sources)))
        builders = {s: b for s, b in BUILDERS.get(name, {}).items() if s in ranked and s != without}
        offers = [self._from_loaded(name, *self._own(name, ranked))]
        if (dirty := name.removesuffix("-CLEAN")) != name:
            own = self._from_loaded(dirty, *self._own(dirty, ranked))
            if own and (clean := futures.cleaned(self._materials, own, dirty)):
                sources = own.vertices.select("slot", "source").unique()
                offers.append(Draft(clean.vertices.join(sources, on="slot"), clean.gaps))
        for source in ranked:
            offers.append(self._from_loaded(name, source))
            if source in builders and (built := builders[source](self._materials)):
                offers.append(Draft(built.vertices.with_columns(source=pl.lit(source)), built.gaps))

        # A source that has data for a date decides it, even if it then fails: a fault in the data
        # must not hand the date to the next source unnoticed.
        vertices = VERTICES.to_frame().with_columns(source=pl.lit(None, pl.String))
        gaps = GAPS.to_frame()
        for offer in filter(None, offers):
            taken = pl.col("slot").is_in(pl.concat([vertices["slot"], gaps["slot"]]).implode())
            vertices = pl.concat([vertices, offer.vertices.filter(~taken)])
            gaps = pl.concat([gaps, offer.gaps.filter(~taken)])
        quotes = " or ".join(_QUOTES_OF.get(source, source) for source in builders)
        quotes = f", or quotes of {quotes}" if quotes and name != "GOV-TR" else ""
        nothing = gap(self.dates.slots, f"{NO_SOURCE}: load its vertices{quotes}")
        bare = np.setdiff1d(self.dates.slots["slot"], pl.concat([vertices["slot"], gaps["slot"]]))
        gaps = pl.concat([gaps, nothing])
        curve = Curve(name, self.dates, vertices, gaps, self._policy)
        if self._policy.holidays.curves == "roll" and len(bare) and vertices.height:
            carried = over_holidays(curve, self.dates, bare, self._sessions)
            if carried.height:
                carried = carried.with_columns(pl.col("source") + ROLLED)
                return Curve(name, self.dates, pl.concat([vertices, carried]), gaps, self._policy)
        return curve

    def _own(self, name: str, ranked: list[str]) -> list[str]:
        """The sources of a curve's vertices that the policy does not list."""
        return [str(each) for curve, each in self._loaded if curve == name and each not in ranked]

    def _from_loaded(self, name: str, *of_one_rank: str) -> Draft | None:
        """The vertices of some sources, of which a date may have only one."""
        parts = [self._loaded[name, each] for each in of_one_rank if (name, each) in self._loaded]
        if not parts:
            return None
        rows = pl.concat(parts)
        sources = rows.group_by("slot").agg(pl.col("source").unique().sort())
        why = "it was loaded from {}: rank them in the policy's curves.sources"
        rivals = gap(
            sources.filter(pl.col("source").list.len() > 1),
            pl.format(why, pl.col("source").list.join(" and ")),
        )
        found = from_vertices(name, rows.join(rivals, on="slot", how="anti"), self.dates)
        named = found.vertices.join(sources.with_columns(pl.col("source").list.first()), on="slot")
        return Draft(named, pl.concat([rivals, found.gaps]))


class OpeningCurves:
    """On each of some dates, the curves with which the business day before closed."""

    def __init__(self, closing: Curves, dates: pl.Series, policy: Policy) -> None:
        calendar = closing.dates.calendar
        self.dates, self._closing, self._policy = Dates(dates, calendar), closing, policy
        self._origin = closing.dates.slot[calendar.day_before(to_days(dates))]
        self._built: dict[str, Curve] = {}

    def get(self, name: str) -> Curve:
        """At the same rates. A currency's coupon loses its first day, as its PTAX moves on."""
        if name not in self._built:
            closed, slot = self._closing.get(name), self.dates.slots["slot"].to_numpy()
            vertices = rolled(
                closed, self._origin, self.dates, slot, at_same_rates=not is_coupon(name)
            )
            gaps = gap(self.dates.slots, "there was none on the business day before")
            self._built[name] = Curve(name, self.dates, vertices, gaps, self._policy)
        return self._built[name]
