"""Published figures and place names, each with its source."""
