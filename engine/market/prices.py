"""What goes into a pricer and what comes out of it, a row for each cell."""

from lastro.arrays import Ints, Mask, is_among
from lastro.arrays.columns import Columns, amounts, days, findings, flags, floats, texts, words
from lastro.schemas.vocabulary import PriceRule

GREEKS = ("delta", "gamma", "vega", "theta", "rho")
FIGURES = ("rate_pct", "price_e8", "rate_kind", "index_pct")
"""The columns of a bond's or paper's quote."""
PROVENANCE = ("rule", "source", "quote_day")


def is_by(rule: Ints, *rules: PriceRule) -> Mask:
    """Whether each mark or price came from one of some rules of the policy's sources."""
    return is_among(rule, (PriceRule(each).number for each in rules))


class Marks(Columns):
    """The rate, price or volatility at which each cell is to be priced, and where it came from."""

    rate_pct, rate_kind, index_pct = floats(), words(), floats()
    price_e8 = amounts()
    """A price as it was published: a PU, a settlement, a premium."""
    level = floats()
    """A quoted asset's price in its own market, after any adjustment."""
    volatility_pct = floats()
    previous_price_e8 = amounts()
    """A future's settlement of the session before, as B3 carried and published it."""
    session = days()
    """The day of the session that a future's quote is of."""
    by_rating = flags()
    """Whether a paper with no rate is discounted on the credit curve of its rating."""
    premium_pct = floats()
    """What goes on top of that curve."""
    by_curve = flags()
    """Whether a federal bond is discounted on the government's zero curve."""
    index_factor, vna_e8 = floats(), amounts()
    """A paper's index factor or a bond's VNA, where the caller gives it."""

    is_found = flags()
    """Whether the rule that made the marks had something to go by. It then decides the cell."""
    rule, source, quote_day, method = words(), texts(), days(), words()
    volatility_source = texts()
    outlier_pct = floats()
    """One of the rates that were averaged, if it is far from another."""
    over_holiday = flags()
    """Whether a quote is repeated only because its market is shut."""
    conflict = findings()
    """Set where the best sources disagree. The figures are then null."""
    fault = findings()
    """Why what the rule found cannot be used."""

    before: "Marks | None" = None
    """A future's marks on the session before, for its margin."""


class Prices(Columns):
    """Each cell's price, and all that is stored or checked with it.

    Prices are in reais for one unit, and a future's in its points. Most of the columns are those
    of the `prices` table, which docs/results.md describes.
    """

    price_e8, price_before_provision_e8 = amounts(), amounts()
    unit_value_e8 = amounts()
    """What one unit adds to NAV: its price, or a future's margin."""
    model_price_e8 = amounts()
    published_price_e8 = amounts()
    """A price that was published beside a rate, and that the model's should therefore equal."""
    par_e8, vna_e8, accrued_interest_e8 = amounts(), amounts(), amounts()
    previous_price_e8, notional_e8 = amounts(), amounts()

    value = floats()
    """The price before it is rounded, which is what other pricers read."""
    level = floats()
    """The price as its own market quotes it, which is what a derivative is written on."""
    model_value, previous_value, point_value = floats(), floats(), floats()
    largest_component = floats()
    indexation = floats()
    """What a bond's or paper's index and currency have made of 1 since its start."""

    rate_pct = floats()
    rate_kind = words()
    index_pct = floats()
    duration_days = floats()
    foreign_price, fx_rate = floats(), floats()
    volatility_pct, volatility_source = floats(), texts()
    delta, gamma, vega, theta, rho = floats(), floats(), floats(), floats(), floats()
    method, curve = words(), texts()

    rule, source, quote_day = words(), texts(), days()
    outlier_pct, over_holiday = floats(), flags()
    premium_pct, provision_pct = floats(), floats()
    decision_note = texts()
    """What the committee decided, who approved it, and why."""
    finding, severity = findings(), words()
    """Why there is no price, or what is doubtful in it."""
