"""From a preset's name or a TOML file to a checked policy."""

import os
import tomllib
from importlib.resources import files
from pathlib import Path
from typing import Any, TypeAlias

from lastro.errors import LastroError
from lastro.policy.checking import checked
from lastro.policy.fields import Policy

PolicyLike: TypeAlias = Policy | str | os.PathLike[str]

_BASE = "standard"


def load_policy(policy: PolicyLike = _BASE) -> Policy:
    """Load a policy.

    A preset by name, or a TOML file. A file lists only what differs from the preset that it
    `extends`, which by default is `standard`.
    """
    if isinstance(policy, Policy):
        return policy
    if not isinstance(policy, str | os.PathLike):
        raise LastroError(f"a policy is a preset's name or a TOML file, not {policy!r}")
    name = os.fspath(policy)
    presets = preset_files()
    try:
        settings = parse_toml(presets[name] if name in presets else _read(Path(name), presets))
        base = settings.pop("extends", _BASE)
        if not isinstance(base, str) or base not in presets:
            raise ValueError(f"extends must name a preset: {', '.join(presets)}")
        own = {"name": Path(name).stem, "description": ""} | settings
        inherited = overlay(parse_toml(presets[_BASE]), parse_toml(presets[base]))
        return checked(overlay(inherited, own))
    except ValueError as error:
        raise LastroError(f"policy {name}: {error}") from None


def preset_files() -> dict[str, bytes]:
    """Give the text of each preset, `standard` first."""
    folder = files("lastro.policy") / "presets"
    found = {f.name.removesuffix(".toml"): f for f in folder.iterdir() if f.name.endswith(".toml")}
    return {name: found[name].read_bytes() for name in sorted(found, key=lambda n: (n != _BASE, n))}


def _read(path: Path, presets: dict[str, bytes]) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise ValueError(
            f"is not a preset ({', '.join(presets)}), nor a readable file ({error.strerror})"
        ) from None


def parse_toml(content: bytes) -> dict[str, Any]:
    """Read TOML. Raise ValueError with what is wrong, and where."""
    try:
        return tomllib.loads(content.decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise ValueError("is not UTF-8 text, as TOML must be") from None


def overlay(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Change some settings, table by table."""
    merged = base | changes
    for key in base.keys() & changes.keys():
        if isinstance(base[key], dict) and isinstance(changes[key], dict):
            merged[key] = overlay(base[key], changes[key])
    return merged
