"""Catch-at-age, age-length and stock-recruit fits, and the refitting assessment."""
