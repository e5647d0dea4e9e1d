"""How kernels are compiled, and cached on disk.

Fast-math stays off. Nothing is reassociated, and only what is written as `fma` is fused, so a
row's result cannot depend on its vector lane or on the rows beside it.
"""

import hashlib
import logging
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, event
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys
from numba.extending import intrinsic
from numpy.typing import ArrayLike, NDArray

from lastro.kernels.threads import in_blocks

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Indices = NDArray[np.int32]
Mask = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Scalar = TypeVar("_Scalar", bound=np.generic)

_log = logging.getLogger("lastro")
_purposes: dict[Any, str] = {}


def kernel(purpose: str, *, allocates: bool = True) -> Callable[[_Function], _Function]:
    """Compile a loop on first use. `purpose` names it in the notice shown while that happens.

    A loop that creates no array is spared numba's reference counting, which otherwise costs two
    atomic operations each time that an array is taken from a tuple.
    """

    def decorate(function: _Function) -> _Function:
        compiled = numba.njit(function, nogil=True, error_model="numpy", _nrt=allocates)
        try:
            compiled._cache = _DiskCache(function)
        except RuntimeError:
            _purposes[compiled] = f"{purpose} (set NUMBA_CACHE_DIR to a writable folder to keep it)"
        else:
            _purposes[compiled] = f"{purpose} (first run only)"
        return cast(_Function, compiled)

    return decorate


class _DiskCache(FunctionCache):  # type: ignore[misc]
    """numba's own cache, with two changes.

    numba notices a change in a kernel's own file, but not in a helper that it takes from another.
    This cache is valid for one version of all the files, so an upgrade never runs an old kernel.
    It also reads a compiled kernel without loading the whole compiler.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = IndexDataCacheFile(
            self._cache_path, self._impl.filename_base, _digest_of_all_kernels()
        )

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)

    def signatures(self, context: Any) -> list[Any]:
        """List the signatures that are kept for this processor."""
        kept = self._cache_file._load_index()
        return [key[0] for key in kept if key == self._index_key(key[0], context.codegen())]


def load_cached_kernels() -> None:
    """Read from disk each kernel that has been compiled, ahead of its first call."""
    for compiled in list(_purposes):
        if isinstance(compiled._cache, _DiskCache):
            for signature in compiled._cache.signatures(compiled.targetctx):
                compiled.compile(signature)


@cache
def _digest_of_all_kernels() -> bytes:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).digest()


def inline(function: _Function) -> _Function:
    """Compile a function that is expanded inside the kernels that call it."""
    return cast(_Function, numba.njit(function, forceinline=True, error_model="numpy"))


def helper(function: _Function) -> _Function:
    """Compile a function that kernels call. It compiles faster than an `inline` one."""
    return cast(_Function, numba.njit(function, error_model="numpy"))


@inline
def unsigned(position: int) -> int:
    """Give the same position, which numba then does not test for counting from the end."""
    return np.uint64(position)  # type: ignore[return-value]


@intrinsic  # type: ignore[untyped-decorator]
def prefetch(typing: Any, matrix: Any, row: Any, column: Any) -> Any:
    """Start to bring an entry of a matrix into the processor's cache. It may be out of bounds."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> None:
        array = context.make_array(matrix)(context, builder, operands[0])
        entry = cgutils.get_item_pointer(context, builder, matrix, array, operands[1:])
        entry = builder.bitcast(entry, cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [entry.type, *[cgutils.int32_t] * 3])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [entry, *map(cgutils.int32_t, (0, 3, 1))])  # To read, keep, as data.

    return numba.void(matrix, numba.intp, numba.intp), emit


def frozen(values: ArrayLike, dtype: type[_Scalar]) -> NDArray[_Scalar]:
    """Give a contiguous read-only view, so that each kernel is compiled for one signature only."""
    view = np.ascontiguousarray(values, dtype=dtype).view()
    view.flags.writeable = False
    return view


def with_nan_as_null(function: _Function) -> _Function:
    """Let a function's arithmetic give NaN with no warning, as that is how a figure is missing."""
    return np.errstate(all="ignore")(function)


def by_row(loop: Callable[..., None], outputs: int, *columns: ArrayLike) -> list[Floats]:
    """Run a loop that takes columns of floats and then its `outputs`, on all threads."""
    inputs = [frozen(column, np.float64) for column in columns]
    found = [np.empty(len(inputs[0])) for _ in range(outputs)]
    in_blocks(len(inputs[0]), 131_072, lambda at: loop(*(column[at] for column in inputs + found)))
    return found


class _CompilationNotice(event.Listener):  # type: ignore[misc]
    """numba raises this event only when it finds nothing in the disk cache."""

    def on_start(self, started: Any) -> None:
        if purpose := _purposes.get(started.data["dispatcher"]):
            _log.warning("Compiling the kernel for %s", purpose)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompilationNotice())
