"""Measure capacity performance in events and tests, and settle its payments and charges."""
