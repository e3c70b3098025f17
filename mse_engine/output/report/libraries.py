"""Vega, Vega-Lite and Vega-Embed as one script, from the installed vl-convert.

vl-convert's own bundler takes two seconds, which is longer than most simulations. Its compiled library holds each
JavaScript module as plain text, so for the releases that the tests have checked they are read from there and linked,
which takes about 30 ms. Any other release, or any surprise, gets the bundler.
"""

import functools
import mmap
import re
from pathlib import Path

import vl_convert

CHECKED_RELEASES = ("1.9.0",)
NOTICE = (
    "/* The Vega libraries: copyright University of Washington Interactive Data Lab, BSD 3-Clause licence. D3 and "
    "TopoJSON: copyright Mike Bostock, ISC licence. Delaunator: copyright Mapbox, ISC licence. */\n"
)
_START, _END = b" * Original file: /npm/", b"//# sourceMappingURL="
_FROM = r'from"/npm/([^"]+)/\+esm";'
_IMPORT = re.compile(rf"import(?:\{{([^}}]*)\}}|\*as ([\w$]+) | ([\w$]+) ){_FROM}")
_EXPORT = re.compile(rf"export(?:\{{([^}}]*)\}}(?:{_FROM}|;)|\*{_FROM}| default null;)")


def _embedded_modules() -> dict[str, str]:
    """Each module's source by its name and version, as in vega-util@2.1.0."""
    modules = {}
    with (
        Path(vl_convert.vl_convert.__file__).open("rb") as file,  # type: ignore[attr-defined]
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as library,
    ):
        end = 0
        while (start := library.find(_START, end)) >= 0 and (end := library.find(_END, start)) >= 0:
            heading, source = library[start + len(_START) : end].decode().split("*/", 1)
            modules[heading.partition("/")[0]] = source
    return modules


def _pairs(names: str) -> list[tuple[str, str]]:
    """From `a as b,c` to (a, b) and (c, c)."""
    return [(parts[0], parts[-1]) for name in names.split(",") if (parts := name.split(" as "))]


def _link(name: str, modules: dict[str, str], linked: dict[str, str]) -> str:
    """Turn a module into a function that returns its exports, after those that it needs. Gives the way to name it."""
    exports: list[str] = []

    def imported(match: re.Match[str]) -> str:
        names, whole, default, other = match.groups()
        bindings = _pairs(names) if names else [("default", default)]
        return f"const {whole or '{' + ','.join(map(':'.join, bindings)) + '}'}={_link(other, modules, linked)};"

    def exported(match: re.Match[str]) -> str:
        names, other, everything = match.groups()
        owner = f"{_link(other, modules, linked)}." if other else ""
        if names:
            exports.extend(f"{outer}:{owner}{inner}" for inner, outer in _pairs(names))
        elif everything:
            exports.insert(0, f"...{_link(everything, modules, linked)}")
        return ";"

    reference = f'linkedModules["{name}"]'
    if name not in linked:
        body = _EXPORT.sub(exported, _IMPORT.sub(imported, modules[name]))
        linked[name] = f"{reference}=(()=>{{{body}return{{{','.join(exports)}}}}})();"
    return reference


def linked_script() -> str:
    modules, linked = _embedded_modules(), dict[str, str]()
    embed = _link(f"vega-embed@{vl_convert.get_vega_embed_version()}", modules, linked)
    body = "\n".join(linked.values())
    return f'(()=>{{"use strict";const linkedModules={{}};{body}window.vegaEmbed={embed}.default}})();'


def bundled_script() -> str:
    return f"(()=>{{{vl_convert.javascript_bundle('window.vegaEmbed=vegaEmbed;')}}})();"


@functools.cache
def script() -> str:
    """It defines `vegaEmbed`."""
    if vl_convert.__version__ in CHECKED_RELEASES:  # type: ignore[attr-defined]
        try:
            return NOTICE + linked_script()
        except (OSError, KeyError, ValueError, AttributeError):
            pass
    return NOTICE + bundled_script()
