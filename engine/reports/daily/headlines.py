"""What a report opens with."""

from decimal import Decimal

from lastro.reports.daily.content import Daily
from lastro.reports.daily.wording import Wording
from lastro.version import __version__


def title(report: Daily, wording: Wording) -> str:
    """The fund's name, or the report's."""
    subject = (
        wording.say("title") if report.fund is None else report.funds["name"][0] or report.fund
    )
    return f"{subject} · {wording.date(report.date)}"


def about(report: Daily, wording: Wording) -> list[tuple[str, str]]:
    """What it was made from."""
    facts = {
        "fund": report.fund,
        "compared_with": report.before and wording.date(report.before),
        "policy": report.policy,
        "earlier_policy": report.earlier_policy,
        "run": str(report.run),
        "version": __version__,
    }
    return [(wording.say(key), value) for key, value in facts.items() if value]


def headlines(report: Daily, wording: Wording) -> list[tuple[str, str]]:
    """The few figures that say how the day went."""
    funds, number = report.funds, wording.number

    def percent(value: float | None) -> str | None:
        return None if value is None else f"{number(value, 4)}%"

    figures: dict[str, str | None]
    if report.fund is None:
        figures = {
            "funds": number(funds.height),
            "blocked": number(funds.filter(status="blocked").height),
            "with_warnings": number(funds.filter(status="warning").height),
            "total_nav": _in_short(Decimal(funds["nav"].sum()), wording),
        }
    else:
        own = funds.row(0, named=True)
        figures = {
            "status": wording.say(own["status"], "status"),
            "nav": own["nav"] and f"R$ {number(own['nav'], 2)}",
            "quota": own["quota"] and number(own["quota"], 8),
            "return": percent(own.get("day_pct")),
        }
    shown = {**figures, "cdi": percent(report.cdi_pct.get("day"))}
    return [(wording.say(key), value) for key, value in shown.items() if value]


def _in_short(reais: Decimal, wording: Wording) -> str:
    for power, unit in ((12, "trillions"), (9, "billions"), (6, "millions")):
        if abs(reais) >= 10**power:
            return f"R$ {wording.number(reais.scaleb(-power), 2)} {wording.say(unit)}"
    return f"R$ {wording.number(reais, 2)}"
