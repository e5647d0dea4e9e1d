"""From TOML's values to a policy's fields. Each fault is a `ValueError` that names its key."""

import sys
from collections.abc import Collection, Iterable
from dataclasses import is_dataclass
from difflib import get_close_matches
from enum import EnumType
from typing import Annotated, Any, Literal, get_args, get_origin, get_type_hints

from lastro.policy.by_product import DEFAULT, NAMES, ByProduct
from lastro.policy.fields import Policy
from lastro.products.groups import GROUP_OF, ILLIQUID_RULES, rules_for
from lastro.products.papers.catalogue import PAPER_GROUPS
from lastro.schemas.codes import BLOCKABLE
from lastro.schemas.vocabulary import MARKET_RULES, PriceRule

_LISTED_CHOICES = 24


def checked(settings: dict[str, Any]) -> Policy:
    """Check settings that give every field, and make a policy of them."""
    policy: Policy = _build(Policy, settings, "")
    for product, rules in policy.sources.resolved().items():
        key = next(key for key in (product, GROUP_OF[product], DEFAULT) if key in policy.sources)
        _check_sources(f"sources.{key}", product, rules)
    for code in policy.controls.blocking:
        _require_choice("controls.blocking", code.value, BLOCKABLE)
    if both := set(policy.quotes.sources) & set(policy.quotes.secondary):
        raise ValueError(f"{min(both)} is in both quotes.sources and quotes.secondary")
    return policy


def _check_sources(key: str, product: str, rules: tuple[PriceRule, ...]) -> None:
    allowed = rules_for(product)
    if not rules:
        raise ValueError(f"{key} is empty, so nothing could price {product}")
    for rule in rules:
        if rule not in allowed:
            raise ValueError(f"{key}: {rule} cannot price {product}; {', '.join(allowed)} can")
    if PriceRule.MODEL in rules[:-1]:
        raise ValueError(f"{key}: model must come last, as nothing after it is tried")
    stages = [
        0 if rule in MARKET_RULES else 1 + (rule != PriceRule.LAST) + (rule == PriceRule.MODEL)
        for rule in rules
    ]
    if GROUP_OF[product] not in PAPER_GROUPS and stages != sorted(stages):
        raise ValueError(
            f"{key}: for {product}, the date's own quotes come before last, and last before "
            f"{', '.join(ILLIQUID_RULES)}"
        )


def _build(kind: Any, value: Any, key: str) -> Any:
    """Check a value against a field's annotation, and convert it."""
    origin, prefix = get_origin(kind), f"{key}." * bool(key)
    if (is_dataclass(kind) or origin is ByProduct) and not isinstance(value, dict):
        raise ValueError(f"{key} must be a table, [{key}]")
    if is_dataclass(kind) and isinstance(kind, type):
        fields = get_type_hints(kind, include_extras=True)
        _require_keys(prefix, value, fields, _KEYS)
        return kind(**{name: _build(fields[name], value[name], prefix + name) for name in fields})
    if origin is ByProduct:
        names = (DEFAULT, *NAMES)
        _require_keys(prefix, value, names, [prefix + name for name in names])
        [each] = get_args(kind)
        return ByProduct({name: _build(each, value[name], prefix + name) for name in value})
    if origin is tuple:
        if not isinstance(value, list) or not all(isinstance(item, str) for item in value):
            raise ValueError(f"{key} must be a list of names in quotes")
        if twice := [item for item in value if value.count(item) > 1]:
            raise ValueError(f"{key} lists {twice[0]} twice")
        return tuple(_build(get_args(kind)[0], item, key) for item in value)
    return _single(kind, value, key)


def _single(kind: Any, value: Any, key: str) -> Any:
    if get_origin(kind) is Literal:
        _require_choice(key, value, get_args(kind))
    elif isinstance(kind, EnumType):
        _require_choice(key, value, list(kind))
        return kind(value)
    elif get_origin(kind) is Annotated:
        base, allowed = get_args(kind)
        if base is str:
            _require_choice(key, value, allowed)
        elif type(value) is not int or value not in allowed:
            ends = f"from {allowed[0]} to {allowed[-1]:,}"
            raise ValueError(f"{key} must be a whole number {ends}, not {value!r}")
    elif kind is float:
        if type(value) not in (int, float) or not 0 <= value <= sys.float_info.max:
            raise ValueError(f"{key} must be a number, zero or more, not {value!r}")
        return float(value)
    elif type(value) is not kind:
        raise ValueError(f"{key} must be {'text' if kind is str else 'true or false'}")
    return value


def _require_choice(key: str, value: Any, choices: Collection[str]) -> None:
    if value in choices:
        return
    if len(choices) > _LISTED_CHOICES:
        raise ValueError(
            f"{key} has {value!r}; the nearest valid one is {_nearest(value, choices)}"
        )
    raise ValueError(f"{key} must be one of {', '.join(choices)}, not {value!r}")


def _require_keys(
    prefix: str, table: dict[str, Any], allowed: Iterable[str], everywhere: list[str]
) -> None:
    if unknown := sorted(table.keys() - set(allowed)):
        wrong = prefix + unknown[0]
        misplaced = [key for key in everywhere if key.endswith(f".{unknown[0]}")]
        nearest = _nearest(wrong, misplaced or everywhere)
        raise ValueError(f"unknown key {wrong}; the nearest valid one is {nearest}")


def _nearest(wrong: str, choices: Collection[str]) -> str:
    by_lower_case = {choice.lower(): choice for choice in reversed(list(choices))}
    return by_lower_case[get_close_matches(wrong.lower(), by_lower_case, n=1, cutoff=0)[0]]


def _keys(kind: Any, prefix: str = "") -> list[str]:
    keys = [] if prefix else ["extends"]
    for name, field in get_type_hints(kind).items():
        keys += [prefix + name, *(_keys(field, f"{name}.") if is_dataclass(field) else [])]
    return keys


_KEYS = _keys(Policy)
