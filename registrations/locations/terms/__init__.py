"""Change, correct and show a location's dated values."""
