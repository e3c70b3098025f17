"""Stock, experiment and stage files: the shipped ones by name, and users' own by path."""

from pathlib import Path
from typing import Any

from mse_engine.core.building import DESCRIPTIONS
from mse_engine.core.errors import InputError, suggestion
from mse_engine.files.documents import read_document

PACKAGE = Path(__file__).resolve().parents[1]
# The wheel has it inside the package, and a checkout beside it.
CONF = PACKAGE / "conf" if (PACKAGE / "conf").is_dir() else PACKAGE.parent / "conf"
# The parts of a stock file that describe the stock, and are not its model.
NOT_MODEL = (*DESCRIPTIONS, "notes", "defaults", "history")


def shipped(group: str) -> dict[str, Path]:
    return {path.stem: path for path in sorted((CONF / group).glob("*.yaml"))}


def is_path(name: str) -> bool:
    return name.lower().endswith((".yaml", ".yml")) or "/" in name or "\\" in name


def load(group: str, name: Any, folder: Path = Path()) -> dict[str, Any]:
    """A file, with the files that it names as the two parts of a coupled stock in their places."""
    document, path = read(group, name, folder)
    for key in ("prey", "predator") if group == "stock" else ():
        if isinstance(document.get(key), str):
            part, _ = read(group, document[key], path.parent)
            document[key] = {name: value for name, value in part.items() if name not in NOT_MODEL}
            if key == "predator":
                # It is the managed stock, so its rules and history are the pair's.
                document = {name: part[name] for name in ("defaults", "history") if name in part} | document
    return document


def read(group: str, name: Any, folder: Path = Path()) -> tuple[dict[str, Any], Path]:
    """A shipped file by its name, or a user's by its path. A folder stands for that file of a command's results."""
    if not isinstance(name, str):
        raise InputError(f"{group} must be a name or the path of a YAML file, not {name!r}.")
    path = shipped(group).get(name) or folder / Path(name).expanduser()
    if path.is_dir():
        path /= "config.yaml" if group == "experiment" else f"{group}.yaml"
    if not path.exists() and not is_path(name):
        raise InputError(f"There is no {group} named '{name}'. {suggestion(name, shipped(group))}")
    label = path.resolve().parent.name if path.stem in ("stock", "config") else path.stem
    return {"name": label, **read_document(path)}, path
