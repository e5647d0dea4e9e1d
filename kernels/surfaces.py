"""The volatility of a strike, off a surface that is quoted by delta (Fibra 8.1)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lastro.kernels.runtime import Floats, Ints, frozen, helper, kernel
from lastro.kernels.splines import fit_spline, spline_at
from lastro.kernels.threads import in_blocks

_SETTLED = 1e-13


class Smiles(NamedTuple):
    """Smile s, of term `years[s]`, owns points `offsets[s]` to `offsets[s + 1]`, by delta."""

    years: Floats
    offsets: Ints
    delta: Floats
    """A call's N(d1)."""
    volatility: Floats


def volatilities(
    smiles: Smiles, near: ArrayLike, far: ArrayLike, years: ArrayLike, moneyness: ArrayLike
) -> Floats:
    """Interpolate between a `near` and a `far` smile, at a `moneyness` of ln(forward / strike).

    A smile is a natural cubic spline, flat beyond its ends. Between two, total variance is linear.
    NaN where a spline dips to zero.
    """
    ends = frozen(np.column_stack([near, far]), np.int64)
    options = frozen(np.column_stack([years, moneyness]), np.float64)
    found = np.empty(len(ends))
    in_blocks(len(ends), 65_536, lambda at: _volatilities(smiles, ends[at], options[at], found[at]))
    return found


@kernel("volatility surfaces")
def _volatilities(smiles: Smiles, ends: Ints, options: Floats, found: Floats) -> None:
    """Iterate from a volatility to its delta and back, until the two agree.

    Where the smile is so steep that this would swing, the bracket is halved instead.
    """
    bend = np.empty(len(smiles.delta))
    for smile in range(len(smiles.years)):
        at = slice(smiles.offsets[smile], smiles.offsets[smile + 1])
        fit_spline(smiles.delta[at].copy(), smiles.volatility[at].copy(), 0.0, bend[at])
    for i in range(len(found)):
        near, far, years, moneyness = ends[i, 0], ends[i, 1], options[i, 0], options[i, 1]
        first, last = smiles.years[near], smiles.years[far]
        weight = (years - first) / (last - first) * last / years if far != near else 0.0
        low, high, delta, volatility = 0.0, 1.0, 0.5, math.nan
        for step in range(100):
            early = _on_smile(smiles, bend, near, delta)
            late = _on_smile(smiles, bend, far, delta)
            volatility = math.sqrt((1 - weight) * early**2 + weight * late**2)
            deviation = volatility * math.sqrt(years)
            implied = math.erfc(-(moneyness / deviation + deviation / 2) / math.sqrt(2)) / 2
            if not abs(implied - delta) > _SETTLED:
                break
            low, high = (delta, high) if implied > delta else (low, delta)
            delta = implied if low <= implied <= high and step < 40 else (low + high) / 2
        found[i] = volatility


@helper
def _on_smile(smiles: Smiles, bend: Floats, smile: int, delta: float) -> float:
    x, y = smiles.delta, smiles.volatility
    high, last = smiles.offsets[smile], smiles.offsets[smile + 1] - 1
    if delta <= x[high] or delta >= x[last]:
        return float(y[high] if delta <= x[high] else y[last])
    while x[high] < delta:
        high += 1
    found = spline_at(x, y, bend, high, delta)
    return found if found > 0 else math.nan
