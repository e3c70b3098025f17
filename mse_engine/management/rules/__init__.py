"""Harvest control rules: from the perceived stock to advice."""
