"""Curves from B3's futures, and from currency forwards. Each gives vertices where it has quotes."""

from collections.abc import Callable

import numpy as np

from lastro.arrays import NEVER, NO_DAY, Floats, Ints, gather, marked
from lastro.arrays.groups import Groups, SortedIndex
from lastro.arrays.labels import Labels
from lastro.dates.calendar import SPAN
from lastro.market.curves.curve import Vertices
from lastro.market.curves.inputs import Contracts, CurveInputs, curve_contracts
from lastro.market.curves.loaded import loaded_vertices
from lastro.messages import Message
from lastro.products.futures import DOLLARS_A_QUOTE, FACE
from lastro.schemas.vocabulary import DAYS_A_YEAR

_HIGHEST_RATE, _LOWEST_PU = 1, 100


def pre(inputs: CurveInputs) -> Vertices:
    """Take the day's CDI to the next business day, then each liquid DI1, and perhaps B3's swaps.

    On a date when none is liquid, no count of trades tells them apart, and all are taken.
    """
    rules, di1, swaps = inputs.policy.curves, inputs.contracts("DI1"), Vertices.concat()
    is_liquid = ~(di1.trades < rules.min_di1_trades)
    di1 = di1[is_liquid | ~inputs.any_by_date(di1.slot, is_liquid)]
    if rules.nearest_di1:
        swaps, _ = loaded_vertices(inputs, "PRE", ["B3"], marked(di1.slot, len(inputs.dates)))
        is_near = np.arange(len(di1)) - np.searchsorted(di1.slot, di1.slot) < rules.nearest_di1
        di1 = di1[is_near | ~marked(swaps.slot, len(inputs.dates))[di1.slot]]
        swaps = swaps.at(swaps.day > _last_expiry(inputs, di1)[swaps.slot])
    vertices = Vertices.concat(_compounded(inputs, _checked(inputs, di1)), swaps)
    return _with_first_day(vertices, _overnight(inputs, di1.slot))


def flat_cdi(inputs: CurveInputs) -> Vertices:
    """Take the day's CDI, as a lone vertex far enough to outlive a roll to the next opening."""
    slot, tomorrow, log = _overnight(inputs, np.arange(len(inputs.dates)))
    far = (tomorrow + 30).clip(None, SPAN - 1)
    return Vertices(slot, far, log * inputs.dates.business_days(slot, far))


def ipca_coupon(inputs: CurveInputs) -> Vertices:
    """Take each DAP."""
    return _compounded(inputs, _checked(inputs, inputs.contracts("DAP")))


def dollar_from_ddi(inputs: CurveInputs) -> Vertices:
    """Take each DDI. Those that all expire before the first FRC are only its base."""
    ddi = inputs.contracts("DDI")
    first_frc = _first_expiry(inputs, inputs.contracts("FRC"))
    only_a_base = (first_frc != NEVER) & (_last_expiry(inputs, ddi) < first_frc)
    return _dirty(inputs, _simple(_checked(inputs, ddi[~only_a_base[ddi.slot]])))


def dollar_from_frc(inputs: CurveInputs) -> Vertices:
    """Take the DDIs that expire before the first FRC, and grow the last of them by each FRC."""
    frc, ddi = _checked(inputs, inputs.contracts("FRC")), inputs.contracts("DDI")
    first_frc = _first_expiry(inputs, frc)[ddi.slot]
    short = _simple(_checked(inputs, ddi[(first_frc != NEVER) & (ddi.day < first_frc)]))
    base = SortedIndex(short.slot, short.day).at_or_before(frc.slot, frc.day)
    inputs.fail(frc.slot, base < 0, Message.FRC_LACKS_DDI)
    inputs.fail(
        frc.slot, np.isnan(frc.rate), Message.CONTRACT_LACKS_RATE, name=inputs.names(frc.id)
    )
    forward = np.log1p(frc.rate * (frc.day - gather(short.day, base, 0)) / 360)
    long = Vertices(frc.slot, frc.day, gather(short.log, base, np.nan) + forward)
    return _dirty(inputs, Vertices.concat(short, long))


def dollar_from_futures(inputs: CurveInputs) -> Vertices:
    """Solve 1 + coupon = PTAX of the day before * pré growth / forward dollar."""
    dol = _with_prices(inputs, inputs.contracts("DOL"))
    if not len(dol):
        return Vertices.concat()
    growth = inputs.needs(inputs.curves.get("PRE"), dol.slot).logs(dol.slot, dol.day)
    ptax = inputs.fixing("USD", dol.slot, day_before=True)
    log = growth + np.log(ptax * DOLLARS_A_QUOTE) - np.log(dol.price)
    return _dirty(inputs, Vertices(dol.slot, dol.day, log))


def from_forwards(inputs: CurveInputs, currency: str) -> Vertices:
    """Give a currency's dirty coupon: the dollar's, times their PTAX cross over the forward."""
    quoted = _with_prices(inputs, inputs.contracts(f"{currency}USD", f"USD{currency}"))
    if not len(quoted):
        return Vertices.concat()
    slot, dollar = quoted.slot, inputs.needs(inputs.curves.get("USD"), quoted.slot)
    # To the next business day, the forward is the date's own cross.
    dates = np.flatnonzero(marked(slot, len(inputs.dates)))
    tomorrow = _tomorrow(inputs, dates)
    move, dollars_move = (days_move(inputs, dates, code) for code in (currency, "USD"))
    first = Vertices(dates, tomorrow, dollar.logs(dates, tomorrow) + dollars_move - move)
    own, usd = (inputs.fixing(code, slot, day_before=True) for code in (currency, "USD"))
    in_dollars = np.where(_root(inputs, quoted) == f"{currency}USD", quoted.price, 1 / quoted.price)
    log = dollar.logs(slot, quoted.day) + np.log(own / usd) - np.log(in_dollars)
    return _with_first_day(Vertices(slot, quoted.day, log), first)


def cleaned(
    inputs: CurveInputs, dirty: Callable[[CurveInputs], Vertices], currency: str
) -> Vertices:
    """Take a dirty coupon without the currency's move since the day before."""
    slot, day, log = dirty(inputs)
    return Vertices(slot, day, log + days_move(inputs, slot, currency))


def days_move(inputs: CurveInputs, slot: Ints, currency: str) -> Floats:
    """Give ln of each date's PTAX over that of the business day before."""
    now, before = (inputs.fixing(currency, slot, day_before=back) for back in (False, True))
    return np.log(now / before)


def _root(inputs: CurveInputs, quoted: Contracts) -> Labels:
    return Labels(quoted.root, curve_contracts(inputs.book).root.names)


def _checked(inputs: CurveInputs, quoted: Contracts) -> Contracts:
    """Refuse quotes that disagree, or that look as if a rate and a price had traded columns."""
    name, root = inputs.names(quoted.id), _root(inputs, quoted)
    sources = inputs.book.texts.labels(quoted.conflicting_sources)
    inputs.fail(
        quoted.slot, sources.is_known, Message.CONTRACT_IN_CONFLICT, name=name, sources=sources
    )
    swapped = root.is_in(("DI1", "DAP")) & (quoted.rate > _HIGHEST_RATE)
    swapped |= (
        root.is_in(("DI1", "DAP", "DDI")) & np.isnan(quoted.rate) & (quoted.price < _LOWEST_PU)
    )
    inputs.fail(quoted.slot, swapped, Message.CONTRACT_IMPOSSIBLE, name=name)
    inputs.uses(quoted.id, quoted.slot)
    return quoted


def _with_prices(inputs: CurveInputs, quoted: Contracts) -> Contracts:
    no_price = np.isnan(_checked(inputs, quoted).price)
    inputs.fail(quoted.slot, no_price, Message.CONTRACT_LACKS_PRICE, name=inputs.names(quoted.id))
    return quoted


def _compounded(inputs: CurveInputs, quoted: Contracts) -> Vertices:
    """Turn contracts that trade by rate into vertices.

    The settlement rate is preferred to the price, which is rounded from it.
    """
    years = inputs.dates.business_days(quoted.slot, quoted.day) / DAYS_A_YEAR
    return _by_rate_or_pu(quoted, np.log1p(quoted.rate) * years)


def _simple(quoted: Contracts) -> Vertices:
    return _by_rate_or_pu(quoted, np.log1p(quoted.rate * (quoted.day - quoted.today) / 360))


def _by_rate_or_pu(quoted: Contracts, by_rate: Floats) -> Vertices:
    log = np.where(np.isnan(quoted.rate), np.log(FACE / quoted.price), by_rate)
    return Vertices(quoted.slot, quoted.day, log)


def _first_expiry(inputs: CurveInputs, quoted: Contracts) -> Ints:
    by_slot, dates = np.full(len(inputs.dates), NEVER), Groups(quoted.slot)
    by_slot[quoted.slot[dates.first]] = quoted.day[dates.first]
    return by_slot


def _last_expiry(inputs: CurveInputs, quoted: Contracts) -> Ints:
    by_slot, dates = np.full(len(inputs.dates), NO_DAY), Groups(quoted.slot)
    by_slot[quoted.slot[dates.last]] = quoted.day[dates.last]
    return by_slot


def _tomorrow(inputs: CurveInputs, slot: Ints) -> Ints:
    today = inputs.dates.days[slot]
    return inputs.dates.calendar.business_days_later(today, np.ones_like(today), today)


def _overnight(inputs: CurveInputs, slot: Ints) -> Vertices:
    """Make a vertex at the day's CDI on each of some dates."""
    dates = np.flatnonzero(marked(slot, len(inputs.dates)))
    cdi = inputs.fixing("CDI", dates)
    return Vertices(dates, _tomorrow(inputs, dates), np.log1p(cdi / 100) / DAYS_A_YEAR)


def _with_first_day(vertices: Vertices, first: Vertices) -> Vertices:
    """Add the first day's vertex, unless a contract expires on the next business day."""
    is_free = SortedIndex(vertices.slot, vertices.day).at(first.slot, first.day) < 0
    return Vertices.concat(first.at(is_free), vertices)


def _dirty(inputs: CurveInputs, vertices: Vertices) -> Vertices:
    """Add the first day's coupon, which is the CDI over the dollar's move (Santander 4.2)."""
    slot, tomorrow, cdi = _overnight(inputs, vertices.slot)
    return _with_first_day(vertices, Vertices(slot, tomorrow, cdi - days_move(inputs, slot, "USD")))
