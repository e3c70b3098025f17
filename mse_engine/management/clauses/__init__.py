"""Clauses that wrap any rule, and adjust its advice."""
