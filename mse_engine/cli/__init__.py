"""The terminal: a thin front on `mse_engine.api`."""
