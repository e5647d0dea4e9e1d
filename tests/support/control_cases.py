"""For each control, a book and the settings that set it off."""

from support.books import (
    CREDIT,
    DAYS,
    FEDERAL,
    LTN,
    QUOTED_CREDIT,
    SHARE,
    at_yield,
    held,
    paper,
    plus,
    rate,
    shares,
)
from support.flat_market import BEFORE, DAY, lot, quote, terms, vertex

SO_FAR = DAYS[: DAYS.index(DAY) + 1]


def share(*closes):
    """With closes on the last few days."""
    days = SO_FAR[-len(closes) :]
    return SHARE | {"quotes": [quote("PETR4", *each) for each in zip(closes, days, strict=True)]}


def credit(*quotes, **columns):
    return CREDIT | {"instruments": [paper(**columns)], "quotes": list(quotes)}


def bond(*quotes):
    return FEDERAL | {"quotes": list(quotes)}


def real_rates(own):
    names = ["NTN-B-2030-08-15", "NTN-B-2035-05-15", "NTN-B-2045-05-15", "NTN-B-2050-08-15"]
    numbers = {"2000-06-01": 1000, "2026-04-01": 4500, "2026-05-01": 4520}
    return {
        "positions": held(names[1]),
        "quotes": [rate(*each) for each in zip(names, (7.9, own, 7.3, 7.2), strict=True)],
        "fixings": [{"index": "IPCA", "date": d, "value": v} for d, v in numbers.items()],
        "projections": [
            {"index": "IPCA", "month": "2026-05-01", "rate_pct": 0.4, "valid_from": "2026-05-01"}
        ],
    }


def copied(last_close):
    closes = dict.fromkeys(["VALE3", "ITUB4", "BBAS3", "WEGE3", "PETR4"], 30)
    today = closes | {"VALE3": last_close}
    return SHARE | {
        "quotes": [
            quote(*each, day)
            for day, own in ((BEFORE, closes), (DAY, today))
            for each in own.items()
        ]
    }


FLOATING = {"index": "CDI", "rate_pct": 1.5}
REPEATING = ('sources.bank = ["primary", "last"]', "quotes.rate_max_age_days = 60")
SPLIT = {"instrument": "PETR4", "date": DAY, "action": "split", "value": 2}
AMORTIZED = {"instrument": "X", "date": DAY, "event": "amortization", "pct": 50, "basis": "face"}
WORTHLESS = terms("R", "RIGHT", underlying="PETR4", strike=50)
CASES = {
    "a zero price": (plus(SHARE, instruments=[WORTHLESS], positions=held("R")), (), ["zero_price"]),
    "a repeated price": (SHARE | {"quotes": SHARE["quotes"][:1]}, (), ["repeated_price"]),
    "a rate of 30 days": (credit(rate("X", 16, "2026-05-11")), REPEATING, ["repeated_price"]),
    "a rate of 33 days": (
        credit(rate("X", 16, "2026-05-08")),
        REPEATING,
        ["repeated_price", "stale_price"],
    ),
    "a share of 90 days": (
        SHARE | {"quotes": [quote("PETR4", 30, "2026-03-12")]},
        ("quotes.max_age_days = 200",),
        ["repeated_price"],
    ),
    "a share of 91 days": (
        SHARE | {"quotes": [quote("PETR4", 30, "2026-03-11")]},
        ("quotes.max_age_days = 200",),
        ["repeated_price", "stale_price"],
    ),
    "unchanged for nine days": (share(29, *[30] * 10), (), []),
    "unchanged for ten days": (share(*[30] * 11), (), ["unchanged_quote"]),
    "a PU that does not accrue": (
        bond(quote(LTN, 875, BEFORE), quote(LTN, 875)),
        (),
        ["unchanged_quote"],
    ),
    "yesterday's file": (copied(30), (), ["unchanged_quote"]),
    "a quiet day": (copied(30.01), (), []),
    "a share up 20%": (share(30, 36), (), []),
    "a share down 21%": (share(30, 23.7), (), ["price_move"]),
    "its product's limit": (
        share(30, 31),
        ("controls.largest_move_pct.SHARE = 3",),
        ["price_move"],
    ),
    "another product's limit": (share(30, 31), ("controls.largest_move_pct.FII = 3",), []),
    "a split": (plus(share(30, 15.2), corporate_actions=[SPLIT]), (), []),
    "an amortization": (plus(QUOTED_CREDIT, events=[AMORTIZED]), (), []),
    "a rate up 1.5 points": (bond(rate(LTN, 13, BEFORE), rate(LTN, 14.5)), (), []),
    "a rate up 1.6 points": (bond(rate(LTN, 13, BEFORE), rate(LTN, 14.6)), (), ["price_move"]),
    "14.17": (bond(rate(LTN, 14.17)), (), []),
    "141.7": (bond(rate(LTN, 141.7)), (), ["curve_move", "implausible_rate"]),
    "0.1417": (bond(rate(LTN, 0.1417)), (), ["curve_move", "implausible_rate"]),
    "141.7 on a paper": (credit(rate("X", 141.7)), (), ["implausible_rate"]),
    "0.1417 on a paper": (credit(rate("X", 0.1417)), (), ["implausible_rate"]),
    "a real rate": (real_rates(7.6), (), []),
    "a real rate as a fraction": (real_rates(0.076), (), ["implausible_rate"]),
    "a spread": (credit(rate("X", 1.7), **FLOATING), (), []),
    "a spread times ten": (credit(rate("X", 17), **FLOATING), (), ["implausible_rate"]),
    "a spread as a fraction": (credit(rate("X", 0.017), **FLOATING), (), ["implausible_rate"]),
    "rates that agree": (bond(rate(LTN, 14), rate(LTN, 14.25, source="B3")), (), []),
    "rates that do not": (
        bond(rate(LTN, 14), rate(LTN, 14.26, source="B3")),
        (),
        ["sources_disagree"],
    ),
    "prices that do not": (
        plus(SHARE, quotes=[quote("PETR4", 32, source="VENDOR")]),
        (),
        ["sources_disagree"],
    ),
    "a PU of its rate": (credit(rate("X", 16) | {"price": round(at_yield(16), 6)}), (), []),
    "a PU of another": (
        credit(rate("X", 16) | {"price": round(at_yield(17), 6)}),
        (),
        ["price_mismatch"],
    ),
    "a quota up 5%": (plus(share(30, 31.5), funds=[shares("F")]), (), []),
    "a quota up 6%": (plus(share(30, 31.8), funds=[shares("F")]), (), ["quota_jump"]),
    "a negative quota": (
        {"positions": [lot("BRL", -1)], "funds": [shares("F", date=DAY)]},
        (),
        ["negative_quota"],
    ),
}


MOVES = [0.1, -0.1] * 10 + [0.1]


def moving_curve(last_move):
    levels = [14 + sum(MOVES[:n]) for n in range(len(MOVES) + 1)]
    levels.append(levels[-1] + last_move)
    days = zip(levels, SO_FAR[-len(levels) :], strict=True)
    return {
        "positions": held("BRL"),
        "vertices": [vertex("PRE", round(r, 6), day) for r, day in days],
    }
