"""The curves that a set of rows needs, as lines of one grid."""

from collections.abc import Sequence

import numpy as np

from lastro.dates.calendar import Days
from lastro.kernels.projection import Grid
from lastro.kernels.runtime import Indices, Mask, frozen
from lastro.market.curves import Curve
from lastro.market.failures import Failures
from lastro.pricers.papers.context import Papers
from lastro.schemas.codes import Code


def lines_of(
    papers: Papers, readings: Sequence[Indices], day: Days, failures: Failures
) -> tuple[Grid, list[Indices]]:
    """Each array of `readings` (-1 for none) as lines. A row whose curve is missing fails."""
    slot, clear = papers.slot[day], failures.clear
    wanted = [np.where(clear, each, -1) for each in readings]
    used = np.flatnonzero(
        sum(np.bincount(w + 1, minlength=len(papers.readings) + 1) for w in wanted)[1:]
    )
    position = np.full(len(papers.readings) + 1, -1, np.int32)
    for number in used:
        curve = papers.curves.get(papers.readings[number].name)
        if not curve.exists.all():
            require(curve, np.logical_or.reduce([w == number for w in wanted]), slot, day, failures)
    used = np.array(
        [n for n in used if papers.curves.get(papers.readings[n].name).exists.any()], np.int32
    )
    position[used] = np.arange(len(used))

    slots = range(slot[clear].min(), slot[clear].max() + 1) if len(used) else range(0)
    lines = [
        frozen(
            np.where(position[w] < 0, -1, position[w] * len(slots) + slot - slots.start), np.int32
        )
        for w in wanted
    ]
    return papers.grid(used, slots), lines


def require(curve: Curve, rows: Mask, slot: Indices, day: Days, failures: Failures) -> None:
    """Fail the rows on whose `day` the curve is missing."""
    missing = rows & ~curve.exists[slot]
    for (why,), dates in curve.why_missing().group_by("why"):
        template = f"there is no {curve.name} curve on {{day}}, as {why}"
        lacks = missing & np.isin(slot, dates["slot"].to_numpy())
        failures.add(lacks, Code.MISSING_CURVE, template, day)
