"""The payments that a paper's price is the present value of."""

import numpy as np
import polars as pl

from lastro.dates.calendar import to_dates, to_days
from lastro.exact.scaled import MILLION
from lastro.kernels.projection import project
from lastro.kernels.runtime import frozen
from lastro.pricers.papers.accrual import state_on, unfit
from lastro.pricers.papers.context import Papers


def expected_flows(rows: pl.DataFrame, papers: Papers) -> pl.DataFrame:
    """Each `row` once for each flow left, or once with the columns of its failure."""
    return papers.in_parts(rows, lambda part: _flows(part, papers))


def _flows(rows: pl.DataFrame, papers: Papers) -> pl.DataFrame:
    paper, day = rows["id"].to_numpy().astype(np.int32), to_days(rows["date"])
    failures = unfit(papers, paper, day)
    state = state_on(papers, paper, day, rows["index_factor"].to_numpy(), failures)
    grid, [line] = papers.lines.of([papers.array("projection")[paper]], day, failures)
    following = frozen(np.where(failures.clear, state.rows.following, -1), np.int32)
    live = state.rows._replace(following=following)
    offsets, interest, principal = project(papers.model, grid, live, state.accrued.lead, line)

    row = np.repeat(np.arange(len(paper)), np.diff(offsets))
    flow = following[row] + np.arange(len(row)) - offsets[row]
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
