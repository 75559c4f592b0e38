"""Extend, release, correct, cancel and acknowledge an event that is on file."""
