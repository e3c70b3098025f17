"""Next year's TAC, its catch options and the short-term forecast."""
