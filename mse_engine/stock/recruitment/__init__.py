"""Stock-recruit curves, and the ways in which recruitment varies around them."""
