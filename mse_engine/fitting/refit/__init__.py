"""Full feedback: the catch-at-age model, fitted again in every replicate and year."""

from mse_engine.fitting.refit import assessment  # noqa: F401  (registers the kind)
