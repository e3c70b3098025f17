import os

import jax
import pytest
from hypothesis import HealthCheck, settings

from experiments.tools import SHARED

os.environ.setdefault("MSE_CACHE", "off")
# Silent broadcasting between ranks is how ages get mixed up with years or replicates.
jax.config.update("jax_numpy_rank_promotion", "raise")
settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=25, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("the reference data in ../shared/data is not distributed with the project")
    return SHARED
