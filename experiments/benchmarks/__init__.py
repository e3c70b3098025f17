"""Timings, each printed by python -m experiments.benchmarks.NAME."""
