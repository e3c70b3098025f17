"""From any assessment or fit to a stock file."""
