"""Reference points, tuning and advice."""
