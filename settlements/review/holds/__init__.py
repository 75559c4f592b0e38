"""Hold the settlements of a registration while PJM reviews it (3.3A.8(a)(iv))."""
