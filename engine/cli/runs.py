"""The commands that make runs, and that check them against their inputs."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

import lastro
from lastro.cli.console import counted, err, say, working
from lastro.cli.options import DATE, DEFAULT_STORE, Limit, Policy, Store

if TYPE_CHECKING:
    from lastro.api.runs import Progress

FUND_BLOCKED = DIFFERS = 1


def value(
    date: Annotated[str, Option(metavar=DATE, help="A business day.")],
    policy: Policy = "standard",
    store: Store = DEFAULT_STORE,
) -> None:
    """Price every instrument and value every fund on one date."""
    backfill(date, date, policy, store)


def backfill(
    first: Annotated[str, Option("--from", metavar=DATE, help="The first date.")],
    last: Annotated[str, Option("--to", metavar=DATE, help="The last date.")],
    policy: Policy = "standard",
    store: Store = DEFAULT_STORE,
    cluster: Annotated[
        str | None,
        Option(metavar="ADDRESS", help="A Dask scheduler whose workers share the store's folder."),
    ] = None,
    workers: Annotated[
        int | None, Option(min=1, metavar="N", help="Start so many workers on this machine.")
    ] = None,
) -> None:
    """Value every business day of a period.

    If it is interrupted, the same command goes on after the dates that were finished.
    """
    with _bar("Valuing") as progress:
        run = lastro.Store(store).backfill(
            first, last, policy=policy, progress=progress, cluster=cluster, workers=workers
        )
    _report([run], lastro.Store(store))


def runs(limit: Limit = 50, store: Store = DEFAULT_STORE) -> None:
    """List the runs, the latest last.

    Each has its dates, how many of them it finished, and how many no later run has replaced.
    """
    from lastro.cli.printing import print_rows

    listed = lastro.Store(store).runs()
    print_rows(listed.tail(limit or listed.height), 0, grouped=True)
    if 0 < limit < listed.height:
        err.print(f"Showing the last {counted(limit, 'run')}; --limit 0 shows them all.")


def repeat(
    run: Annotated[int, Argument(metavar="RUN", help="lastro runs lists them.")],
    store: Store = DEFAULT_STORE,
) -> None:
    """Value a run again as it was, and compare bit for bit.

    It takes the inputs and policy that the run had, whatever was corrected since. Nothing is
    stored. Exits with 1 if any result differs.
    """
    from lastro.cli.printing import print_rows

    with _bar("Repeating") as progress:
        found = lastro.Store(store).repeat(run, progress=progress)
    if found.is_exact:
        return say(f"Run {run} repeats bit for bit, on its {counted(found.dates, 'date')}")
    print_rows(found.differences, 0, grouped=True)
    say(f"Run {run} does not repeat. Lastro {found.version} made it; this is {lastro.__version__}")
    raise typer.Exit(DIFFERS)


def outdated(limit: Limit = 100, store: Store = DEFAULT_STORE) -> None:
    """List the dates whose results a correction changes.

    With how many prices, NAVs and other rows would change. Exits with 1 if there are any.
    """
    from lastro.cli.printing import print_rows

    with _bar("Checking") as progress:
        found = lastro.Store(store).outdated(progress=progress)
    if found.is_empty():
        return say("No date is out of date")
    print_rows(found, limit, grouped=True)
    say(f"{counted(found.height, 'date')} out of date: lastro revalue values just those again")
    raise typer.Exit(DIFFERS)


def revalue(store: Store = DEFAULT_STORE) -> None:
    """Value just the outdated dates again, each under its own policy."""
    with _bar("Revaluing") as progress:
        made = lastro.Store(store).revalue(progress=progress)
    if not made:
        say("No date is out of date")
    _report(made, lastro.Store(store))


@contextmanager
def _bar(description: str) -> Iterator["Progress"]:
    with working(description) as update:
        yield lambda done, of: update(completed=done, total=of)


def _report(made: list["lastro.Run"], store: "lastro.Store") -> None:
    from lastro.cli.printing import print_run

    for run in made:
        print_run(run, store)
    if any(run.blocked for run in made):
        raise typer.Exit(FUND_BLOCKED)
