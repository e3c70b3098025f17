"""The report of `mse run`, and of several runs side by side."""
