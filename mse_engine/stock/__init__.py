"""Operating models and their processes."""
