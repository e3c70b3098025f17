"""Numbers by maturity stage, age and length, in quarterly steps: the model of WKICEMSE 2017, section 2.2.1."""

# The registry looks only at the top of each folder.
from mse_engine.stock.age_length import model  # noqa: F401
