"""Stock-recruit curves from an assessment's estimates."""
