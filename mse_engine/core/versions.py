"""The versions of what the numbers depend on."""

import functools
import importlib.metadata
import platform


@functools.cache
def versions() -> dict[str, str]:
    found = {"python": ".".join(platform.python_version_tuple()[:2])}
    for name in ("mse-engine", "jax", "jaxlib", "equinox", "numpy"):
        try:
            found[name] = importlib.metadata.version(name)
        except importlib.metadata.PackageNotFoundError:
            found[name] = "not installed"
    return found
