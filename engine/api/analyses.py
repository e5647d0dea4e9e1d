"""Attribution, risk and stress over a store."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import polars as pl

from lastro.analysis.attribution.funds import Attribution, attribution
from lastro.analysis.scenarios.definitions import scenarios_of
from lastro.analysis.stress import Stress, stress
from lastro.api.arguments import DateLike, as_range
from lastro.api.closes import stored_close, valued_before, valued_date
from lastro.errors import LastroError
from lastro.policy.loading import parse_toml
from lastro.products.names import usual_spelling

Scenarios: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]


def stored_attribution(
    folder: Path, first: DateLike | None, last: DateLike | None, fund: str | None
) -> Attribution:
    """Split the change in NAV between two dates: by default the latest two that were valued."""
    as_range(first, last)
    end = valued_date(folder, last)
    start = valued_before(folder, end) if first is None else valued_date(folder, first)
    if start is None or start >= end:
        raise LastroError(f"a change takes two dates: value one before {end}, and start from it")
    before = stored_close(folder, start).close
    after = stored_close(folder, end, wanted=[before.results.prices["instrument"]]).close
    if fund is None:
        return attribution(before, after)
    name = usual_spelling(fund.strip())
    found = attribution(before, after, pl.Series([name]))
    if name not in found.funds["fund"]:
        raise LastroError(f"no fund of {start} or {end} is named {name}")
    return Attribution(found.funds.filter(fund=name), found.holdings.filter(fund=name))


def stored_stress(
    folder: Path, scenarios: Scenarios, day: DateLike | None, run: int | None
) -> Stress:
    """Revalue a stored date in scenarios, which are checked before anything is read."""
    if not isinstance(scenarios, str | os.PathLike | Mapping):
        raise LastroError(f"scenarios are a TOML file or a dictionary, not {scenarios!r}")
    where = "scenarios" if isinstance(scenarios, Mapping) else os.fspath(scenarios)
    try:
        tables = (
            scenarios
            if isinstance(scenarios, Mapping)
            else parse_toml(Path(scenarios).read_bytes())
        )
        checked = scenarios_of(tables)
    except OSError as error:
        raise LastroError(f"{where} cannot be read: {error.strerror}") from None
    except ValueError as error:
        raise LastroError(f"{where}: {error}") from None
    return stress(stored_close(folder, day, run).close, checked)
