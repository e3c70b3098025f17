"""Compiled programs are kept between runs, so that changing a number and running again is quick."""

import contextlib
import os
from pathlib import Path

MOST_BYTES = 500_000_000


def private_folder() -> Path | None:
    """The user's cache folder, or MSE_CACHE. None if that is "off", or if anyone else could put programs in it."""
    import platformdirs

    setting = os.environ.get("MSE_CACHE")
    if setting == "off":
        return None
    folder = Path(setting) if setting else platformdirs.user_cache_path("mse-engine")
    with contextlib.suppress(OSError):
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
        if not hasattr(os, "getuid") or (status.st_uid == os.getuid() and not status.st_mode & 0o022):
            return folder
    return None


def enable() -> None:
    import jax

    if (folder := private_folder()) and not jax.config.jax_compilation_cache_dir:
        jax.config.update("jax_compilation_cache_dir", str(folder / "programs"))
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.2)
        jax.config.update("jax_compilation_cache_max_size", MOST_BYTES)
