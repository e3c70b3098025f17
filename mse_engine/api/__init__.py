"""A module for each command: options in, tables and notes out. Nothing here prints."""
