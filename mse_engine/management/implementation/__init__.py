"""From advice to what the fishery takes."""
