"""The payments that a paper's price is the present value of."""

import numpy as np
import polars as pl

from lastro.dates.calendar import to_dates, to_days
from lastro.exact.scaled import MILLION
from lastro.kernels.projection import Grid, flows_of, project
from lastro.kernels.runtime import frozen
from lastro.market.failures import Failures, sentence
from lastro.pricers.columns import nullable
from lastro.pricers.papers.accrual import exchange_rates, state_on, unfit
from lastro.pricers.papers.context import Papers


def expected_flows(rows: pl.DataFrame, papers: Papers) -> pl.DataFrame:
    """Each `row` once for each flow left, or once with the columns of its failure."""
    return papers.in_parts(rows, lambda part: _flows(part, papers))


def _flows(rows: pl.DataFrame, papers: Papers) -> pl.DataFrame:
    paper, day = rows["id"].to_numpy().astype(np.int32), to_days(rows["date"])
    failures = unfit(papers, paper, day)
    state = state_on(papers, paper, day, rows["index_factor"].to_numpy(), failures)
    grid, [line] = papers.lines.of([papers.array("projection")[paper]], rows, failures)
    following = frozen(np.where(failures.clear, state.rows.following, -1), np.int32)
    live = state.rows._replace(following=following)
    payments = project(papers.model, grid, live, state.accrued.lead, line)
    (row, flow), (_, interest, principal) = flows_of(live, payments), payments
    flows = pl.DataFrame(
        {
            "row": rows["row"].gather(row),
            "due": to_dates(papers.model.flows.day[flow]),
            "business_days": papers.model.flows.ordinal[flow] - live.ordinal[row],
            "interest": interest / MILLION,
            "principal": principal / MILLION,
        }
    ).filter((pl.col("interest") != 0) | (pl.col("principal") != 0))
    return (
        pl.DataFrame(failures.columns())
        .with_columns(rows["row"])
        .join(flows, on="row", how="left", maintain_order="left_right")
    )


def paid_flows(papers: Papers, dates: pl.Series) -> pl.DataFrame:
    """The `interest` and `principal` that each `id` pays on the dates, in reais, or a `message`.

    A flow is paid on the first business day from its own, `updated_by` its index and exchange rate.
    The terms must have no calls.
    """
    calendar, legs, flows = papers.calendar, papers.model.legs, papers.model.flows
    count, days = papers.terms.height, to_days(dates)
    paper = np.repeat(np.arange(count, dtype=np.int32), np.diff(legs.offsets[: count + 1]))
    day = flows.day[: len(paper)]
    due = (
        (day > calendar.day_before(days[:1]))
        & (day <= days[-1])
        & (day > papers.array("start")[paper])
    )
    paper, day = paper[due], day[due]
    paid_on, failures = calendar.first_open(day), Failures(len(paper))

    rate = exchange_rates(papers, paper, paid_on, failures)
    state = state_on(papers, paper, day, None, failures, unpaid=True)
    # On its own day a flow has nothing left to project, so a curve of zeros serves.
    zeros = Grid(
        frozen(np.zeros((1, 1, 4)), np.float64), frozen(np.zeros(len(flows.day)), np.uint16)
    )
    offsets, *amounts = project(
        papers.model, zeros, state.rows, state.accrued.lead, np.zeros_like(paper)
    )
    interest, principal = (
        nullable(
            np.where(failures.clear, np.append(amount, 0)[offsets[:-1]] * rate, np.nan) / MILLION
        )
        for amount in amounts
    )
    return pl.DataFrame([*failures.columns(), to_dates(paid_on)]).select(
        "date",
        id=pl.Series(paper, dtype=pl.UInt32),
        interest=interest,
        principal=principal,
        message=sentence,
        is_last=day >= papers.array("end")[paper],
        updated_by=pl.Series(state.rows.index_factor * rate),
    )
