"""The search for the best rule within limits."""
