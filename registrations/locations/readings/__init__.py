"""Take in, show and correct a location's meter readings."""
