"""The closed list of things that can go wrong in a valuation."""

from enum import auto

from lastro.schemas.vocabulary import Word


class Code(Word):
    """The `reason` of a price and the `code` of an exception."""

    UNKNOWN_INSTRUMENT = auto()
    CONFLICTING_TERMS = auto()
    INCOMPLETE_TERMS = auto()
    NOT_ISSUED = auto()
    MATURED = auto()
    NOT_BUSINESS_DAY = auto()
    NO_QUOTE = auto()
    AMBIGUOUS_QUOTE = auto()
    AMBIGUOUS_RATE = auto()
    MISSING_CURVE = auto()
    MISSING_SELIC = auto()
    MISSING_FIXING = auto()
    MISSING_INDEX = auto()
    MISSING_PROJECTION = auto()
    MISSING_UNDERLYING = auto()
    NO_PREVIOUS_PRICE = auto()
    NO_VOLATILITY = auto()
    REPEATED_PRICE = auto()
    THEORETICAL_PRICE = auto()
    OUT_OF_RANGE = auto()
    NO_IMPLIED_RATE = auto()
    PRICE_MISMATCH = auto()
    FAR_FROM_PAR = auto()
    IMPLAUSIBLE_INPUT = auto()
    CORPORATE_ACTION = auto()
    FALLBACK_SOURCE = auto()
    COMMITTEE_DECISION = auto()
    UNUSED_DECISION = auto()
    IN_DEFAULT = auto()
    ZERO_PRICE = auto()
    STALE_PRICE = auto()
    UNCHANGED_QUOTE = auto()
    PRICE_MOVE = auto()
    IMPLAUSIBLE_RATE = auto()
    SOURCES_DISAGREE = auto()
    CURVE_MOVE = auto()
    CURVE_OUTLIER = auto()
    INHERITED_WARNING = auto()
    NO_COUPON = auto()
    FUND_BLOCKED = auto()
    VALUE_TOO_LARGE = auto()
    NO_POSITIONS = auto()
    FUND_CYCLE = auto()
    QUOTA_JUMP = auto()
    NEGATIVE_QUOTA = auto()
    UNKNOWN_PAYMENT = auto()
    UNSETTLED_MARGIN = auto()
    FILED_VALUE = auto()
    INCOMPLETE_FILING = auto()


BLOCKABLE = (
    *(Code.REPEATED_PRICE, Code.THEORETICAL_PRICE, Code.PRICE_MISMATCH, Code.FAR_FROM_PAR),
    *(Code.IMPLAUSIBLE_INPUT, Code.FALLBACK_SOURCE, Code.ZERO_PRICE, Code.STALE_PRICE),
    *(Code.UNCHANGED_QUOTE, Code.PRICE_MOVE, Code.IMPLAUSIBLE_RATE, Code.SOURCES_DISAGREE),
    Code.CURVE_MOVE,
)
"""The warnings on which a policy may withhold a price."""
BARRING = (*BLOCKABLE, Code.IN_DEFAULT, Code.UNUSED_DECISION, Code.MATURED)
"""The reasons for a missing price that no filed value may stand in for."""
