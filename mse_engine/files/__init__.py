"""Text, tables, workbooks, YAML and R files, as people save them. Nothing here knows of fish."""
