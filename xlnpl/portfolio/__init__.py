"""From a tape and assumptions to provisions, scenarios and the backstop."""
