"""One date of the reference book, valued as a quant would with QuantLib and Polars.

It is written from the docs, shares no code with Lastro, and follows the `standard` policy. It knows
the products, terms and rules that the reference book uses, and no others. It has no input checks,
controls, Greeks, cash due, official truncation of prices or storage, and gives no NAV to a fund
with an opening quota or a lot held to maturity, nor to its feeders.
"""

from .timing import Timing, timed

__all__ = ["Timing", "timed"]
