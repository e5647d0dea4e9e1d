"""A policy as text, and what differs between two."""

import json
from dataclasses import asdict
from typing import Any

from lastro.policy.checking import checked
from lastro.policy.fields import Policy
from lastro.policy.loading import PolicyLike, load_policy, overlay, preset_files


def policies() -> dict[str, str]:
    """List the name and description of each preset."""
    return {name: load_policy(name).description for name in preset_files()}


def policy_text(policy: PolicyLike = "standard") -> str:
    """Write every setting as TOML, with its comments. The text loads as the same policy."""
    import tomlkit

    def fill(document: Any, values: dict[str, Any]) -> None:
        for key, value in values.items():
            if isinstance(value, dict):
                fill(document[key], value)
            elif document.get(key) != value:
                document[key] = value

    document = tomlkit.parse(preset_files()["standard"])
    fill(document, json.loads(as_json(load_policy(policy))))
    return tomlkit.dumps(document)


def as_json(policy: Policy) -> str:
    """Write a policy as a run records it."""
    return json.dumps(asdict(policy), ensure_ascii=False)


def from_json(settings: str) -> Policy:
    """Read a run's policy. A field that its version did not have is as in `standard`."""
    return checked(overlay(json.loads(as_json(load_policy())), json.loads(settings)))


def differing_settings(first: str, second: str) -> list[tuple[str, str | None, str | None]]:
    """List each key that differs between two policies `as_json`, with its two values as TOML."""
    one, other = (_flat(json.loads(settings)) for settings in (first, second))
    keys = [key for key in one | other if key not in ("name", "description")]
    return [(key, one.get(key), other.get(key)) for key in keys if one.get(key) != other.get(key)]


def _flat(settings: dict[str, Any], prefix: str = "") -> dict[str, str]:
    flat: dict[str, str] = {}
    for key, value in settings.items():
        if isinstance(value, dict):
            flat |= _flat(value, f"{prefix}{key}.")
        else:
            flat[prefix + key] = json.dumps(value, ensure_ascii=False)
    return flat
