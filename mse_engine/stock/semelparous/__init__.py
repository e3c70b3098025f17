"""A short-lived stock that matures by length, and dies after spawning."""
