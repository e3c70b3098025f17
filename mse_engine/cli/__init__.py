"""From configuration to objects, and the commands."""
