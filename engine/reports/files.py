"""Files that are put in place only when whole."""

import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from lastro.errors import LastroError


def require_writable(out: Path, suffixes: Sequence[str]) -> None:
    """The checks that are worth making before any work."""
    if out.suffix.lower() not in suffixes:
        raise LastroError(f"{out}: the name must end in {', '.join(suffixes)}")
    if not out.parent.is_dir():
        raise LastroError(f"{out} cannot be written: there is no folder {out.parent}")


@contextmanager
def whole_file(out: Path, suffixes: Sequence[str]) -> Iterator[Path]:
    """A draft to write, whose suffix is in lower case. It replaces `out` if all goes well."""
    require_writable(out, suffixes)
    draft = out.with_name(f".{uuid.uuid4().hex}{out.suffix.lower()}")
    try:
        yield draft
        draft.replace(out)
    except OSError as error:
        raise LastroError(f"{out} cannot be written: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            draft.unlink()
