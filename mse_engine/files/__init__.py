"""Text, tables, workbooks and YAML, as people save them. Nothing here knows of fish."""
