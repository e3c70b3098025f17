"""Assessment error, harvest rules and implementation."""
