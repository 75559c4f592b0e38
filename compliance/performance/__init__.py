"""Capacity commitments, performance in events and tests, and the charges (C1–C5, C7)."""
