"""Minimising within bounds, for every kind of fit."""
