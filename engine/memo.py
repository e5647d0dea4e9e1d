"""Work that is done once for an object, however many threads ask for it."""

from collections.abc import Callable, Hashable
from functools import wraps
from threading import RLock
from typing import Any, Concatenate, ParamSpec, TypeVar

_Arguments = ParamSpec("_Arguments")
_Owner = TypeVar("_Owner", bound="HasMemo")
_Result = TypeVar("_Result")


class HasMemo:
    """An object that keeps the results of the functions that are `remembered` for it."""

    def __init__(self) -> None:
        self.memo: dict[Hashable, Any] = {}
        self.locks: dict[Hashable, RLock] = {}

    def forget(self) -> None:
        """Drop all that is kept, at any depth. It may refer back here, and so never be freed."""
        kept, self.memo = self.memo, {}
        for each in kept.values():
            if isinstance(each, HasMemo):
                each.forget()


def remembered(
    function: Callable[Concatenate[_Owner, _Arguments], _Result],
) -> Callable[Concatenate[_Owner, _Arguments], _Result]:
    """Keep a function's results on its first argument, so that they go when that does.

    Results are told apart by the positional arguments. One given by name must not change them.
    """

    @wraps(function)
    def recall(owner: _Owner, /, *arguments: _Arguments.args, **_: _Arguments.kwargs) -> _Result:
        key = function, *arguments
        if key not in owner.memo:
            with owner.locks.setdefault(key, RLock()):
                if key not in owner.memo:
                    owner.memo[key] = function(owner, *arguments, **_)
        result: _Result = owner.memo[key]
        return result

    return recall
