"""From a preset's name or a TOML file to a checked policy."""

import os
import sys
import tomllib
from dataclasses import is_dataclass
from difflib import get_close_matches
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias, get_args, get_origin, get_type_hints

from lastro.errors import LastroError
from lastro.policy.fields import Policy

PolicyLike: TypeAlias = Policy | str | os.PathLike[str]

_BASE = "standard"


def load_policy(policy: PolicyLike = _BASE) -> Policy:
    """A preset by name, or a TOML file. A file lists only what differs from the preset that it
    `extends`, which by default is `standard`.
    """
    if isinstance(policy, Policy):
        return policy
    if not isinstance(policy, str | os.PathLike):
        raise LastroError(f"a policy is a preset's name or a TOML file, not {policy!r}")
    name = os.fspath(policy)
    presets = _presets()
    try:
        settings = _parse(presets[name] if name in presets else _read(Path(name), presets))
        base = settings.pop("extends", _BASE)
        if not isinstance(base, str) or base not in presets:
            raise ValueError(f"extends must name a preset: {', '.join(presets)}")
        if not isinstance(settings.setdefault("name", Path(name).stem), str):
            raise ValueError("name must be text")
        inherited = _overlay(_parse(presets[_BASE]), _parse(presets[base]))
        checked: Policy = _build(Policy, _overlay(inherited, settings), "")
    except ValueError as error:
        raise LastroError(f"policy {name}: {error}") from None
    return checked


def _presets() -> dict[str, bytes]:
    folder = files("lastro.policy") / "presets"
    found = sorted(folder.iterdir(), key=lambda file: file.name)
    return {f.name.removesuffix(".toml"): f.read_bytes() for f in found if f.name.endswith(".toml")}


def _read(path: Path, presets: dict[str, bytes]) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise ValueError(
            f"is not a preset ({', '.join(presets)}), nor a readable file ({error.strerror})"
        ) from None


def _parse(content: bytes) -> dict[str, Any]:
    try:
        return tomllib.loads(content.decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise ValueError("is not UTF-8 text, as TOML must be") from None


def _overlay(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    merged = base | changes
    for key in base.keys() & changes.keys():
        if isinstance(base[key], dict) and isinstance(changes[key], dict):
            merged[key] = _overlay(base[key], changes[key])
    return merged


def _build(kind: Any, value: Any, key: str) -> Any:
    """Check a TOML value against a field's annotation, and convert it."""
    if is_dataclass(kind) and isinstance(kind, type):
        if not isinstance(value, dict):
            raise ValueError(f"{key} must be a table, [{key}]")
        prefix = f"{key}." if key else ""
        fields = get_type_hints(kind, include_extras=True)
        if unknown := sorted(value.keys() - fields.keys()):
            wrong = prefix + unknown[0]
            [nearest] = get_close_matches(wrong, _keys(Policy), n=1, cutoff=0)
            raise ValueError(f"unknown key {wrong}; the nearest valid one is {nearest}")
        return kind(**{name: _build(fields[name], value[name], prefix + name) for name in fields})
    if get_origin(kind) is Literal and value not in get_args(kind):
        raise ValueError(f"{key} must be one of {', '.join(get_args(kind))}, not {value!r}")
    if get_origin(kind) is tuple:
        if not isinstance(value, list) or not all(isinstance(item, str) for item in value):
            raise ValueError(f"{key} must be a list of names in quotes")
        return tuple(_build(get_args(kind)[0], item, key) for item in value)
    if get_origin(kind) is Annotated:
        allowed = get_args(kind)[1]
        if type(value) is not int or value not in allowed:
            ends = f"from {allowed[0]} to {allowed[-1]:,}"
            raise ValueError(f"{key} must be a whole number {ends}, not {value!r}")
    if kind is float:
        if type(value) not in (int, float) or not 0 <= value <= sys.float_info.max:
            raise ValueError(f"{key} must be a number, zero or more, not {value!r}")
        return float(value)
    return value


def _keys(kind: Any, prefix: str = "") -> list[str]:
    keys = [] if prefix else ["extends"]
    for name, field in get_type_hints(kind).items():
        keys += [prefix + name, *(_keys(field, f"{name}.") if is_dataclass(field) else [])]
    return keys
