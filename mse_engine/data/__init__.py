"""Users' tables: one in-memory form, and one reader for each format."""
