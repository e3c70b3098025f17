"""`mse fit`: choose the kind of model by the files and by `model`."""

from pathlib import Path
from typing import Any

import pandas as pd

from mse_engine.api.command import Finished, use_saved_settings
from mse_engine.core.errors import InputError, suggestion
from mse_engine.files.text import find_file
from mse_engine.output.folder import Output
from mse_engine.study.overrides import Overrides
from mse_engine.study.unused import typed_keys

MODEL_FILE = "model.yaml"
MODELS = ("separable", "adapt", "random_walk", "state_space")


def _age_length_model(data: Any) -> Path | None:
    """A folder of age-length tables is known by its model.yaml."""
    if not isinstance(data, str) or not data:
        return None
    path = Path(data).expanduser()
    return path if path.name.lower() == MODEL_FILE and path.is_file() else find_file(path, MODEL_FILE)


def execute(overrides: Overrides, output: Output) -> Finished[dict[str, pd.DataFrame]]:
    typed = typed_keys(overrides)
    use_saved_settings(overrides)
    model_file = _age_length_model(overrides.settings.get("data"))
    if model_file:
        from mse_engine.api import fit_age_length

        return fit_age_length.fit(model_file, overrides, output)
    model = overrides.settings.get("model")
    if model is not None and model not in MODELS:
        raise InputError(f"model cannot be '{model}'. {suggestion(str(model), MODELS)}")
    if model == "state_space":
        from mse_engine.api import fit_state_space

        return fit_state_space.fit(overrides, output)
    from mse_engine.api import fit_catch_at_age

    return fit_catch_at_age.fit(overrides, output, typed)
