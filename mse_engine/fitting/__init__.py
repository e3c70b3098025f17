"""Catch-at-age, age-length and stock-recruit fits. Nothing here knows of the loop."""
