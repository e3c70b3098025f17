"""`mse list`: the shipped stocks and experiments, and the kinds of each stage with their settings."""

from collections.abc import Sequence
from pathlib import Path

from mse_engine.core import registry
from mse_engine.core.building import settings_of
from mse_engine.core.errors import InputError, suggestion
from mse_engine.files.csv_tables import write_values
from mse_engine.files.documents import read_document
from mse_engine.management.clauses.wrapping import wrapper_settings
from mse_engine.output.folder import Output, result_folder
from mse_engine.study.conf import CONF, options
from mse_engine.study.keys import STAGE_GROUPS
from mse_engine.study.overrides import Overrides

SHIPPED = ("stock", "experiment")
PARTS = {"model": "operating model", "recruitment": "recruitment", "process": "process"}


def _files(group: str, folders: Sequence[Path]) -> list[list[str]]:
    return [[name, read_document(path).get("title", ""), ""] for name, path in options(group, folders).items()]


def _entries(group: str, config_dirs: Sequence[Path]) -> list[list[str]]:
    if group in SHIPPED:
        return _files(group, [*config_dirs, CONF])
    kinds = registry.kinds(PARTS.get(group, group)).items()
    entries = [[name, (cls.__doc__ or "").strip().split("\n")[0], ", ".join(settings_of(cls))] for name, cls in kinds]
    entries += _files(group, config_dirs)
    if group == "rule":
        entries.append(["(any rule)", "Clauses that adjust the TAC.", ", ".join(wrapper_settings())])
    return entries


def execute(groups: Sequence[str], overrides: Overrides) -> dict[str, list[list[str]]]:
    """The name, description and settings of each entry, by group. With no groups, it takes the usual ones."""
    output, known = overrides.take(Output), (*SHIPPED, *STAGE_GROUPS, *PARTS)
    overrides.refuse_others("mse list")
    groups = [group if group in known else group.removesuffix("s") for group in groups] or [*SHIPPED, *STAGE_GROUPS]
    if unknown := [name for name in groups if name not in known]:
        raise InputError(f"There is no group '{unknown[0]}'. {suggestion(unknown[0], known)}")
    entries = {group: _entries(group, overrides.config_dirs) for group in groups}
    if output.out:
        rows = [[group, *row] for group in groups for row in entries[group]]
        with result_folder(output, "list", ["list.csv"]) as folder:
            write_values(folder.staging / "list.csv", ["group", "name", "description", "settings"], rows)
    return entries
