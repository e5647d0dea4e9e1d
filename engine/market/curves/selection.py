"""Which source gives each curve on each date."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from lastro.arrays import Days, Mask, distinct, marked
from lastro.arrays.conversions import Table
from lastro.arrays.labels import Labels
from lastro.market.curves import futures, government
from lastro.market.curves.curve import Curve, CurveDates, CurveSet, Origin, Vertices
from lastro.market.curves.inputs import CurveInputs, curve_contracts, quoted_contracts
from lastro.market.curves.loaded import all_vertices, loaded_vertices
from lastro.market.curves.rolling import last_sessions, rolled
from lastro.memo import remembered
from lastro.messages import Message
from lastro.products.curves import CURVE_OF_INDEX, FLAT_CDI, is_abroad, is_coupon
from lastro.schemas.vocabulary import CURRENCIES

if TYPE_CHECKING:
    from lastro.market.data import MarketData

Builder: TypeAlias = Callable[[CurveInputs], Vertices]
_Source: TypeAlias = Callable[[CurveInputs], tuple[Vertices, Labels]]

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
        for index, name in CURVE_OF_INDEX.items()
    },
    "GOV-TR": {"BONDS": government.plus_government_spread},
    **_DIRTY,
    **{
        f"{code}-CLEAN": {
            source: partial(futures.cleaned, dirty=builder, currency=code)
            for source, builder in builders.items()
        }
        for code, builders in _DIRTY.items()
    },
}
"""By curve, then by the name of the source."""
_QUOTES_OF = {"BONDS": "federal bonds", "FORWARDS": "forwards"}
_LARGEST_LOG = 200


class Curves(CurveSet):
    """The closing curves of some business days, and of the sessions before holidays among them."""

    def __init__(self, data: "MarketData", days: Days) -> None:
        sessions = [last_sessions(data.book, days, abroad=abroad) for abroad in (False, True)]
        dates = CurveDates(distinct(np.concatenate([days, *sessions]))[0], data.book.calendar)
        super().__init__(data.book, data.findings, dates)
        self.data = data
        self.earlier = int(np.searchsorted(dates.days, data.days[:1]).sum())

    def get(self, name: str) -> Curve:
        return self.without(name, "")

    def names(self) -> list[str]:
        """List the curves that exist on some date."""
        quoted = Labels(quoted_contracts(self).root, curve_contracts(self.book).root.names)
        roots, loaded = set(quoted.compacted().names), set(all_vertices(self.data).rows)
        currencies = {code for code in CURRENCIES if roots & {f"{code}USD", f"USD{code}"}}
        currencies |= (_DIRTY.keys() & loaded) | (
            {"USD"} if roots & _DIRTY["USD"].keys() else set()
        )
        built = {
            name
            for name in BUILDERS
            if name.removesuffix("-CLEAN") not in _DIRTY.keys() - currencies
        }
        return [name for name in sorted(built | loaded) if self.get(name).exists.any()]

    def tables(self, days: Days) -> list[Table]:
        """Give the vertices of each curve on some days, as rows of the `curves` table."""
        wanted = np.isin(self.dates.days, days)
        return [
            curve.described(own.slot, own.day)
            for curve in map(self.get, self.names())
            for own in [curve.vertices.at(wanted[curve.vertices.slot])]
        ]

    @remembered
    def without(self, name: str, left_out: str) -> Curve:
        """Build a curve from any source but one.

        A source that has data for a date decides it, even if it then fails: a fault in the data
        must not hand the date to the next source unnoticed.
        """
        size, policy = len(self.dates), self.book.policy
        bare = np.ones(size, bool)
        gap = np.zeros(size, np.int64)
        source = Labels.repeat(None, size)
        parts, origins = [], []
        for build in self._sources(name, left_out):
            vertices, names = build(inputs := CurveInputs(self))
            impossible = ~(np.abs(vertices.log) < _LARGEST_LOG)
            inputs.fail(vertices.slot, impossible, Message.IMPOSSIBLE_VERTEX, day=vertices.day)
            decided = bare & (marked(vertices.slot, size) | (inputs.gap != 0))
            built = decided & (inputs.gap == 0)
            parts.append(vertices.at(built[vertices.slot]))
            origins.append(Origin(built, inputs.rows_read, inputs.curves_read))
            gap, source = gap + inputs.gap * decided, source.otherwise(names.only(built))
            if not (bare := bare & ~decided).any():
                break
        curve = Curve(name, self.dates, Vertices.concat(*parts), gap, policy)
        if (
            policy.holidays.curves == "roll"
            and bare.any()
            and curve.exists.any()
            and name != FLAT_CDI
        ):
            curve = self._over_holidays(curve, bare)
            source = source.otherwise(source[curve.built_on].map("{}, rolled".format))
        curve.source, curve.origins = source.only(curve.exists), origins
        curve.has_no_source = ~curve.exists & (gap == 0)
        if curve.has_no_source.any():
            curve.gap = np.where(curve.has_no_source, self._no_source(name, left_out), gap)
        return curve

    def _ranked(self, name: str) -> list[str]:
        rules = self.book.policy.curves
        first = rules.inflation_sources if name in ("IPCA", "IGPM") else ()
        return list(dict.fromkeys(source.upper() for source in (*first, *rules.sources)))

    def _builders(self, name: str, left_out: str) -> dict[str, Builder]:
        listed = set(self._ranked(name)) - {left_out}
        return {source: each for source, each in BUILDERS.get(name, {}).items() if source in listed}

    def _sources(self, name: str, left_out: str) -> Iterator[_Source]:
        """Yield a curve's sources, best first. Those that the policy does not list come first."""
        if name == FLAT_CDI:
            yield partial(_built, builder=futures.flat_cdi, source="CDI")
            return
        ranked, loaded = self._ranked(name), all_vertices(self.data).rows
        dirty, builders = name.removesuffix("-CLEAN"), self._builders(name, left_out)
        for curve in dict.fromkeys([name, dirty]):
            if unlisted := [source for source in loaded.get(curve, ()) if source not in ranked]:
                load = loaded_vertices if curve == name else _loaded_and_cleaned
                yield partial(load, curve=curve, sources=unlisted)
        for source in ranked:
            if source in loaded.get(name, ()):
                yield partial(loaded_vertices, curve=name, sources=[source])
            if source in builders:
                yield partial(_built, builder=builders[source], source=source)

    def _over_holidays(self, curve: Curve, bare: Mask) -> Curve:
        """Roll the last session's curve to dates with no data on which its exchange was shut."""
        sessions = last_sessions(self.book, self.dates.days, abroad=is_abroad(curve.name))
        origin = self.dates.slot[sessions]
        shut = np.flatnonzero(bare & (origin >= 0) & (sessions != self.dates.days))
        if not len(shut):
            return curve
        carried = rolled(curve, origin[shut], self.dates, shut, at_same_rates=False)
        vertices = Vertices.concat(curve.vertices, carried)
        curve = Curve(curve.name, self.dates, vertices, curve.gap, self.book.policy)
        curve.built_on[shut] = origin[shut]
        return curve

    def _no_source(self, name: str, left_out: str) -> int:
        quotes = " or ".join(_QUOTES_OF.get(each, each) for each in self._builders(name, left_out))
        if quotes and name != "GOV-TR":
            return int(self.findings.add(Message.CURVE_LACKS_QUOTES, 1, quotes=quotes)[0])
        return int(self.findings.add(Message.CURVE_LACKS_VERTICES, 1)[0])


class OpeningCurves(CurveSet):
    """On each of some days, the curves with which the business day before closed."""

    def __init__(self, closing: CurveSet, days: Days) -> None:
        super().__init__(closing.book, closing.findings, CurveDates(days, closing.book.calendar))
        self._closing = closing

    @remembered
    def get(self, name: str) -> Curve:
        """Roll a curve at the same rates. A currency's coupon loses a day, as its PTAX moves on."""
        dates, slots = self.dates, np.arange(len(self.dates))
        origin = self._closing.dates.slot[dates.calendar.day_before(dates.days)]
        closed = self._closing.get(name)
        vertices = rolled(closed, origin, dates, slots, at_same_rates=not is_coupon(name))
        gap = self.findings.add(Message.NO_CURVE_THE_DAY_BEFORE, len(slots))
        return Curve(name, dates, vertices, gap, self.book.policy)


def _built(inputs: CurveInputs, builder: Builder, source: str) -> tuple[Vertices, Labels]:
    return builder(inputs), Labels.repeat(source, len(inputs.dates))


def _loaded_and_cleaned(
    inputs: CurveInputs, curve: str, sources: Sequence[str]
) -> tuple[Vertices, Labels]:
    dirty, names = loaded_vertices(inputs, curve, sources)
    return futures.cleaned(inputs, lambda _: dirty, curve), names
