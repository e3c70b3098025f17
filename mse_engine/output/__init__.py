"""Result files, charts and the report."""
