"""The errors that Lastro raises on purpose. Each message names its cause."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import NamedTuple


class LastroError(Exception):
    """Bad usage or input, or a store that cannot be used."""


class Problem(NamedTuple):
    """One fault in an input, and where it is."""

    file: str
    cause: str
    line: int | None = None
    column: str | None = None
    unit: str = "line"
    """What `line` counts: lines of a text file, or rows of a frame or a binary file."""

    def __str__(self) -> str:
        place = [self.file]
        if self.line is not None:
            place.append(f"{self.unit} {self.line}")
        if self.column is not None:
            place.append(f"column {self.column}")
        return f"{', '.join(place)}: {self.cause}"


class InputError(LastroError):
    """Refused input. `problems` lists the first faults found, and `more` counts the rest."""

    def __init__(self, problems: Sequence[Problem], more: int = 0) -> None:
        super().__init__(tuple(problems), more)
        self.problems = tuple(problems)
        self.more = more

    def __str__(self) -> str:
        rest = [f"... and {self.more:,} more"] if self.more else []
        return "\n".join([*map(str, self.problems), *rest])


def refusal(
    file: str, cause: str, line: int | None = None, column: str | None = None
) -> InputError:
    """Make the error for a single fault."""
    return InputError([Problem(file, cause, line, column)])


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """Give the end of a message that offers the nearest name in any letter case, if one is near."""
    spelt = {each.upper(): each for each in sorted(known)}
    near = get_close_matches(name.upper(), spelt, n=1, cutoff=0.7)
    return f": did you mean {spelt[near[0]]}?" if near else ""
