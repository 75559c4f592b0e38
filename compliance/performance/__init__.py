"""Capacity commitments, performance in events and tests, and the charges."""
