"""Show the shipped stocks and experiments, and the kinds of each stage with their settings.

Usage: mse list [GROUP ...] [out=DIR]

Examples:
  mse list
  mse list rule
  mse list rule --plugin my_rules.py
  mse list out=catalogue                 also write the list as list.csv

Groups: stock, experiment, rule, assessment and implementation, which are the default; and model, recruitment and
process, which are the parts of a stock file.
"""

from collections.abc import Sequence

from mse_engine import registry
from mse_engine.building import settings_of
from mse_engine.cli.conf import shipped
from mse_engine.cli.console import show_table
from mse_engine.cli.overrides import parse
from mse_engine.cli.study_file import STAGE_GROUPS
from mse_engine.data.documents import read_document
from mse_engine.errors import InputError, suggestion
from mse_engine.management.wrapping import wrapper_settings
from mse_engine.output.folder import Output, result_folder
from mse_engine.output.tables import write_values

SHIPPED = ("stock", "experiment")
PARTS = {"model": "operating model", "recruitment": "recruitment", "process": "process"}


def _entries(group: str) -> list[list[str]]:
    if group in SHIPPED:
        return [[name, read_document(path).get("title", ""), ""] for name, path in shipped(group).items()]
    kinds = registry.kinds(PARTS.get(group, group)).items()
    entries = [[name, (cls.__doc__ or "").strip().split("\n")[0], ", ".join(settings_of(cls))] for name, cls in kinds]
    if group == "rule":
        entries.append(["(any rule)", "Clauses that adjust the TAC.", ", ".join(wrapper_settings())])
    return entries


def main(arguments: Sequence[str]) -> None:
    overrides = parse([argument for argument in arguments if "=" in argument])
    output, known = overrides.take(Output), (*SHIPPED, *STAGE_GROUPS, *PARTS)
    overrides.refuse_others("mse list")
    groups = [argument for argument in arguments if "=" not in argument]
    groups = [group if group in known else group.removesuffix("s") for group in groups] or [*SHIPPED, *STAGE_GROUPS]
    if unknown := [name for name in groups if name not in known]:
        raise InputError(f"There is no group '{unknown[0]}'. {suggestion(unknown[0], known)}")
    entries = {group: _entries(group) for group in groups}
    for group, rows in entries.items():
        width = 2 if group in SHIPPED else 3
        show_table([group, "description", "settings"][:width], [row[:width] for row in rows])
    if output.out:
        rows = [[group, *row] for group in groups for row in entries[group]]
        with result_folder(output, "list", ["list.csv"]) as folder:
            write_values(folder.staging / "list.csv", ["group", "name", "description", "settings"], rows)
