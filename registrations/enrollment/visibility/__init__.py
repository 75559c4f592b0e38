"""Decide what an EDC or an LSE sees of a registration, and for which days."""
