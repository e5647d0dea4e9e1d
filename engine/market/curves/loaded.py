"""Curves whose vertices were loaded."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import polars as pl

from lastro.arrays import NO_DAY, Days, Floats, Ints, Mask
from lastro.arrays.conversions import day_of, to_days
from lastro.arrays.groups import Groups, order_by
from lastro.arrays.labels import Labels
from lastro.dates.calendar import Calendar
from lastro.kernels.conventions import log_growths
from lastro.market.curves.curve import InputRows, Vertices
from lastro.market.curves.inputs import CurveInputs
from lastro.memo import remembered
from lastro.messages import Message
from lastro.products.curves import convention_of
from lastro.schemas.columns import LAST_DATE
from lastro.schemas.vocabulary import DAY_COUNTS, TIMES_A_YEAR

if TYPE_CHECKING:
    from lastro.market.data import MarketData


class LoadedVertices(NamedTuple):
    """The `vertices` table. `rows` lists each curve's by source, in upper case."""

    today: Days
    source: Labels
    maturity: Days
    rate: Floats
    day_count: Labels
    compounding: Labels
    rows: dict[str, dict[str, Ints]]


def maturities(rows: pl.DataFrame, calendar: Calendar) -> Days:
    """Give the day on which each row's term ends, from whichever of the three terms it gives."""
    today, stated = to_days(rows["date"]), to_days(rows["maturity"])
    business_days, calendar_days = (
        rows[name].fill_null(0).to_numpy() for name in ("business_days", "calendar_days")
    )
    later = calendar.business_days_later(today, business_days, today)
    return np.where(
        stated != NO_DAY, stated, np.where(calendar_days > 0, today + calendar_days, later)
    )


@remembered
def all_vertices(data: "MarketData") -> LoadedVertices:
    """Give every loaded vertex."""
    table = data.tables.vertices
    source = Labels.of(table["source"])
    upper = source.map(str.upper)
    rows = {
        curve: {name: own[some] for name, some in upper[own].groups()}
        for curve, own in Labels.of(table["curve"]).groups()
    }
    return LoadedVertices(
        to_days(table["date"]),
        source,
        maturities(table, data.book.calendar),
        table["rate_pct"].to_numpy() / 100,
        Labels.of(table["day_count"]),
        Labels.of(table["compounding"]),
        rows,
    )


def loaded_vertices(
    inputs: CurveInputs, curve: str, sources: Sequence[str], dates: Mask | None = None
) -> tuple[Vertices, Labels]:
    """Give the vertices that some sources of one rank have for a curve, and each slot's source.

    A date may have only one of them. A rate is in the curve's convention unless its row gives one.
    """
    table, usual = all_vertices(inputs.curves.data), convention_of(curve)
    own = table.rows.get(curve, {})
    rows = np.concatenate([np.zeros(0, np.int64), *(own[name] for name in sources if name in own)])
    slot = inputs.dates.slot[table.today[rows]]
    rows = rows[slot >= 0] if dates is None else rows[(slot >= 0) & dates[slot]]
    rows = rows[order_by(table.today[rows], table.source.codes[rows])]
    slot, source = inputs.dates.slot[table.today[rows]], table.source[rows]
    by_slot = Labels(np.zeros(len(inputs.dates), np.int32), source.names)
    if not len(rows):
        return Vertices.concat(), by_slot
    by_slot.codes[slot] = source.codes
    each = Groups(slot, source.codes).first
    by_date = Groups(slot[each])
    if len(by_date) < len(each):
        both = by_date.joined(source[each], " and ")
        inputs.fail(
            slot[each][by_date.first], by_date.count > 1, Message.CURVE_LOADED_TWICE, sources=both
        )
    keys: dict[str, Labels | str] = {"curve": curve, "source": source}
    inputs.rows_read.append(InputRows("vertices", slot, table.today[rows], keys))

    in_calendar = table.maturity[rows] <= day_of(LAST_DATE)
    rows, slot = rows[in_calendar], slot[in_calendar]
    numbers = {name: number for number, name in enumerate(DAY_COUNTS)}
    day_count = table.day_count[rows].look_up(numbers, usual.day_count_number)
    times = table.compounding[rows].look_up(TIMES_A_YEAR, usual.times_a_year)
    day = table.maturity[rows]
    log = log_growths(table.rate[rows], times, inputs.dates.years(day_count, slot, day))
    vertices = Vertices(slot, day, log).at(order_by(slot, day))
    same = Groups(vertices.slot, vertices.day)
    inputs.fail(vertices.slot[same.first], ~same.agree(vertices.log), Message.VERTEX_GIVEN_TWICE)
    return vertices, by_slot
