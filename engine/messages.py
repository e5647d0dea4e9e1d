"""Every sentence that a valuation can say, each with the code that it is reported under.

A message with no code takes that of its `cause`, or is only ever part of another. The end of an
argument's name tells how it is shown: `day` and `month` are dates, `_e8` and `_cents` are amounts,
and a `cause` is another message. `today` is the day of the cell that the message is about.
"""

from enum import Enum

from lastro.products.federal.catalogue import CASH, CATALOGUE, MAX_TIMES_VNA, MAX_VNA
from lastro.schemas.codes import Code
from lastro.schemas.columns import MAX_PRICE
from lastro.schemas.vocabulary import RateKind

_RATES = "from -50% to 1,000%"
_FIXING = "the {index} fixing of {day} is missing, or was not known on {today}: load it in fixings"
_PUBLISHED_PU = (
    "the published PU {{published_e8}} was {}, but its rate of {{pct}}% gives {{model_e8}}"
)
_PRICE_JUMPED = "its price moved by {pct}% in a day, to {price}, past the limit of {limit}%"
_RATE_JUMPED = "its rate went from {before}% to {rate}% in a day"
_BY_RULE = "it is priced by the rule {rule}"
_WHOSE = " ({source}, of {day})"
_WORSE = ", and by {before} on the day before"
_CURVE_IS_AT = (
    "the {{curve}} curve is at {{pct}}% for {{day}}{}: check the quotes or vertices behind it"
)
_IS_FAR = "{}, {{price}}, is far from the settlement of {{settlement}}: check its units"
_REPEATED = "no price on {today}: that of {day} was repeated"


class Message(Enum):
    """A code, and the `text` of a sentence."""

    def __init__(self, code: Code | None, text: str) -> None:
        self.code, self.text = code, text

    # Names and terms
    UNKNOWN_NAME = (
        Code.UNKNOWN_INSTRUMENT,
        f"the name is not a federal bond ({', '.join(CATALOGUE)}, written as "
        "NTN-B-2050-08-15), "
        f"cash ({CASH}, USD) or a B3 ticker (PETR4, DI1F27): correct it, or load its terms in "
        "instruments",
    )
    NOT_A_FEDERAL_BOND = (
        Code.UNKNOWN_INSTRUMENT,
        f"the name is not a federal bond ({', '.join(CATALOGUE)}), written as "
        "NTN-B-2050-08-15: other paper goes to price_papers",
    )
    ONLY_FEEDS_A_CURVE = (
        Code.UNKNOWN_INSTRUMENT,
        "this quote only feeds a curve: hold the DDIs, or an FRC or NDF with terms",
    )
    TERMS_NOT_BUILT_IN = (
        Code.UNKNOWN_INSTRUMENT,
        "its terms are not built in: load them in contracts if it is a future, or instruments",
    )
    QUOTED_AS_NO_SHARE = (
        Code.UNKNOWN_INSTRUMENT,
        "it is quoted as a paper or a future is: load its terms in instruments or contracts",
    )
    EVENTS_WITHOUT_TERMS = (
        Code.UNKNOWN_INSTRUMENT,
        "it has events but no terms: load them, or cancel the events of a wrong name",
    )
    BOND_HAS_EVENTS = (
        Code.CONFLICTING_TERMS,
        "events lists payments for it, but a federal bond's are fixed by its product",
    )
    CIRCULAR_REFERENCES = Code.CONFLICTING_TERMS, "its references go round in a circle"
    TAKES_NO_EVENTS = (
        Code.CONFLICTING_TERMS,
        "it has events, which only a paper or a swap of two rates or indices takes",
    )
    CODE_IS_ALSO_A_TICKER = (
        Code.CONFLICTING_TERMS,
        "it is both a paper's code and a ticker of B3's: say which with its terms in instruments",
    )
    UNFIT_UNDERLYING = (
        Code.CONFLICTING_TERMS,
        "its underlying {name} is not a share, index, currency or future",
    )
    TERMO_ABROAD = Code.CONFLICTING_TERMS, "a termo's underlying must be quoted in reais"
    STRIKE_GROWS_ABROAD = Code.CONFLICTING_TERMS, "its strike can grow by an index only in reais"
    FUTURES_IN_WRONG_ORDER = (
        Code.CONFLICTING_TERMS,
        "its pay_underlying must expire before its underlying",
    )
    COMPONENT_IS_A_FUTURE = (
        Code.CONFLICTING_TERMS,
        "its component {name} is a future, which has a margin and no value",
    )
    CANNOT_BE_HELD_TO_MATURITY = (
        Code.CONFLICTING_TERMS,
        "only a bond or paper can be held to maturity: empty its htm_rate_pct",
    )
    PERPETUAL_LACKS_CALLS = (
        Code.INCOMPLETE_TERMS,
        "it is perpetual: load call events whose probabilities add up to 100",
    )
    NO_POINT_VALUE = (
        Code.INCOMPLETE_TERMS,
        "the value of a point of {contract} is not known: load it in contracts",
    )
    NO_CONTRACT_SIZE = (
        Code.INCOMPLETE_TERMS,
        "the size of its contract is not known: load its terms in instruments",
    )
    NO_COMPONENTS = Code.INCOMPLETE_TERMS, "it has no components: load them"

    # Dates
    BOND_NOT_ISSUED = Code.NOT_ISSUED, "it is issued only on {day}"
    PAPER_NOT_STARTED = Code.NOT_ISSUED, "it starts to accrue only on {day}"
    NOT_STARTED = Code.NOT_ISSUED, "it starts only on {day}"
    SELIC_VNA_NOT_STARTED = Code.NOT_ISSUED, "its VNA starts on {day}"
    INFLATION_VNA_NOT_STARTED = Code.NOT_ISSUED, "its VNA starts in July 2000"
    MATURED = Code.MATURED, "it matured on {day}"
    ENDED = Code.MATURED, "it ended on {day}"
    OPTION_EXPIRED = Code.MATURED, "it expired on {day}"
    HELD_PAST_MATURITY = Code.MATURED, "it matured on {day}: load positions that no longer hold it"
    QUOTED_PAST_MATURITY = Code.MATURED, "it is quoted, but matured on {day}"
    NOT_BUSINESS_DAY = Code.NOT_BUSINESS_DAY, "{today} is not a business day"
    NO_COUPON = Code.NO_COUPON, "it pays no coupon on {today}"

    # Quotes
    BOND_NOT_QUOTED = Code.NO_QUOTE, "no quote on {today}: load its rate or PU in quotes"
    PAPER_NOT_QUOTED = (
        Code.NO_QUOTE,
        "no quote on {today}: load its rate or PU in quotes, or give it a rating and load "
        "that rating's curve",
    )
    LISTED_PAPER_NOT_QUOTED = (
        Code.NO_QUOTE,
        "no PU on {today}, and no terms to work one out: load either",
    )
    FUTURE_NOT_QUOTED = (
        Code.NO_QUOTE,
        "no quote on {today}, and its terms give no theoretical price: load one",
    )
    OPTION_LACKS_TERMS = (
        Code.NO_QUOTE,
        "no premium on {today}, and no terms for a model: load either",
    )
    OPTION_ON_A_RATE = (
        Code.NO_QUOTE,
        "no premium on {today}, and an option on a rate has no model: load one",
    )
    NEVER_QUOTED = Code.NO_QUOTE, "no price on or before {today}: load one in quotes"
    LAST_PRICE_TOO_OLD = (
        Code.NO_QUOTE,
        "its last price, of {day}, is too old: load a newer one, or the committee's",
    )
    NO_SOURCE = (
        Code.NO_QUOTE,
        "no quote on {today}, and no other source in the policy's list has one for it",
    )
    NO_MODEL_LISTED = (
        Code.NO_QUOTE,
        "no quote on {today}, and the policy's sources for it have no model",
    )
    COLUMN_IS_EMPTY = Code.NO_QUOTE, "{column} is empty"
    SOURCES_CONFLICT = (
        Code.AMBIGUOUS_QUOTE,
        "its sources disagree ({sources}): rank them in the policy's quotes.sources, or have "
        "them averaged as brokers.names, who must all quote in the same terms",
    )
    BOND_TAKES_A_YIELD = (
        Code.AMBIGUOUS_RATE,
        "it is quoted at a yield only: remove rate_kind and index_pct",
    )
    RATE_HAS_TWO_READINGS = (
        Code.AMBIGUOUS_RATE,
        "its rate could be read in two ways: say which in the quote's rate_kind "
        f"({', '.join(RateKind)})",
    )
    PCT_OF_CDI_OFF_PRE = (
        Code.AMBIGUOUS_RATE,
        "it is quoted at a % of CDI, which only a paper on the PRE curve can be",
    )
    INDEX_PCT_NEEDS_SPREAD = (
        Code.AMBIGUOUS_RATE,
        "its quote has an index_pct, which goes only with a rate_kind of spread",
    )
    PRICE_LEG_TAKES_A_SPREAD = Code.AMBIGUOUS_RATE, "a leg that follows a price takes only a spread"
    TAKES_ONLY_A_PRICE = Code.AMBIGUOUS_RATE, "it is quoted at a rate, but takes only a price"
    TRADES_IN_MIXED_KINDS = Code.AMBIGUOUS_RATE, "its trades are in different rate_kinds"
    HTM_RATE_IN_OTHER_TERMS = (
        Code.AMBIGUOUS_RATE,
        "htm_rate_pct must be in the paper's own terms, which this is not",
    )
    NO_VOLATILITY = (
        Code.NO_VOLATILITY,
        "it has no premium that serves on {today}, and no volatility from the policy's "
        "sources ({sources}): load its price or volatility_pct in quotes, or a surface of "
        "{name}",
    )
    PRICE_REPEATED = Code.REPEATED_PRICE, _REPEATED
    PRICE_REPEATED_ADJUSTED = Code.REPEATED_PRICE, _REPEATED + ", adjusted for corporate actions"
    RATE_REPEATED = Code.REPEATED_PRICE, "no quote on {today}: {source}'s of {day} was repeated"
    VOLATILITY_REPEATED = (
        Code.REPEATED_PRICE,
        "no premium on {today}: the volatility of {day} was repeated",
    )
    APPLIED_UNCHECKED = None, "the published PU was applied unchecked: {cause}"
    LAST_PRICE_GIVES_NO_RATE = None, "its last price, of {day}, gives no rate to repeat: {cause}"
    TRADE_UNUSABLE = None, "its trade of {day} cannot be used: {cause}"
    NO_PURCHASE_SPREAD = None, "its spread on {day} cannot be worked out: {cause}"

    # Fixings
    NO_FIXING = Code.MISSING_FIXING, _FIXING
    NO_SELIC_FIXING = Code.MISSING_SELIC, _FIXING
    SELIC_SERIES_BROKEN = (
        Code.MISSING_SELIC,
        "the SELIC fixing of {day} is missing, or was not known on {today}: load fixings for "
        "every business day since 2000-07-03",
    )
    NO_CDI_FOR_OPENING = (
        Code.MISSING_FIXING,
        "the CDI fixing of the business day before is missing: load it in fixings",
    )
    NO_INDEX_NUMBER = (
        Code.MISSING_INDEX,
        "the {index} index number of {month} is missing, or was not known on {today}: load "
        "it in fixings",
    )
    NO_DEFLATOR = (
        Code.MISSING_INDEX,
        "the {index} index number of {month} is missing: load it in fixings",
    )
    NO_PROJECTION = (
        Code.MISSING_PROJECTION,
        "no {index} projection for {month} is valid on {today}, and the index was not yet "
        "released: load it in projections",
    )

    # Curves, and why one is missing
    NO_CURVE = Code.MISSING_CURVE, "there is no {curve} curve on {day}, as {cause}"
    STARTS_ON_A_HOLIDAY = (
        Code.MISSING_CURVE,
        "it starts on {day}, which is not a business day and has no curves",
    )
    CURVE_LACKS_VERTICES = None, "it has no source: load its vertices"
    CURVE_LACKS_QUOTES = None, "it has no source: load its vertices, or quotes of {quotes}"
    CURVE_LACKS_FIXING = None, "the {index} fixing of that day is missing: load it"
    CURVE_LACKS_LAST_FIXING = (
        None,
        "the {index} fixing of the business day before is missing: load it",
    )
    CURVE_LACKS_CURVE = None, "it needs the {curve} curve, which is missing as {cause}"
    CURVE_MISSING_ON_ONE_DATE = None, "it is missing on one of the two dates"
    NO_CURVE_THE_DAY_BEFORE = None, "there was none on the business day before"
    CURVE_LOADED_TWICE = (
        None,
        "it was loaded from {sources}: rank them in the policy's curves.sources",
    )
    VERTEX_GIVEN_TWICE = None, "two of its vertices give one maturity different rates"
    IMPOSSIBLE_VERTEX = None, "its vertex of {day} has an impossible rate"
    CONTRACT_IN_CONFLICT = (
        None,
        "the sources of {name} disagree ({sources}): rank them in the policy's quotes.sources",
    )
    CONTRACT_IMPOSSIBLE = None, "{name} has an impossible rate or price: check its columns"
    CONTRACT_LACKS_RATE = None, "{name} has no rate"
    CONTRACT_LACKS_PRICE = None, "{name} has no price"
    FRC_LACKS_DDI = None, "the DDI on which the FRCs start has no quote"
    BOND_GIVES_NO_YIELD = None, "the quote of {name} gives no yield: see that bond's exception"
    BOOTSTRAP_FAILS = None, "no curve gives all its bonds their prices: check their quotes"

    # Figures that make no sense
    BOND_OUT_OF_RANGE = (
        Code.OUT_OF_RANGE,
        f"the rate must be {_RATES}, the VNA under {MAX_VNA:,}, and the price above zero and "
        f"at most {MAX_TIMES_VNA} times the VNA: check the rate and the fixings",
    )
    PAPER_OUT_OF_RANGE = (
        Code.OUT_OF_RANGE,
        f"its price is not above zero and under {MAX_PRICE:,}: check its terms and rate",
    )
    NOT_A_NUMBER = (
        Code.OUT_OF_RANGE,
        f"its price is not a number under {MAX_PRICE:,}: check its terms and quotes",
    )
    RATE_OUT_OF_RANGE = Code.OUT_OF_RANGE, f"the rate must be {_RATES}: check it"
    NOT_A_CLEAN_PRICE = (
        Code.OUT_OF_RANGE,
        "abroad, a quoted price is clean and per 100 of balance, so under {limit}: it is not "
        "a PU in reais",
    )
    DIVIDENDS_EXCEED_PRICE = (
        Code.OUT_OF_RANGE,
        "its dividends since its last price exceed it: check corporate_actions",
    )
    SPOT_NOT_POSITIVE = Code.OUT_OF_RANGE, "its underlying or strike is not above zero"
    SURFACE_DIPS = (
        Code.OUT_OF_RANGE,
        "the spline of the {name} surface dips to zero: check its points",
    )
    NO_IMPLIED_RATE = Code.NO_IMPLIED_RATE, f"no rate {_RATES} gives this price: check it"
    LOPSIDED_LEGS = (
        Code.IMPLAUSIBLE_INPUT,
        "one of its legs is over {times} times the other: check the units of its strike",
    )
    QUOTE_IS_NOT_NET = (
        Code.IMPLAUSIBLE_INPUT,
        "its quoted price was applied, but is far from its model's: it must be the net value",
    )
    VOLATILITY_IS_A_FRACTION = (
        Code.IMPLAUSIBLE_INPUT,
        "its volatility is only {pct}%: write 27 for 27% a year",
    )

    # Futures
    FUTURE_QUOTE_IMPOSSIBLE = (
        Code.OUT_OF_RANGE,
        "its rate or price is impossible: check its columns",
    )
    FUTURE_RATE_SENSELESS = Code.OUT_OF_RANGE, "its rate gives no sensible PU: check it"
    CONTRACT_TOO_LARGE = Code.OUT_OF_RANGE, "one contract is worth too much: check its terms"
    TRADE_SENSELESS = (
        Code.OUT_OF_RANGE,
        "a lot's trade gives no sensible margin: check its trade_price or trade_rate_pct",
    )
    THEORETICAL_PRICE = (
        Code.THEORETICAL_PRICE,
        "it has no quote on {today}, so its price is the curves'",
    )
    NO_THEORETICAL_PRICE = None, "no quote on {today}, nor a theoretical price: {cause}"
    NO_PREVIOUS_PRICE = (
        Code.NO_PREVIOUS_PRICE,
        "its margin needs the settlement of {day}, or the trade_price of a lot opened today: "
        "{cause}",
    )
    PREVIOUS_IS_THEORETICAL = (
        Code.THEORETICAL_PRICE,
        "its previous settlement is an estimate: {cause}",
    )
    PREVIOUS_ADJUSTED = (
        Code.CORPORATE_ACTION,
        "its previous settlement was adjusted for a corporate action: check it against B3's",
    )
    PREVIOUS_IS_FAR = Code.IMPLAUSIBLE_INPUT, _IS_FAR.format("its previous price")
    TRADE_IS_FAR = Code.IMPLAUSIBLE_INPUT, _IS_FAR.format("a lot's trade price")

    # What an instrument refers to
    DEPENDS_ON = None, "it depends on {name}: {cause}"
    DEPENDS_ON_UNPRICED = (
        Code.MISSING_UNDERLYING,
        "it depends on {name}, which has no price: {cause}",
    )
    UNKNOWN_UNDERLYING = (
        Code.MISSING_UNDERLYING,
        "its underlying {name} is not a known share, index, currency or future",
    )
    SECTOR_INDEX_UNPRICED = (
        Code.MISSING_UNDERLYING,
        "its sector's index {name} has no price on {day}, the date of its own last one",
    )
    UNDERLYING_SPLITS = (
        Code.CORPORATE_ACTION,
        "{name} has a split or bonus today: check these terms and the quantity held",
    )

    # The committee
    DECISION = None, "{what}, approved by {approver} on {day}: {reason}"
    DECISION_NOTE = Code.COMMITTEE_DECISION, "{note}"
    AS_DECIDED = Code.COMMITTEE_DECISION, "the committee decided: {note}"
    IN_DEFAULT = (
        Code.IN_DEFAULT,
        "it is in default: load the committee's price or provision in decisions",
    )
    DECIDED_PRICE_NEGATIVE = (
        Code.OUT_OF_RANGE,
        "the committee's price is negative, as only a contract's can be: correct it",
    )
    DECISION_CANNOT_APPLY = (
        Code.UNUSED_DECISION,
        "the committee decided a {decision}, which this product cannot take: revoke it",
    )
    TAKES_NO_PREMIUM = (
        Code.UNUSED_DECISION,
        "the committee decided a premium, which this product cannot take: revoke it",
    )
    QUOTA_TAKES_NO_RATE = (
        Code.UNUSED_DECISION,
        "the committee decided a rate or premium, which a quota cannot take: revoke it",
    )
    DECISION_NAMES_NOTHING = (
        Code.UNUSED_DECISION,
        "the decision of {day} names no instrument in the book, nor an issuer of its paper: "
        "load it under the right name, and revoke this one",
    )
    NO_RATE_FOR_PREMIUM = None, "its price gives no rate to add the premium to: {cause}"

    # Prices at the opening, and at a purchase rate
    OPENS_FROM_DOUBTFUL_CLOSE = Code.INHERITED_WARNING, "it opens from its close of {day}: {cause}"
    OPENS_FROM_MISSING_CLOSE = None, "it opens from its close of {day}, which is missing: {cause}"
    CLOSE_HAS_NO_RATE = (
        Code.NO_IMPLIED_RATE,
        "its last close has no rate to move it on at: load what it lacked, or decide one",
    )
    OPENING_PAYMENT_NOT_KNOWN = (
        Code.UNKNOWN_PAYMENT,
        "what it pays on the date is not known: {cause}",
    )
    PAYS_MORE_THAN_ITS_CLOSE = (
        Code.OUT_OF_RANGE,
        "it pays more on the date than its last close: give the committee's price",
    )
    COMPONENT_HAS_NO_OPENING = (
        Code.MISSING_UNDERLYING,
        "its component {name} has no opening price: {cause}",
    )
    AT_PURCHASE_RATE = None, "at its purchase rate of {pct}%: {cause}"

    # Controls on prices and curves
    PUBLISHED_PU_DIFFERS = Code.PRICE_MISMATCH, _PUBLISHED_PU.format("applied")
    PUBLISHED_PU_PASSED_OVER = Code.PRICE_MISMATCH, _PUBLISHED_PU.format("passed over")
    FAR_FROM_PAR = (
        Code.FAR_FROM_PAR,
        "its price of {price_e8} was applied, but its par is {par_e8}: check the quote's units",
    )
    ZERO_PRICE = Code.ZERO_PRICE, "its price is zero: check that it is worth nothing"
    PRICE_JUMPED = Code.PRICE_MOVE, _PRICE_JUMPED
    RATE_JUMPED = Code.PRICE_MOVE, _RATE_JUMPED
    PRICE_AND_RATE_JUMPED = Code.PRICE_MOVE, f"{_PRICE_JUMPED}; {_RATE_JUMPED}"
    IMPLAUSIBLE_RATE = (
        Code.IMPLAUSIBLE_RATE,
        "its {name} of {pct}% {cause}: check the decimal point, as rates are in percent",
    )
    UNDER_THE_LOWEST = None, "is under {limit}%"
    OVER_THE_HIGHEST = None, "is over {limit}%"
    FAR_FROM_PEERS = None, "is far from the {pct}% of its peers"
    FAR_FROM_CURVE = None, "is a spread that puts it far from its curve"
    FAR_FROM_CONTRACT = None, "is far from its contract's {pct}%"
    FAR_FROM_MARKET = None, "is far from the {pct}% of its market or contract"
    AVERAGES_AN_OUTLIER = None, "averages rates that are far apart, such as {pct}%"
    FALLBACK = Code.FALLBACK_SOURCE, _BY_RULE
    FALLBACK_WITH_SOURCE = Code.FALLBACK_SOURCE, _BY_RULE + _WHOSE
    WORSE_RULE = Code.FALLBACK_SOURCE, _BY_RULE + _WORSE
    WORSE_RULE_WITH_SOURCE = Code.FALLBACK_SOURCE, _BY_RULE + _WHOSE + _WORSE
    STALE_QUOTE = (
        Code.STALE_PRICE,
        "its quote of {day} is {age} days old, past the limit of {limit}: take it to the committee",
    )
    SOURCES_FAR_APART = Code.SOURCES_DISAGREE, "its sources are far apart: {quotes}"
    PRICE_STANDS_STILL = (
        Code.UNCHANGED_QUOTE,
        "{source} has given the same price, {price}, since {day}",
    )
    FILE_COPIED = (
        Code.UNCHANGED_QUOTE,
        "all {number} of {source}'s quotes are those of the day before: check the file's date",
    )
    CURVE_IMPLAUSIBLE = Code.CURVE_MOVE, _CURVE_IS_AT.format("")
    CURVE_JUMPED = Code.CURVE_MOVE, _CURVE_IS_AT.format(", having moved by {move} points in a day")
    CURVE_OUTLIERS = (
        Code.CURVE_OUTLIER,
        "of its {vertices} vertices, {one} moved by over 1 standard deviation, {two} by over "
        "2 and {three} by over 3; that of {day} by {move} points, or {deviations} deviations",
    )
    WITHHELD = None, "its price is withheld, as the policy blocks on {code}: {why}"

    # Funds
    HOLDS_UNPRICED = Code.FUND_BLOCKED, "holds {name}, which has no price: {cause}"
    VALUE_TOO_LARGE = (
        Code.VALUE_TOO_LARGE,
        "its holdings add up to R$ {limit} or more: check the quantities",
    )
    NO_POSITIONS = (
        Code.NO_POSITIONS,
        "it has {what} but no positions, so it has no NAV: load its positions",
    )
    NEGATIVE_QUOTA = Code.NEGATIVE_QUOTA, "its quota is negative: check its positions"
    QUOTA_JUMPED = (
        Code.QUOTA_JUMP,
        "its quota moved by {pct}% in a day, from {before_e8} to {quota_e8}, past the limit "
        "of {limit}%: check its positions and shares",
    )
    UNSETTLED_MARGIN = (
        Code.UNSETTLED_MARGIN,
        "its margin of {day}, R$ {total_cents}, settles only on {settles_day}: check that "
        "its cash or accounts have it",
    )
    PAYMENT_NOT_KNOWN = Code.UNKNOWN_PAYMENT, "the amount of its {kind} is not known: {cause}"
    SETTLEMENT_NOT_KNOWN = None, "it follows a price, whose fixing for settlement is not known"
    AT_FILED_VALUES = (
        Code.FILED_VALUE,
        "R$ {filed_cents} of it, in {lots} of its lots, is at the values filed for {day}",
    )
    AT_ITS_FILED_VALUE = Code.FILED_VALUE, "it is carried at its filed value: {cause}"
    AT_ITS_FILED_VALUE_FOR_NO_TERMS = (
        Code.FILED_VALUE,
        "it is carried at its filed value: it has no terms",
    )
    INCOMPLETE_FILING = (
        Code.INCOMPLETE_FILING,
        "its filed lines add up to {lines_cents}, and its filed NAV is {nav_cents}: load all "
        "their files at once",
    )
    FUND_CYCLE = Code.FUND_CYCLE, "funds hold each other in a cycle: {cycle}"
    MASTER_BLOCKED = Code.MISSING_UNDERLYING, "that fund is blocked on {day}: see its exception"
    MASTER_HAS_NO_SHARES = (
        Code.NO_QUOTE,
        "that fund has no shares on {day}, and so no quota: load them in funds",
    )
    MASTER_HAS_A_WARNING = (
        Code.INHERITED_WARNING,
        "that fund has a warning on {day}: see its holdings' exceptions, and its own",
    )
    QUOTA_OUT_OF_RANGE = Code.OUT_OF_RANGE, "that fund's quota is negative, or 9 billion or more"
    QUOTA_IS_ZERO = Code.ZERO_PRICE, "that fund's quota is zero: check its positions"
    PUBLISHED_QUOTA_DIFFERS = (
        Code.PRICE_MISMATCH,
        "the quota of {own_e8} from this book was applied, but {published_e8} was published",
    )

    # Why a rule had nothing to go by
    NO_DECISION = None, "no price or rate of the committee's is in force"
    NO_QUOTE_FROM = None, "no quote from {sources} on {today}"
    TOO_FEW_BROKERS = None, "only {sources} quoted it, and the policy asks for {least} brokers"
    QUOTE_HAS_NO_FIGURE = None, "the quote of {sources} has no figure that gives it a price"
    OPTION_NOT_LIQUID = (
        None,
        "{sources} has a premium, but the option is not liquid by the policy's count of trades",
    )
    TERMS_LACK = None, "its terms give no {terms}"
    CONTRACT_IS_TWO_NUMBERS = (
        None,
        "its contract rate cannot be written as one quote, which the rule compares",
    )
    NO_EARLIER_QUOTE = None, "it has no earlier quote that still serves, within {days} days"
    NO_EARLIER_PRICE = None, "it has no earlier price"
    SERVES_ONE_SESSION = None, "a price of its product serves for one session only"
    NO_PEER_ON_EACH_SIDE = (
        None,
        "it has no peer of its product and issuer on each side that is quoted in its own "
        "kind of rate",
    )
    NO_PROXY = None, "no other paper of its sector, rating and index is quoted on {today}"
    PROXY_IN_OTHER_TERMS = (
        None,
        "{name} is of its sector, rating and index, but is quoted in another kind of rate or "
        "currency",
    )
    PROXY_UNUSABLE = (
        None,
        "{name} is of its sector, rating and index, but its quote gives no duration: see its "
        "exception",
    )
    NO_DURATION = None, "its own duration is not known: {cause}"
    NO_RECENT_SHEET = None, "{issuer} has no sheet with {index} rates in the last {days} days"
    SHEET_LACKS_INDEX = (
        None,
        "the latest sheet of {issuer}, of {day}, has no {index} rates, and replaces its "
        "earlier ones",
    )
    NO_PEER_SHEETS = (
        None,
        "no issuer rated {rating} has {index} rates in its latest sheet of the last {days} days",
    )
    NO_BAND = (
        None,
        "no band of the last {days} days for {rating} and {index} reaches its maturity in "
        "its own terms",
    )
    LATEST_BANDS_LACK_IT = (
        None,
        "the latest bands of {rating}, of {day}, have none for {index} that reaches its "
        "maturity in its own terms",
    )
    NO_CREDIT_CURVE = None, "there is no {curve} curve on {today}, as {cause}"
    NO_TRADES = None, "it has no trade that counts in the last {days} business days"
    TOO_LITTLE_TRADED = (
        None,
        "its trades do not come to over {pct}% of the outstanding in its terms",
    )
    NOT_YET_BOUGHT = None, "it was not yet bought on {today}"
    NO_BOOK_VALUE = None, "it has no book value of the last {days} days"
