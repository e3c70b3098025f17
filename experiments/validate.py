"""Rewrite sections of docs/validation.md: python -m experiments.validate [NAME ...], all of them by default."""

import importlib
import re
import sys
import tempfile
from pathlib import Path

from filelock import FileLock

from experiments.tools import PROJECT

PAGE = PROJECT / "docs" / "validation.md"


def rewrite(name: str) -> None:
    text = importlib.import_module(f"experiments.validation.{name}").section().strip()
    opening, closing = f"<!-- {name} -->", f"<!-- /{name} -->"
    block = f"{opening}\n{text}\n\nMade by `python -m experiments.validate {name}`.\n{closing}"
    with FileLock(Path(tempfile.gettempdir()) / "mse-validation.lock"):
        page = PAGE.read_text(encoding="utf-8")
        page, found = re.subn(f"{opening}.*{closing}", lambda _: block, page, flags=re.DOTALL)
        PAGE.write_text(page if found else f"{page}\n{block}\n", encoding="utf-8")
    print(text)


if __name__ == "__main__":
    for name in sys.argv[1:] or re.findall(r"<!-- (\w+) -->", PAGE.read_text(encoding="utf-8")):
        rewrite(name)
