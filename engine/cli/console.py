"""What the commands say. Results go to standard output; notices, progress and errors do not."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial

from rich.console import Console
from rich.text import Text

from lastro.reports.printable import printable

out = Console(highlight=False, markup=False, emoji=False)
err = Console(highlight=False, markup=False, emoji=False, stderr=True, soft_wrap=True)


def say(message: str) -> None:
    """Print a line of a command's result."""
    print(printable(message))


def complain(message: str) -> None:
    """Print an error."""
    err.print(Text.assemble(("error: ", "bold red"), printable(message).replace("\n", "\n       ")))


def counted(number: int, noun: str) -> str:
    """`1 fund`, `2,000 funds`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        err.print(Text(printable(record.getMessage()), "dim"))


@contextmanager
def working(description: str) -> Iterator[Callable[..., None]]:
    """Show notices, and a progress bar on a terminal. Yields the function that moves the bar."""
    log, notices = logging.getLogger("lastro"), _Notices()
    log.addHandler(notices)
    try:
        with _bar(description) if err.is_terminal else nullcontext(lambda **_: None) as update:
            yield update
    finally:
        log.removeHandler(notices)


@contextmanager
def _bar(description: str) -> Iterator[Callable[..., None]]:
    from rich import progress

    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=err,
        transient=True,
    ) as bar:
        yield partial(bar.update, bar.add_task(description, total=None))
