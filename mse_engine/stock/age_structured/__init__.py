"""Numbers at age, in yearly steps."""
