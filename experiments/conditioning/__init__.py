"""The commands that make the shipped stocks' files."""
