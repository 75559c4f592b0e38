"""Removing a mistaken customer or location, and archiving one that has history."""
