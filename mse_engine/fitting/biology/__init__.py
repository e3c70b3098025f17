"""The Icelandic stock annexes' biological models, fitted to tables of [year, age] in which NaN is a gap."""
