"""One module for each section of docs/validation.md."""
