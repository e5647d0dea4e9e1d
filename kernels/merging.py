"""Dated events, gathered into one flow for each leg and day."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lastro.kernels.runtime import Floats, Indices, Ints, Mask, kernel

INTEREST, AMORTIZATION, CAPITALIZATION, RATE, CALL, REPRICING = range(6)

_DAYS_IN_KEY = 2**17


class Events(NamedTuple):
    """In any order, though runs that are in order are faster. A leg's first must set its rate."""

    leg: Ints
    day: Indices
    event: NDArray[np.int8]
    share: Floats
    """A rate, a probability, or a part of the interest or of the balance."""


class Schedules(NamedTuple):
    """Leg l owns flows `offsets[l]` to `offsets[l + 1]`. The other fields are those of `Flows`."""

    offsets: Ints
    day: Indices
    rate: Floats
    closes: Mask
    capitalised: Floats
    repaid: Floats
    called: Floats


def merge(events: Events, opens: Indices, ends: Indices) -> Schedules:
    """Keep what falls after a leg `opens` and by its end, when it is repaid in full.

    A rate is kept on the opening day too. Of two for one day, the later in `events` holds.
    """
    order = np.argsort(events.leg * _DAYS_IN_KEY + events.day, kind="stable")
    size = len(order)
    merged = Schedules(
        np.zeros(len(opens) + 1, np.int64),
        np.empty(size, np.int32),
        np.empty(size),
        np.zeros(size, bool),
        *np.zeros((3, size)),
    )
    _merge(events, order, opens, ends, merged)
    used: list[Any] = [column[: merged.offsets[-1]] for column in merged[1:]]
    return Schedules(merged.offsets, *used)


def concatenated(parts: Sequence[Schedules]) -> Schedules:
    """Put the schedules of some legs after those of others."""
    counts = np.concatenate([np.diff(part.offsets) for part in parts])
    offsets = np.append(0, counts.cumsum())
    whole: list[Any] = [np.zeros(offsets[-1], column.dtype) for column in parts[0][1:]]
    start = 0
    for part in parts:
        columns: Sequence[Any] = part[1:]
        for column, own in zip(whole, columns, strict=True):
            if own.any():  # Zeros that are never written take no memory.
                column[start : start + len(own)] = own
        start += len(part.day)
    return Schedules(offsets, *whole)


@kernel("events", allocates=False)
def _merge(events: Events, order: Ints, opens: Indices, ends: Indices, merged: Schedules) -> None:
    flow, leg, rate = -1, -1, 0.0
    for at in order:
        owner = events.leg[at]
        day = events.day[at]
        event = events.event[at]
        share = events.share[at]
        if day > ends[owner] or day < opens[owner] + (event != RATE):
            continue
        if owner != leg or day != merged.day[flow]:
            flow, leg = flow + 1, owner
            merged.day[flow], merged.rate[flow], merged.offsets[leg + 1] = day, rate, flow + 1
        if event == RATE:
            rate = share
        elif event == AMORTIZATION:
            merged.repaid[flow] = share
        elif event >= CALL:
            merged.called[flow] = max(share, merged.called[flow])
        else:
            merged.closes[flow] = True
            if event == CAPITALIZATION:
                merged.capitalised[flow] = share
        if day == ends[leg]:
            merged.repaid[flow] = 1.0
