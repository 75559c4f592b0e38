"""Decide which registrations an event calls, and how many MW they offer."""
