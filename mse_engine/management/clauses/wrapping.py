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
    return tuple(key for wrapper in _wrappers() for key in wrapper.own_settings())


def users_rules(rules: Iterable[Rule]) -> list[Any]:
    """The classes from outside the package that are inside these rules' wrappers."""

    def innermost(rule: Rule) -> type:
        return innermost(rule.rule) if isinstance(rule, Wrapper) else type(rule)

    return [cls for cls in dict.fromkeys(map(innermost, rules)) if not registry.built_in(cls)]


def build_rule(settings: Mapping[str, Any], place: str, context: Context) -> Rule:
    """The rule that `kind` names, inside each wrapper that has a setting other than null."""
    cls = registry.find(Rule.family, settings.get("kind"), place)
    outer = tuple(key for key in wrapper_settings() if key not in settings_of(cls))
    own = {key: value for key, value in settings.items() if key not in ("kind", *outer)}
    rule = construct(cls, own, place, context, also=outer)
    for wrapper in _wrappers():
        given = {key: settings[key] for key in wrapper.own_settings() if key in outer and settings.get(key) is not None}
        if given:
            rule = construct(wrapper, {"rule": rule, **given}, place, context)
    return rule
