"""Finding rows in a table that is sorted by a group, and then by a value."""

import math

import numpy as np
from numpy.typing import ArrayLike

from lastro.kernels.runtime import Floats, Ints, frozen, inline, kernel, unsigned

AT_OR_BEFORE, AT_OR_AFTER, AT, COUNT = range(4)
"""What is asked for: the last row up to a value, the first from it, the last with it, or how many
rows come up to it."""


def search(groups: Ints, values: Floats, group: ArrayLike, value: ArrayLike, wanted: int) -> Ints:
    """Give the position of the row that is `wanted` for each group and value, or -1."""
    group, value = np.broadcast_arrays(group, value)
    found = np.empty(len(group), np.int64)
    _search(groups, values, frozen(group, np.int64), frozen(value, np.float64), wanted, found)
    return found


@kernel("look-ups", allocates=False)
def _search(
    groups: Ints, values: Floats, group: Ints, value: Floats, wanted: int, found: Ints
) -> None:
    """Search for each key from where the last search ended, since keys mostly come in order."""
    size, place, inclusive = len(groups), 0, wanted != AT_OR_AFTER
    for row in range(len(group)):
        key = group[row], value[row], inclusive
        low, high, step = place, place, 1
        while low > 0 and not _precedes(groups, values, low - 1, key):
            low, high, step = max(low - step, 0), low - 1, step * 4
        while high < size and _precedes(groups, values, high, key):
            low, high, step = high + 1, min(high + step, size), step * 4
        while low < high:
            middle = (low + high) // 2
            if _precedes(groups, values, middle, key):
                low = middle + 1
            else:
                high = middle
        place = low
        at = place - 1 if inclusive else place
        exists = 0 <= at < size and groups[unsigned(at)] == group[row]
        if wanted == AT:
            exists = exists and values[unsigned(at)] == value[row]
        exists = exists and not math.isnan(value[row])
        found[row] = place if wanted == COUNT else at if exists else -1


@inline
def _precedes(groups: Ints, values: Floats, at: int, key: tuple[int, float, bool]) -> bool:
    group, value, inclusive = key
    if groups[unsigned(at)] != group:
        return bool(groups[unsigned(at)] < group)
    return bool(values[unsigned(at)] <= value if inclusive else values[unsigned(at)] < value)
