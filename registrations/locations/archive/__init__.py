"""Remove a mistaken customer or location, and archive one that has history."""
