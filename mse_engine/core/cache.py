"""What is kept between runs, so that changing a number and running again is quick: above all, compiled programs."""

import contextlib
import hashlib
import os
import platform
import warnings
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


def read(name: str) -> bytes | None:
    """What `write` kept under this name. None if there is no cache, or if the entry is missing or damaged."""
    folder = private_folder()
    if folder is None:
        return None
    try:
        entry = (folder / name).read_bytes()
    except OSError:
        return None
    checksum, _, content = entry.partition(b"\n")
    return content if checksum == _checksum(content) else None


def write(name: str, content: bytes) -> None:
    """Keep this for later runs, if the cache can take it. Another run sees the whole entry or none of it."""
    folder = private_folder()
    if folder is None:
        return
    partial = folder / f".{name}.{os.urandom(8).hex()}"
    with contextlib.suppress(OSError):
        try:
            partial.touch(mode=0o600, exist_ok=False)
            partial.write_bytes(_checksum(content) + b"\n" + content)
            partial.replace(folder / name)
        finally:
            partial.unlink(missing_ok=True)


def _checksum(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()


def _trim(folder: Path) -> None:
    """Drop the oldest programs past the limit. JAX's own limit breaks for good if a run is killed as it saves."""
    with contextlib.suppress(OSError):
        files = [(file.stat(), file) for file in folder.iterdir()]
        total = 0
        for status, file in sorted(files, key=lambda entry: -entry[0].st_mtime):
            total += status.st_size
            if total > MOST_BYTES:
                file.unlink()


def _processor() -> str:
    """Machines that share a home folder must not share machine code."""
    description = os.environ.get("PROCESSOR_IDENTIFIER", "")
    with contextlib.suppress(OSError, StopIteration), open("/proc/cpuinfo") as lines:
        description = next(line for line in lines if line.startswith(("flags", "Features")))
    return hashlib.sha256(f"{platform.machine()} {description}".encode()).hexdigest()[:12]


def enable() -> None:
    import jax

    if not jax.config.values["jax_compilation_cache_dir"] and (folder := private_folder()):
        _trim(programs := folder / f"programs-{_processor()}")
        jax.config.update("jax_compilation_cache_dir", str(programs))
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.2)
        # A program that cannot be read or saved is just compiled.
        warnings.filterwarnings("ignore", "Error (reading|writing) persistent compilation cache")
