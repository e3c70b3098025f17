"""Full feedback: the catch-at-age model, fitted again in every replicate and year."""
