"""From settings and files to a study, and from a study to its grid points."""
