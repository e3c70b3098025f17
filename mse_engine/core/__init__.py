"""Errors, notes, the types of settings and their checks, the registry, and random numbers."""
