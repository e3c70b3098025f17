"""From the true stock to data."""
