"""Enrol Peak Shaving Adjustment customers, and rate their performance (3.3A.2)."""
