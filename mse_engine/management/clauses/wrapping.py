"""From a rule's settings to the rule inside its wrappers."""

import functools
from collections.abc import Iterable, Mapping
from typing import Any

from mse_engine.core import registry
from mse_engine.core.building import Context, construct, settings_of
from mse_engine.management.clauses.wrappers import Wrapper
from mse_engine.management.rule import Rule


@functools.cache
def _wrappers() -> list[type[Wrapper]]:
    registry.load_management()
    return sorted(Wrapper.__subclasses__(), key=lambda wrapper: wrapper.order)


def wrapper_settings() -> tuple[str, ...]:
    """The keys that every rule takes beside its own."""
    keys = []
    for wrapper in _wrappers():
        keys += wrapper.own_settings()
    return tuple(keys)


def inner_rule(rule: Rule) -> Rule:
    """The rule without its wrappers."""
    while isinstance(rule, Wrapper):
        rule = rule.rule
    return rule


def users_rules(rules: Iterable[Rule]) -> list[Any]:
    """The classes from outside the package that are inside these rules' wrappers."""
    classes = dict.fromkeys(type(inner_rule(rule)) for rule in rules)
    return [cls for cls in classes if not registry.built_in(cls)]


def build_rule(settings: Mapping[str, Any], place: str, context: Context) -> Rule:
    """The rule that `kind` names, inside each wrapper that has a setting other than null."""
    cls = registry.find(Rule.family, settings.get("kind"), place)
    # Where the rule has a setting of the same name as a wrapper's, it is the rule's.
    wrapper_keys = tuple(key for key in wrapper_settings() if key not in settings_of(cls))
    own = {key: value for key, value in settings.items() if key not in ("kind", *wrapper_keys)}
    if hasattr(cls, "spell_out"):
        own = cls.spell_out(own)
    rule = construct(cls, own, place, context, also=wrapper_keys)
    given_keys = [key for key in wrapper_keys if settings.get(key) is not None]
    for wrapper in _wrappers():
        given = {key: settings[key] for key in wrapper.own_settings() if key in given_keys}
        if given:
            rule = construct(wrapper, {"rule": rule, **given}, place, context)
    return rule
