"""The loop, its tallies and statistics, and sweeps of it."""
