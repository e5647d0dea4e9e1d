"""The folder of downloads. Each is kept as it came, and none is ever overwritten."""

import hashlib
import os
import uuid
from pathlib import Path

from lastro.downloads.sources import Wanted
from lastro.errors import LastroError


def place_of(folder: Path, wanted: Wanted) -> Path:
    """Where its first version is kept."""
    return folder / wanted.source / wanted.name


def keep(folder: Path, wanted: Wanted, content: bytes) -> Path:
    """Another version of a file has its hash in its name."""
    path = place_of(folder, wanted)
    draft = path.with_name(f".{uuid.uuid4().hex}")
    try:
        if path.exists() and path.read_bytes() != content:
            path = _versioned(path, content)
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        return draft.replace(path)
    except OSError as error:
        raise LastroError(f"{path} cannot be written: {error.strerror}") from None


def set_aside(path: Path) -> Path:
    """One that cannot be loaded is kept under a name that a later fetch or load passes over."""
    try:
        return path.replace(f"{_versioned(path, path.read_bytes())}.refused")
    except OSError as error:
        raise LastroError(f"{path} cannot be renamed: {error.strerror}") from None


def _versioned(path: Path, content: bytes) -> Path:
    return path.with_stem(f"{path.stem}-{hashlib.sha256(content).hexdigest()[:12]}")
