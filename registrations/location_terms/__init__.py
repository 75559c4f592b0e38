"""The pages and forms of a location's dated values."""
