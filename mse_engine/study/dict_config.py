"""Settings from a DictConfig that the user has composed with Hydra.

It stands for the command line: `rule.target` in it beats the experiment that it names. One with scenarios or named
rules of its own is a study, whose plain keys are weaker than those. It is read without asking OmegaConf to resolve
anything, so that no resolver runs, and references to the study's settings are left to follow each grid point.
"""

import enum
import filecmp
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hydra.core.global_hydra import GlobalHydra
from omegaconf import Container, DictConfig, OmegaConf

from mse_engine.core.errors import InputError
from mse_engine.files.documents import StoredDraws, refuse_code, relative_to
from mse_engine.files.draws import Columns, from_columns, read_draws
from mse_engine.study.compose import DATA_OPTIONS, STUDY_KEYS
from mse_engine.study.conf import CONF
from mse_engine.study.keys import GROUPS, NOT_GIVEN, REFERENCE, TEXT_KEYS
from mse_engine.study.references import LONGEST_CHAIN, target_of

PLACE = "The configuration"


class _Reading:
    """The plain values of a DictConfig, which may be one branch of a user's larger configuration."""

    def __init__(self, config: Container) -> None:
        root: Container = config
        names: list[str] = []
        while root._get_parent() is not None:
            names.insert(0, str(root._key()))
            root = root._get_parent()  # type: ignore[assignment]
        self.root = OmegaConf.to_container(root, resolve=False)
        self.prefix = "".join(f"{name}." for name in names)
        self.own = OmegaConf.to_container(config, resolve=False)
        self.tables: dict[str, tuple[Path, Columns]] = {}

    def plain(self, value: Any, key: str, chain: tuple[str, ...] = (), is_text: bool = False) -> Any:
        """`key` is the value's dotted key from the root, and `chain` the keys whose references led here."""
        refuse_code("", value, PLACE)
        if isinstance(value, list):
            return [self.plain(item, f"{key}.{place}", chain, is_text) for place, item in enumerate(value)]
        if isinstance(value, dict):
            return self._mapping(value, key, chain, is_text)
        if isinstance(value, str) and "${" in value and not is_text:
            return self._text(value, key, chain)
        if isinstance(value, enum.Enum):
            return value.name
        return str(value) if isinstance(value, Path) else value

    def _mapping(self, value: dict[Any, Any], key: str, chain: tuple[str, ...], is_text: bool) -> Any:
        settings = {}
        for name, item in value.items():
            refuse_code(str(name), None, PLACE)
            # A variant's name is the user's own, and may be any word.
            names_text = name in TEXT_KEYS and not key.endswith(("scenarios", "rules"))
            own = self.plain(item, f"{key}.{name}".lstrip("."), chain, is_text or names_text)
            if not (isinstance(own, str) and own == NOT_GIVEN):
                settings[str(name)] = own
        if value and not settings:
            return NOT_GIVEN
        if isinstance(settings.get("draws"), str):
            return self._draws(settings["draws"], str(settings.get("column")))
        return settings

    def _text(self, text: str, key: str, chain: tuple[str, ...]) -> Any:
        if key in chain or len(chain) > LONGEST_CHAIN:
            raise InputError(f"References go in a circle: {' -> '.join([*chain, key])}. Give one of them a value.")
        own_key = (chain[0] if chain else key).removeprefix(self.prefix)
        if REFERENCE.fullmatch(text):
            target = target_of(text, key)
            in_study = target.removeprefix(self.prefix)
            is_ours = target.startswith(self.prefix) or target.partition(".")[0] not in self.root  # type: ignore[operator]
            if is_ours and _in_a_point(in_study) and _in_a_point(own_key) and own_key not in GROUPS:
                return f"${{{in_study}}}"
            return self._looked_up(target, (*chain, key))

        def filled_in(reference: re.Match[str]) -> str:
            return str(self._looked_up(target_of(reference[0], key), (*chain, key)))

        filled = REFERENCE.sub(filled_in, text)
        if "${" in filled:
            raise InputError(f"{key} is '{text[:60]}'. A reference only names a setting, as in ${{stock.blim}}.")
        return filled

    def _looked_up(self, target: str, chain: tuple[str, ...]) -> Any:
        value: Any = self.root
        for name in target.split("."):
            parts = dict(enumerate(value)) if isinstance(value, list) else value
            by_name = {str(own): item for own, item in parts.items()} if isinstance(parts, dict) else {}
            value = by_name.get(name, NOT_GIVEN)
        if isinstance(value, str) and value == NOT_GIVEN:
            raise InputError(f"{chain[-1]} refers to ${{{target}}}, which is not set. Give it a value.")
        return self.plain(value, target, chain, is_text=target.rpartition(".")[2] in TEXT_KEYS)

    def _draws(self, name: str, column: str) -> StoredDraws:
        if name not in self.tables:
            path = _table_of_draws(name)
            self.tables[name] = path, read_draws(path)
        path, columns = self.tables[name]
        return StoredDraws(from_columns(columns, column, path), path, column)


def _in_a_point(key: str) -> bool:
    return key.partition(".")[0] in STUDY_KEYS and key.rpartition(".")[2] != "data"


def _table_of_draws(name: str) -> Path:
    """A DictConfig does not know which file a setting came from, so the table is looked for where stocks are kept."""
    folders = [Path(), CONF / "stock"]
    hydra = GlobalHydra.instance()
    if hydra.is_initialized():
        for source in hydra.config_loader().get_sources():
            if source.scheme() == "file":
                folders += [Path(source.path), Path(source.path, "stock")]
    found = [path for path in (relative_to(folder, name) for folder in folders) if path.is_file()]
    if not found:
        raise InputError(f"{PLACE} names the draws in {name}, which cannot be found. Give the table's full path.")
    for other in found[1:]:
        if not filecmp.cmp(found[0], other, shallow=False):
            raise InputError(f"The draws in {name} could be {found[0]} or {other}. Give the table's full path.")
    return found[0]


def _flat_sweep(sweep: Mapping[str, Any], above: str = "") -> dict[str, Any]:
    """Hydra reads `+sweep.rule.target=[0.2,0.3]` as mappings inside each other."""
    flat: dict[str, Any] = {}
    for key, values in sweep.items():
        if isinstance(values, Mapping):
            flat |= _flat_sweep(values, f"{above}{key}.")
        else:
            flat[above + key] = values
    return flat


def value_from(config: Container) -> Any:
    """A branch of a configuration that is given as one keyword, as in `stock=cfg.stock`."""
    reading = _Reading(config)
    key = reading.prefix.rstrip(".")
    # References in it are from the top of the configuration, as they are in the study.
    reading.prefix = ""
    value = reading.plain(reading.own, key)
    return {} if value == NOT_GIVEN else value


def settings_from(config: DictConfig) -> dict[str, Any]:
    """The settings as keywords of a command's function would give them."""
    reading = _Reading(config)
    settings = reading.plain(reading.own, reading.prefix.rstrip("."))
    if not isinstance(settings, dict):
        return {}
    if isinstance(settings.get("sweep"), Mapping):
        settings["sweep"] = _flat_sweep(settings["sweep"])
    cluster = settings.get("cluster")
    if isinstance(cluster, Mapping) and isinstance(cluster.get("walltime"), int):
        raise InputError("Put cluster.walltime in quotes. Without them, YAML reads 12:00:00 as the number 43200.")
    if not settings.get("scenarios") and not settings.get("rules"):
        return settings

    beneath = settings.pop("experiment", None) or {}
    if not isinstance(beneath, Mapping) or "config" in settings:
        raise InputError(f"{PLACE} has scenarios or rules of its own. Name its experiment in the defaults list.")
    of_study = [key for key in settings if key.partition(".")[0] in (*STUDY_KEYS, "data", *DATA_OPTIONS)]
    study = {key: settings.pop(key) for key in of_study if key != "scenario"}
    return {"experiment": [beneath, study], **settings}
