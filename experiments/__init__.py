"""Comparisons with published tables, conditioning of the shipped stocks, and benchmarks."""
