"""Checks the shapes of arrays against their annotations, in every test.

jaxtyping's import hook wraps each function and module class of these packages. An axis's name must then have one length
within a call, across the arguments and the result. The loop is traced only once, so this costs next to nothing.
"""

import functools
import inspect
import types
import typing

from jaxtyping import AbstractArray, install_import_hook

CHECKED = ["mse_engine.stock", "mse_engine.management", "mse_engine.simulation.loop", "mse_engine.core.noise"]

field_hints = functools.cache(typing.get_type_hints)


def fits(value, hint):
    """Whether a value has the shapes that its annotation names. Other types are left to mypy."""
    origin, parts = typing.get_origin(hint), typing.get_args(hint)
    if origin in (typing.Union, types.UnionType):
        return any(fits(value, part) for part in parts)
    if origin is tuple:
        if not isinstance(value, tuple | list):
            return False
        hints = parts[:1] * len(value) if parts[-1] is ... else parts
        return all(map(fits, value, hints))
    if not isinstance(hint, type):
        return True
    if issubclass(hint, AbstractArray) or hint in (float, types.NoneType):
        return isinstance(value, hint) or (hint is float and isinstance(value, int))
    if issubclass(hint, tuple) and isinstance(value, hint):
        # In a named tuple, a field that is not filled in yet has no shape to be wrong.
        fields = zip(value, field_hints(hint).values(), strict=False)
        return all(field is None or fits(field, own) for field, own in fields)
    return True


def check_shapes(function):
    signature = inspect.signature(function)
    hints = {name: hint for name, hint in function.__annotations__.items() if hint is not float}

    def checked(*args, **kwargs):
        values = signature.bind(*args, **kwargs).arguments
        values["return"] = function(*args, **kwargs)
        for name, hint in hints.items():
            if name in values and not fits(values[name], hint):
                raise TypeError(f"{name} does not have the shape of {hint}")
        return values["return"]

    return checked


def install():
    """Call this before any of the checked packages is imported."""
    install_import_hook(CHECKED, "tests.shape_checks.check_shapes")
